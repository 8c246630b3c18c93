//! Phrases that the reports share.

use adsift_core::manifest::Manifest;
use adsift_core::text::{percent, thousands};
use adsift_core::{FraudType, MICROS_PER_SECOND};
use chrono::{DateTime, NaiveDateTime};

/// As in `1 site` or `2,000 sites`.
pub(crate) fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", thousands(number), if number == 1 { "" } else { "s" })
}

/// As in `12 (3.0%)`.
pub(crate) fn with_share(part: u64, whole: u64) -> String {
    if whole == 0 {
        return thousands(part);
    }
    format!("{} ({})", thousands(part), percent(part as f64 / whole as f64))
}

/// The first few items, then how many are left.
pub(crate) fn first_of(items: &[&str], limit: usize) -> String {
    match items.split_at_checked(limit) {
        Some((first, rest)) if !rest.is_empty() => format!("{} +{}", first.join(", "), rest.len()),
        _ => items.join(", "),
    }
}

pub(crate) fn type_name(fraud_type: FraudType) -> &'static str {
    match fraud_type {
        FraudType::ClickSpam => "Click spam",
        FraudType::ClickInjection => "Click injection",
        FraudType::DeviceFarm => "Device farm",
        FraudType::SdkSpoofing => "SDK spoofing",
    }
}

pub(crate) fn reason_title<'a>(manifest: &'a Manifest, id: &'a str) -> &'a str {
    let known = manifest.reasons.iter().find(|reason| reason.id == id);
    known.map_or(id, |reason| &reason.title)
}

/// The days of the first and last install.
pub(crate) fn period(manifest: &Manifest) -> Option<String> {
    let first = manifest.totals.first_install?.date_naive();
    let last = manifest.totals.last_install?.date_naive();
    Some(if first == last { first.to_string() } else { format!("{first} to {last}") })
}

/// A UTC time to the second, without its zone.
pub(crate) fn timestamp(micros: i64) -> NaiveDateTime {
    let time = DateTime::from_timestamp(micros.div_euclid(MICROS_PER_SECOND), 0);
    time.unwrap_or_default().naive_utc()
}

/// The reasons that were not checked, grouped by why, in order of first appearance.
pub(crate) fn unchecked(manifest: &Manifest) -> Vec<(&str, Vec<&str>)> {
    let mut groups: Vec<(&str, Vec<&str>)> = Vec::new();
    for reason in manifest.reasons.iter().filter(|reason| !reason.checked) {
        let why = reason.why.as_deref().unwrap_or("no cause recorded");
        match groups.iter_mut().find(|(cause, _)| *cause == why) {
            Some((_, ids)) => ids.push(&reason.id),
            None => groups.push((why, vec![&reason.id])),
        }
    }
    groups
}
