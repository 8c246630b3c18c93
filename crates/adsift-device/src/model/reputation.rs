//! A device's reputation, in the shape of Fingerprint's Device Reputation Network.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::signal::Signal;

type Time = Option<DateTime<Utc>>;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
#[non_exhaustive]
pub struct Reputation {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub regional_activity: Option<RegionalActivity>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub suspect_score: Option<ScoreRange>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub timestamps: Option<Timestamps>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
#[non_exhaustive]
pub struct RegionalActivity {
    pub start_date: Time,
    pub end_date: Time,
    pub countries: Vec<CountryActivity>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CountryActivity {
    pub code: String,
    pub detectors: Vec<RegionDetector>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
#[non_exhaustive]
pub struct RegionDetector {
    /// `origin` or `ip`.
    #[serde(rename = "type")]
    pub kind: String,
    /// From 0 to 1, despite the name.
    pub activity_percentage: f64,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
#[non_exhaustive]
pub struct ScoreRange {
    pub start_date: Time,
    pub end_date: Time,
    pub minimum: Extreme,
    pub maximum: Extreme,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Extreme {
    pub value: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub percentile: Option<f64>,
    /// Weights by signal. Those of VPNs and blocklists are nested under `vpn` and `ipBlocklist`.
    pub signals: Map<String, Value>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
#[non_exhaustive]
pub struct Timestamps {
    pub first_seen_at: Time,
    pub last_seen_at: Time,
}

impl Reputation {
    /// False for an idle device, which the network reports as no countries and scores of 0.
    pub fn has_data(&self) -> bool {
        let was_seen = self.regional_activity.as_ref().is_some_and(|a| !a.countries.is_empty());
        was_seen || self.suspect_score.as_ref().is_some_and(|range| range.maximum.value > 0)
    }
}

impl Extreme {
    /// Each signal's weight, under adsift's name for it where there is one.
    pub fn breakdown(&self) -> Vec<(&str, i64)> {
        let leaves = self.signals.iter().flat_map(|(name, value)| match value {
            Value::Object(nested) => nested.iter().collect(),
            _ => vec![(name, value)],
        });
        let ours = |name| Signal::named(name).map_or(name, |signal| signal.name());
        leaves.filter_map(|(name, value)| Some((ours(name.as_str()), value.as_i64()?))).collect()
    }

    /// The inverse of [`Self::breakdown`].
    pub(crate) fn of(parts: &[(Signal, i64)], percentile: Option<f64>) -> Self {
        let mut signals = Map::new();
        for &(signal, weight) in parts {
            match network_name(signal) {
                (Some(group), name) => {
                    signals.entry(group).or_insert(json!({}))[name] = weight.into()
                }
                (None, name) => drop(signals.insert(name, weight.into())),
            }
        }
        Self { value: parts.iter().map(|(_, weight)| weight).sum(), percentile, signals }
    }
}

/// The network's spelling of a signal: its group, if any, and its name in camel case.
fn network_name(signal: Signal) -> (Option<&'static str>, String) {
    let (group, name) = match (signal, signal.name().strip_prefix("vpn_")) {
        (Signal::VpnPublic, _) => (Some("vpn"), "publicVPN"),
        (_, Some(method)) => (Some("vpn"), method),
        (Signal::EmailSpam | Signal::AttackSource, _) => (Some("ipBlocklist"), signal.name()),
        (Signal::Jailbreak, _) => (None, "jailbroken"),
        _ => (None, signal.name()),
    };
    let mut words = name.split('_');
    let mut camel = words.next().unwrap_or_default().to_owned();
    for word in words {
        camel += &word[..1].to_ascii_uppercase();
        camel += &word[1..];
    }
    (group, camel)
}
