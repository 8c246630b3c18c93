//! What a reason is.

use adsift_core::settings::{Key, Section};
use adsift_core::{FraudType, Result};

use crate::context::Context;
use crate::model::basis::Basis;
use crate::model::evidence::EvidenceGroup;
use crate::model::need::Need;
use crate::model::outcome::Outcome;

/// A reason is its own table of settings, whose comment is the reason's user documentation.
pub(crate) trait Reason: Section {
    const TITLE: &str;
    /// The kind of fraud it points to.
    const FRAUD_TYPE: FraudType;
    const NEEDS: &[Need];
    /// The facts behind it that other reasons see too.
    const EVIDENCE: &[EvidenceGroup] = &[];
    const BASIS: Option<Basis> = None;

    fn check<'a>(&'a self, context: &'a Context) -> Result<Outcome<'a>>;
}

#[derive(Debug, Clone, Copy)]
pub struct ReasonInfo {
    pub id: &'static str,
    pub title: &'static str,
    pub docs: &'static str,
    pub fraud_type: FraudType,
    pub needs: &'static [Need],
    pub(crate) basis: Option<Basis>,
    pub(crate) evidence: &'static [EvidenceGroup],
    pub settings: &'static [Key],
}

impl ReasonInfo {
    pub(crate) const fn of<R: Reason>(id: &'static str) -> Self {
        Self {
            id,
            title: R::TITLE,
            docs: R::DOC,
            fraud_type: R::FRAUD_TYPE,
            needs: R::NEEDS,
            basis: R::BASIS,
            evidence: R::EVIDENCE,
            settings: R::KEYS,
        }
    }

    /// Whether the two are different reasons that can see the same fact.
    pub fn shares_evidence_with(&self, other: &Self) -> bool {
        self.id != other.id && self.evidence.iter().any(|group| other.evidence.contains(group))
    }
}
