//! `manifest.json`: what a run read, how it was set, and what it could not check.

use std::collections::BTreeMap;

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};

/// The version of the output folder's layout.
pub const FORMAT_VERSION: u32 = 1;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub format_version: u32,
    pub adsift_version: String,
    pub totals: Totals,
    /// The days judged, when a store chose them.
    pub window: Option<Window>,
    pub inputs: Vec<Input>,
    pub intelligence: Vec<IntelSource>,
    pub reasons: Vec<ReasonStatus>,
    #[serde(default)]
    pub rules: Vec<RuleStatus>,
    /// How device signals joined to installs, when any were given.
    pub signal_match: Option<SignalMatch>,
    pub warnings: Vec<String>,
    /// The warnings that the input lacks something which tests need, so that fraud may be missed.
    #[serde(default)]
    pub input_gaps: Vec<String>,
    /// Every setting in force, in the shape of `adsift.toml`.
    pub settings: serde_json::Value,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Totals {
    pub clicks: u64,
    pub installs: u64,
    pub organic_installs: u64,
    /// Paid installs at `likely_fraud` or `fraud`.
    pub fraud_installs: u64,
    /// Distinct names within their publisher, each counted once however many apps it serves.
    pub publishers: u64,
    pub trackers: u64,
    pub sites: u64,
    /// Rows with that action.
    pub blocked_trackers: u64,
    pub blocked_sites: u64,
    pub median_tti_seconds: Option<f64>,
    pub first_install: Option<DateTime<Utc>>,
    pub last_install: Option<DateTime<Utc>>,
}

/// Both days are included.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Window {
    pub from: NaiveDate,
    pub to: NaiveDate,
}

/// One input file. `rows_read` is always `kept + duplicate + rejected`.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Input {
    pub path: String,
    /// `installs`, `clicks`, `events`, `orders` or `signals`.
    pub log: String,
    pub dialect: String,
    pub rows_read: u64,
    pub kept: u64,
    pub duplicate: u64,
    pub rejected: u64,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct IntelSource {
    pub name: String,
    /// What the source lists, such as `tor` or `hosting`.
    pub kind: String,
    pub embedded: bool,
    pub entries: u64,
    /// The date the source gives for itself.
    pub as_of: Option<NaiveDate>,
    /// Days from `as_of` to the last install, so that today's date changes no output.
    pub age_days: Option<i64>,
    pub stale: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ReasonStatus {
    pub id: String,
    pub title: String,
    pub checked: bool,
    /// Why it was not checked.
    pub why: Option<String>,
    /// Installs it was raised on.
    pub installs: u64,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct SignalMatch {
    /// The setting that chose the join.
    pub key: String,
    pub signals: u64,
    pub signals_matched: u64,
    pub installs_matched: u64,
    /// The share of installs with at least one signal.
    pub match_rate: f64,
    /// Signals that were true but that adsift does not know, with the observations that had each.
    #[serde(default)]
    pub unknown_signals: BTreeMap<String, u64>,
    /// Signals that were true but weigh 0 in the Suspect Score, with the installs that had each.
    #[serde(default)]
    pub weightless_signals: BTreeMap<String, u64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum RuleEffect {
    Watch,
    Dispute,
    Points,
}

impl RuleEffect {
    pub fn id(self) -> &'static str {
        match self {
            Self::Watch => "watch",
            Self::Dispute => "dispute",
            Self::Points => "points",
        }
    }
}

/// One of the user's rules.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct RuleStatus {
    pub id: String,
    pub says: String,
    pub effect: RuleEffect,
    pub checked: bool,
    /// Why it was not checked.
    pub why: Option<String>,
    /// Installs it matched, organic ones included.
    pub installs: u64,
}

/// A rule's name where it stands among reasons.
pub fn rule_reason(id: &str) -> String {
    format!("rule:{id}")
}
