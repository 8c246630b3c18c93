//! The blocks that stand, as the catalog keeps them.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::format::days;
use crate::format::decision::{SourceNames, SourcePattern};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Blocks {
    /// The last install day that a daily run has judged.
    pub(crate) day: Option<NaiveDate>,
    /// Sorted by source.
    pub(crate) proven: Vec<ProvenBlock>,
    pub(crate) lifted: Vec<Lift>,
    /// The blocklists of `day`, with what was taken off them since the day before.
    pub(crate) listed: Vec<ListedSource>,
}

/// A block that evidence made. It stands until it is lifted, however long its source is silent.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct ProvenBlock {
    /// As [`block_key`] gives it.
    #[serde(flatten)]
    pub(crate) source: SourcePattern,
    /// The trackers under which the source was seen.
    pub(crate) trackers: BTreeSet<Option<String>>,
    pub(crate) origin: BlockOrigin,
    pub(crate) since: NaiveDate,
    pub(crate) last_fraud_day: NaiveDate,
    pub(crate) installs: u64,
    pub(crate) fraud_installs: u64,
    pub(crate) block_share: f64,
    /// The columns that its fraudulent installs had.
    pub(crate) columns: BTreeSet<String>,
    pub(crate) checks: Checks,
}

/// A source's fraud up to this day counts against it no more.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Lift {
    #[serde(flatten)]
    pub(crate) source: SourcePattern,
    pub(crate) day: NaiveDate,
}

/// A source that puts a name on a blocklist.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct ListedSource {
    #[serde(flatten)]
    pub(crate) source: SourcePattern,
    pub(crate) origin: BlockOrigin,
    pub(crate) since: NaiveDate,
    pub(crate) status: ListStatus,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum BlockOrigin {
    /// The verdict on one window.
    Evidence,
    /// More days than a window has.
    History,
    Decision,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum ListStatus {
    Added,
    Standing,
    Removed,
}

/// What a run was able to see. Finding nothing clears a source or an install only when the run
/// could have found what an earlier one did.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Checks {
    /// The ids of the reasons that were checked.
    pub reasons: BTreeSet<String>,
    /// The kinds of intelligence that were loaded beyond the built-in tables.
    pub intelligence: BTreeSet<String>,
    /// The settings of detection that are not at their defaults, by dotted name. One that starts
    /// with `reasons.ID.` bears on that reason alone.
    pub settings: BTreeMap<String, String>,
}

impl Checks {
    /// The part that these reasons rest on.
    pub(crate) fn behind<'a>(&self, reasons: impl IntoIterator<Item = &'a str>) -> Self {
        let reasons: BTreeSet<String> = reasons.into_iter().map(str::to_owned).collect();
        let mut settings = self.settings.clone();
        settings.retain(|name, _| {
            let reason = name.strip_prefix("reasons.").and_then(|rest| rest.split('.').next());
            reason.is_none_or(|reason| reasons.contains(reason))
        });
        Self { reasons, intelligence: self.intelligence.clone(), settings }
    }

    pub(crate) fn cover(&self, earlier: &Self) -> bool {
        self.reasons.is_superset(&earlier.reasons)
            && self.intelligence.is_superset(&earlier.intelligence)
            && self.behind(earlier.reasons.iter().map(String::as_str)).settings == earlier.settings
    }
}

impl BlockOrigin {
    pub(crate) fn id(self) -> &'static str {
        match self {
            Self::Evidence => "evidence",
            Self::History => "history",
            Self::Decision => "decision",
        }
    }
}

impl ListStatus {
    pub(crate) fn id(self) -> &'static str {
        match self {
            Self::Added => "added",
            Self::Standing => "standing",
            Self::Removed => "removed",
        }
    }
}

impl ProvenBlock {
    /// Only traffic from this day on can lift the block.
    pub(crate) fn first_new_day(&self) -> NaiveDate {
        days::after(self.since.max(self.last_fraud_day), 1)
    }

    /// The source under each of its trackers.
    pub(crate) fn sources(&self) -> impl Iterator<Item = SourceNames<'_>> {
        let [app, publisher, _, site] = self.source.names();
        self.trackers.iter().map(move |tracker| [app, publisher, tracker.as_deref(), site])
    }
}

/// What evidence is gathered for. A site is the same place under all its publisher's trackers.
pub(crate) fn block_key([app, publisher, tracker, site]: SourceNames) -> SourceNames {
    [app, publisher, tracker.filter(|_| site.is_none()), site]
}

/// What a blocklist names. A network blocks it in every app.
pub(crate) fn list_key(source: SourceNames) -> SourceNames {
    let [_, publisher, tracker, site] = block_key(source);
    [None, publisher, tracker, site]
}
