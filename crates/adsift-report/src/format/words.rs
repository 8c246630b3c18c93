//! Phrases that the reports share.

use adsift_core::manifest::{Manifest, Window};
use adsift_core::text::{percent, thousands};
use adsift_core::{FraudType, MICROS_PER_SECOND};
use chrono::{DateTime, NaiveDateTime};

pub(crate) const NO_CAUSE: &str = "no cause recorded";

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
    let totals = &manifest.totals;
    let installed = totals.first_install.zip(totals.last_install);
    installed.map(|(first, last)| days(Window { from: first.date_naive(), to: last.date_naive() }))
}

pub(crate) fn days(Window { from, to }: Window) -> String {
    if from == to { from.to_string() } else { format!("{from} to {to}") }
}

/// A UTC time to the second, without its zone.
pub(crate) fn timestamp(micros: i64) -> NaiveDateTime {
    let time = DateTime::from_timestamp(micros.div_euclid(MICROS_PER_SECOND), 0);
    time.unwrap_or_default().naive_utc()
}

/// The reasons that were not checked, grouped by why.
pub(crate) fn unchecked(manifest: &Manifest) -> Vec<(&str, Vec<&str>)> {
    let reasons = manifest.reasons.iter().filter(|reason| !reason.checked);
    grouped_by_cause(reasons.map(|reason| (reason.why.as_deref().unwrap_or(NO_CAUSE), &*reason.id)))
}

/// Each cause with its reasons, in order of first appearance.
pub(crate) fn grouped_by_cause<'a>(
    reasons: impl Iterator<Item = (&'a str, &'a str)>,
) -> Vec<(&'a str, Vec<&'a str>)> {
    let mut groups: Vec<(&str, Vec<&str>)> = Vec::new();
    for (why, id) in reasons {
        match groups.iter_mut().find(|(cause, _)| *cause == why) {
            Some((_, ids)) => ids.push(id),
            None => groups.push((why, vec![id])),
        }
    }
    groups
}

/// The texts as one paragraph. Two reasons may rest on one measurement, which is then said once.
pub(crate) fn paragraph<'a>(texts: impl Iterator<Item = &'a str>) -> String {
    let (mut paragraph, mut said) = (String::new(), Vec::new());
    for sentence in texts.flat_map(sentences) {
        if !sentence.is_empty() && !said.contains(&sentence) {
            paragraph.extend([if said.is_empty() { "" } else { " " }, sentence]);
            said.push(sentence);
        }
    }
    paragraph
}

fn sentences(text: &str) -> impl Iterator<Item = &str> {
    let stops = text.match_indices('.').map(|(at, _)| at + 1);
    let ends = stops.filter(|&end| text[end..].starts_with(' ')).chain([text.len()]);
    ends.scan(0, |start, end| Some(text[std::mem::replace(start, end)..end].trim_start()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_paragraph_says_each_sentence_once() {
        let texts = ["It took 2.5 h. Times are flat.", "Times are flat. Few convert.", ""];
        assert_eq!(paragraph(texts.into_iter()), "It took 2.5 h. Times are flat. Few convert.");
    }
}
