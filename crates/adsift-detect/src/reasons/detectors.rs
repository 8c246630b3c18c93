//! All that can give an install points: the built-in reasons, then the user's rules.

use adsift_core::FraudType;
use adsift_rules::RuleMatches;

use super::registry::reasons;
use crate::model::evidence::EvidenceGroup;
use crate::model::outcome::{Fact, Outcome};

pub(crate) struct Detector {
    pub(crate) id: String,
    pub(crate) fraud_type: Option<FraudType>,
    pub(crate) evidence: &'static [EvidenceGroup],
}

/// In the order of the outcomes.
pub(crate) fn detectors(scoring_rules: &[RuleMatches<'_>]) -> Vec<Detector> {
    let built_in = reasons().iter().map(|reason| Detector {
        id: reason.id.to_owned(),
        fraud_type: Some(reason.fraud_type),
        evidence: reason.evidence,
    });
    let own = scoring_rules.iter().map(|RuleMatches { rule, .. }| Detector {
        id: rule.reason(),
        fraud_type: rule.fraud_type(),
        evidence: &[],
    });
    built_in.chain(own).collect()
}

pub(crate) fn rule_outcome<'a>(matches: &RuleMatches<'_>) -> Outcome<'a> {
    let (points, sentence) = (matches.rule.points.unwrap_or(0), matches.rule.sentence());
    Outcome::alone(matches.rows.clone(), points, move |_| Fact::of_the_source(sentence.clone()))
}
