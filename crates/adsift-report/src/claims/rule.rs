//! Whether an install belongs in a claim.

use adsift_core::{Action, Level, Result};
use adsift_table::FrameExt;
use polars::prelude::*;

use crate::settings::ReportSettings;
use crate::tables::columns::if_filled;
use crate::tables::linked::ReportData;
use crate::tables::sources::Tier;

/// Why a fraudulent install or an event that was billed is not claimed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Exclusion {
    ClaimedEarlier,
    WeakEvidence,
    Reinstall,
    Allowed,
    Settings,
}

impl Exclusion {
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::ClaimedEarlier => "as claimed before",
            Self::WeakEvidence => "for weak evidence",
            Self::Reinstall => "as reinstalls",
            Self::Allowed => "as their source is allowed",
            Self::Settings => "by the settings",
        }
    }
}

pub(crate) struct ClaimRule<'r, 'a> {
    data: &'r ReportData<'a>,
    settings: &'r ReportSettings,
    scores: &'a Int64Chunked,
    reinstalls: Option<&'a BooleanChunked>,
    duplicate_costs: Option<&'a Float64Chunked>,
}

impl<'r, 'a> ClaimRule<'r, 'a> {
    pub(crate) fn of(data: &'r ReportData<'a>, settings: &'r ReportSettings) -> Result<Self> {
        let frame = data.installs.frame;
        Ok(Self {
            data,
            settings,
            scores: frame.ints("fraud_score")?,
            reinstalls: if_filled(frame, "is_reinstall", DataFrame::flags),
            duplicate_costs: if_filled(frame, "duplicate_cost", DataFrame::floats),
        })
    }

    /// Why an install that is fraud or a breach is left out, if it is. A breach needs no evidence.
    pub(super) fn exclusion(&self, row: usize) -> Option<Exclusion> {
        let is_final = |why: &Exclusion| matches!(why, Exclusion::Allowed | Exclusion::Reinstall);
        self.exclusion_as_fraud(row)
            .filter(|why| is_final(why) || !self.data.installs.breaches_contract(row))
    }

    /// Whether a claim on the install alleges fraud, and not only a breach.
    pub(super) fn alleges_fraud(&self, row: usize) -> bool {
        let installs = &self.data.installs;
        !installs.breaches_contract(row)
            || (installs.level(row).is_fraud() && self.exclusion_as_fraud(row).is_none())
    }

    fn exclusion_as_fraud(&self, row: usize) -> Option<Exclusion> {
        let sources = self.data.source_rows_of_install(row);
        let is_blocked = |tier| self.data.action(sources, tier) == Some(Action::Block);
        if self.data.is_allowed(sources) {
            Some(Exclusion::Allowed)
        } else if self.reinstalls.is_some_and(|flags| flags.get(row) == Some(true)) {
            Some(Exclusion::Reinstall)
        } else if self.scores.get(row).unwrap_or(0) < self.settings.claim_min_score
            || (self.settings.claim_blocked_only && !Tier::ALL.into_iter().any(is_blocked))
        {
            Some(Exclusion::Settings)
        } else {
            (!self.has_strong_evidence(row)).then_some(Exclusion::WeakEvidence)
        }
    }

    /// One reason must make it fraud alone, or weak ones must have a source's verdict behind them.
    fn has_strong_evidence(&self, row: usize) -> bool {
        let (data, sources) = (self.data, self.data.source_rows_of_install(row));
        let strongest = data.findings_on_install(row).next();
        strongest.is_some_and(|finding| Level::of_score(data.findings.points(finding)).is_fraud())
            || match data.action(sources, Tier::Site) {
                Some(Action::Block | Action::Review) => true,
                Some(Action::Ok) => false,
                _ => data.action(sources, Tier::Tracker) == Some(Action::Block),
            }
    }

    /// The second charge for an install that was reported twice.
    pub(super) fn double_charge(&self, row: usize) -> Option<f64> {
        let (data, amount) = (self.data, self.duplicate_costs?.get(row)?);
        let is_billed = data.installs.is_paid(row) && !data.installs.is_rejected(row);
        (amount > 0.0 && is_billed && !data.is_allowed(data.source_rows_of_install(row)))
            .then_some(amount)
    }
}
