//! What vendors say beyond true and false: labels, scores, attributes and reputation.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::json::flag;
use super::reputation::Reputation;
use super::signal::Signal;

/// The `details` column of observations.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Details {
    /// By the vendor's name for the model.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) models: BTreeMap<String, VendorModel>,
    /// The code of each product that failed.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) errors: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) factory_reset_time: Option<DateTime<Utc>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) reputation: Option<Reputation>,
    /// What `adsift device --json` gave as its own, beside the record that it had imported.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) exported_reputation: Option<Reputation>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct VendorModel {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) score: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) version: Option<String>,
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub(crate) attributes: Map<String, Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) reason_codes: Vec<Value>,
}

impl Details {
    pub(crate) fn from_json(json: &str) -> Option<Self> {
        serde_json::from_str(json).ok()
    }

    pub(crate) fn to_json(&self) -> Option<String> {
        serde_json::to_string(self).ok().filter(|json| json != "{}")
    }

    /// Takes in a later observation's details.
    pub(crate) fn update(&mut self, later: Self) {
        self.models.extend(later.models);
        self.errors.extend(later.errors);
        self.factory_reset_time = self.factory_reset_time.max(later.factory_reset_time);
        self.reputation = later.reputation.or(self.reputation.take());
        self.exported_reputation = later.exported_reputation.or(self.exported_reputation.take());
    }
}

impl VendorModel {
    pub(crate) fn grade(&self, signal: Signal) -> Option<Grade> {
        Some(Grade { signal, label: Label::parse(self.label.as_deref()?)?, score: self.score })
    }

    /// Whether its label reports a risk, for a model whose meaning is not known.
    pub(crate) fn is_raised(&self) -> bool {
        let label = self.label.as_deref().and_then(Label::parse);
        matches!(label, Some(Label::True | Label::High | Label::Risky))
    }

    /// The origins and clouds that its attributes name.
    pub(crate) fn marks(&self, signal: Signal) -> ListMarks {
        let named = self.attributes.iter().filter(|(_, value)| flag(value) == Some(true));
        named.fold(ListMarks::default(), |marks, (name, _)| {
            let name = name.trim_end_matches("_blocklist").trim_end_matches("_ip_set");
            marks.with(signal, name)
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Label {
    True,
    False,
    High,
    Medium,
    Low,
    Risky,
    Neutral,
    Genuine,
    InsufficientData,
}

impl Label {
    const TEXTS: [(Self, &str); 9] = [
        (Self::True, "true"),
        (Self::False, "false"),
        (Self::High, "high"),
        (Self::Medium, "medium"),
        (Self::Low, "low"),
        (Self::Risky, "risky"),
        (Self::Neutral, "neutral"),
        (Self::Genuine, "genuine"),
        (Self::InsufficientData, "insufficient data"),
    ];

    pub(crate) fn text(self) -> &'static str {
        Self::TEXTS[self as usize].1
    }

    fn parse(text: &str) -> Option<Self> {
        let text = text.trim().replace('_', " ");
        let found = Self::TEXTS.iter().find(|(_, known)| known.eq_ignore_ascii_case(&text));
        found.map(|&(label, _)| label)
    }
}

/// A signal's label, with its score.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Grade {
    pub(crate) signal: Signal,
    pub(crate) label: Label,
    pub(crate) score: Option<f64>,
}

// A score is finite, since JSON has no other numbers.
impl Eq for Grade {}

impl Hash for Grade {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.signal as u8, self.label, self.score.map(f64::to_bits)).hash(state);
    }
}

impl Grade {
    const WORST: u8 = 3;

    /// From 0, for no answer, to `WORST`.
    pub(crate) fn severity(self) -> u8 {
        let low_is_bad = self.signal == Signal::Familiarity;
        match self.label {
            Label::InsufficientData => 0,
            Label::Medium | Label::Neutral => 2,
            Label::True | Label::Risky => Self::WORST,
            Label::High if !low_is_bad => Self::WORST,
            Label::Low if low_is_bad => Self::WORST,
            _ => 1,
        }
    }

    /// Only the worst label raises the signal.
    pub(crate) fn flag(self) -> Option<bool> {
        (self.severity() > 0).then_some(self.severity() == Self::WORST)
    }
}

/// Whose blocklists and which clouds stand behind a signal, as bits.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct ListMarks(u16);

impl ListMarks {
    const NAMES: [(Signal, &str); 16] = [
        (Signal::IpBlocklist, "customer"),
        (Signal::IpBlocklist, "global"),
        (Signal::IpBlocklist, "partner"),
        (Signal::DeviceBlocklist, "customer"),
        (Signal::DeviceBlocklist, "global"),
        (Signal::DeviceBlocklist, "partner"),
        (Signal::IpAddressAssociation, "aws"),
        (Signal::IpAddressAssociation, "azure_china"),
        (Signal::IpAddressAssociation, "azure_germany"),
        (Signal::IpAddressAssociation, "azure_government"),
        (Signal::IpAddressAssociation, "azure_public"),
        (Signal::IpAddressAssociation, "digital_ocean"),
        (Signal::IpAddressAssociation, "google"),
        (Signal::IpAddressAssociation, "linode"),
        (Signal::IpAddressAssociation, "oracle"),
        (Signal::IpAddressAssociation, "vultr"),
    ];

    pub(crate) fn with(self, signal: Signal, name: &str) -> Self {
        let bit = Self::NAMES.iter().position(|&known| known == (signal, name));
        Self(self.0 | bit.map_or(0, |bit| 1 << bit))
    }

    /// Whether the customer's own list stands behind this blocklist signal.
    pub(crate) fn is_customers(self, signal: Signal) -> bool {
        self.0 & Self::default().with(signal, "customer").0 != 0
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = (Signal, &'static str)> {
        let bits = 0..(u16::BITS - self.0.leading_zeros()) as usize;
        bits.filter(move |bit| self.0 >> bit & 1 == 1).map(|bit| Self::NAMES[bit])
    }
}
