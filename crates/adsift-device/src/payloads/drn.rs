//! Records of Fingerprint's Device Reputation Network.

use adsift_intel::CountryCode;
use serde::Deserialize;
use serde_json::Value;

use super::parsed::{ParsedPayload, PayloadFault};
use crate::model::details::Details;
use crate::model::json::{first_text, time};
use crate::model::observation::Observation;
use crate::model::reputation::{Extreme, Reputation};
use crate::model::signal::{Platform, Signal};
use crate::model::signal_set::Readings;
use crate::model::weights::MAX_WEIGHT;

/// The value of the `vendor` column.
pub(crate) const DRN: &str = "drn";

/// Stands for the signals of a score that lists none.
const UNLISTED_SIGNALS: &str = "unlisted_signals";

/// The record, with or without its `data` wrapper.
pub(super) fn body(value: &Value) -> Option<&Value> {
    let is_record = |body: &&Value| {
        body["regionalActivity"].is_object()
            || body["suspectScore"]["maximum"].is_object()
            || body["timestamps"].get("firstSeenAt").is_some()
    };
    [&value["data"], value].into_iter().find(is_record)
}

/// One record, or the two that `adsift device --json` writes: its own and an imported one.
pub(super) fn records(value: &Value, given_id: &str) -> Vec<Result<ParsedPayload, PayloadFault>> {
    let data = body(value).unwrap_or(value);
    let ordinary = |reputation| Details { reputation, ..Details::default() };
    let exported = |exported_reputation| Details { exported_reputation, ..Details::default() };
    match body(&value["imported"]).filter(|&imported| imported != data) {
        None => vec![record(value, data, given_id, ordinary)],
        Some(imported) => vec![
            record(value, data, given_id, exported),
            record(value, imported, given_id, ordinary),
        ],
    }
}

fn record(
    value: &Value,
    body: &Value,
    given_id: &str,
    details: fn(Option<Reputation>) -> Details,
) -> Result<ParsedPayload, PayloadFault> {
    let reputation = Reputation::deserialize(tidied(body)).map_err(|error| {
        PayloadFault::Malformed(format!("the DRN record is malformed: {error}"))
    })?;
    let ends = [
        &body["suspectScore"]["endDate"],
        &body["regionalActivity"]["endDate"],
        &body["timestamps"]["lastSeenAt"],
    ];
    let highest = reputation.suspect_score.as_ref().map(|range| &range.maximum);
    let mut readings = Readings::default();
    for (name, _) in highest.iter().flat_map(|h| h.breakdown()).filter(|&(_, weight)| weight > 0) {
        Signal::named(name).into_iter().for_each(|signal| readings.note(signal, Some(true)));
    }
    let id = first_text(value, &["visitorId", "visitor_id", "data.visitorId", "device_id"]);
    // The network knows only Android devices. Our own output states the platform.
    let platform =
        value.get("platform").map_or(Platform::Android, |name| Platform::of(name.as_str()));
    let observation = Observation {
        time: ends.into_iter().find_map(time).map(|end| end.timestamp_micros()),
        vendor: DRN,
        device_id: id.or_else(|| Some(given_id.into())),
        platform,
        linked_id: first_text(value, &["linkedId", "linked_id"]),
        // An idle device's zeros mean "no data", not "clean".
        vendor_score: highest.map(|highest| highest.value.max(0)).filter(|_| reputation.has_data()),
        readings,
        details: details(Some(reputation)).to_json(),
        ..Observation::default()
    };
    Ok(ParsedPayload { observation, notes: Vec::new() })
}

/// What a record holds against its device.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct RecordFacts {
    /// The countries that the device was really in, the most active first.
    pub(crate) origins: Vec<CountryCode>,
    /// The parts of its highest score, by our name for each where there is one.
    pub(crate) parts: Vec<(String, i64)>,
    pub(crate) has_data: bool,
}

impl RecordFacts {
    pub(crate) fn unknown_signals(&self) -> impl Iterator<Item = &str> {
        let names = self.parts.iter().map(|(name, _)| name.as_str());
        names.filter(|&name| name != UNLISTED_SIGNALS && Signal::named(name).is_none())
    }

    pub(crate) fn of(record: &Reputation) -> Self {
        let countries = record.regional_activity.iter().flat_map(|activity| &activity.countries);
        let mut origins: Vec<(CountryCode, f64)> = countries
            .filter_map(|country| {
                let origin = country.detectors.iter().find(|detector| detector.kind == "origin")?;
                Some((CountryCode::parse(&country.code)?, origin.activity_percentage))
            })
            .filter(|&(_, share)| share > 0.0)
            .collect();
        origins.sort_by(|a, b| b.1.total_cmp(&a.1));

        let highest = record.suspect_score.as_ref().map(|range| &range.maximum);
        let mut parts = highest.map(Extreme::breakdown).unwrap_or_default();
        if parts.is_empty() {
            parts.extend(highest.map(|highest| (UNLISTED_SIGNALS, highest.value)));
        }
        let parts = parts.into_iter().filter(|&(_, points)| points > 0);
        Self {
            has_data: record.has_data(),
            origins: origins.into_iter().map(|(country, _)| country).collect(),
            parts: parts
                .map(|(name, points)| (name.to_owned(), points.min(MAX_WEIGHT.into())))
                .collect(),
        }
    }
}

/// Undoes what a data frame or typed client does to a record: nulls for absent parts, `20.0` for 20.
fn tidied(value: &Value) -> Value {
    match (value, value.as_f64()) {
        (Value::Object(fields), _) => {
            let present = fields.iter().filter(|(_, value)| !value.is_null());
            present.map(|(key, value)| (key.clone(), tidied(value))).collect()
        }
        (Value::Array(items), _) => items.iter().map(tidied).collect(),
        (_, Some(number)) if number.fract() == 0.0 => (number as i64).into(),
        _ => value.clone(),
    }
}
