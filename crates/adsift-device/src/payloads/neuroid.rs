//! NeuroID's responses, versions 4.1, 5 and 6.
//!
//! The same facts give the same verdict in every version:
//!
//! | In versions 4.1 and 5 | In version 6 |
//! |---|---|
//! | The attributes `emulator`, `jailbroken` and `frida` of `suspicious_device` | Models of those names |
//! | `device_reputation` | `device_blocklist` |
//! | `session_login_automated` | `automated_activity` |
//! | `session_login_fraud_ring_indicator` | `fraud_ring_indicator` |
//!
//! The identity id is `profile.id`, `identity_id` or `session_id`, and the user is
//! `registeredUserId`. A response without a time takes its install's.

use std::collections::BTreeMap;

use serde_json::Value;

use super::parsed::{ParsedPayload, PayloadFault};
use crate::model::details::{Details, Label, VendorModel};
use crate::model::json::{at, first_text, flag, items, number, text, time};
use crate::model::observation::Observation;
use crate::model::signal::{Platform, Signal};
use crate::model::signal_set::{Readings, SignalSet};

/// The value of the `vendor` column.
pub(crate) const NEUROID: &str = "neuroid";

const TOO_LITTLE_INTERACTION: &str = "NOT_ENOUGH_INTERACTION_DATA";
const IDENTITY_ID: &[&str] = &[
    "profile.id",
    "identityId",
    "identity_id",
    "query.identityId",
    "query.identity_id",
    "sessionId",
    "session_id",
    "id",
];
const SESSION_ID: &[&str] = &["identityId", "identity_id", "sessionId", "session_id"];
const MODEL_NAME: &[&str] = &["model", "name", "signal"];
const USER_ID: &[&str] = &["registeredUserId", "userId", "user_id"];

/// Models of version 6 that earlier versions give as attributes of `suspicious_device`.
const DEVICE_ATTRIBUTES: SignalSet = SignalSet::of(&[
    Signal::Emulator,
    Signal::Jailbreak,
    Signal::RootApps,
    Signal::Frida,
    Signal::ClonedApp,
]);

/// The signal that a model gives, under the name that any version has for it.
pub(crate) fn signal_of(model: &str) -> Option<Signal> {
    match Signal::named(model.strip_prefix("session_login_").unwrap_or(model)) {
        Some(Signal::DeviceReputation) => Some(Signal::DeviceBlocklist),
        None if model == "session_login_automated" => Some(Signal::AutomatedActivity),
        signal => signal,
    }
}

/// NeuroID has one name for each of these pairs, and does not state the platform.
pub(crate) fn adapt_to_platform(readings: &mut Readings, platform: Platform) {
    match platform {
        Platform::Ios => readings.rename(Signal::Emulator, Signal::Simulator),
        Platform::Android => readings.rename(Signal::Jailbreak, Signal::RootApps),
        _ => {}
    }
}

pub(super) fn is_response(value: &Value) -> bool {
    let is_bare_status = value["status"].is_string() && value.get("message").is_some();
    let has_envelope = value["profile"].is_object() || value["useCaseResults"].is_array();
    // A flat table's rows may be wrapped in `signals` too, but they name no model.
    let signals = &value["signals"];
    let has_models = signals.is_object()
        || items(signals).any(|signal| {
            first_text(signal, MODEL_NAME).is_some() && signal.get("label").is_some()
        });
    is_bare_status || has_envelope || has_models
}

/// One for each session and user. Version 5 names them in its use cases.
pub(super) fn responses(value: &Value, given_id: &str) -> Vec<Result<ParsedPayload, PayloadFault>> {
    let use_cases =
        items(&value["useCaseResults"]).chain(items(at(value, "profile.useCaseResults")));
    let mut sessions: BTreeMap<_, Vec<&Value>> = BTreeMap::new();
    for use_case in use_cases {
        let ids = (first_text(use_case, SESSION_ID), first_text(use_case, USER_ID));
        sessions.entry(ids).or_default().push(use_case);
    }
    if sessions.is_empty() {
        return vec![response(value, &[], given_id)];
    }
    sessions.values().map(|use_cases| response(value, use_cases, given_id)).collect()
}

fn response(
    value: &Value,
    use_cases: &[&Value],
    given_id: &str,
) -> Result<ParsedPayload, PayloadFault> {
    let holders = [use_cases, &[&value["profile"], value]].concat();
    let mut details = Details { models: models(&holders), ..Details::default() };
    let mut notes = Vec::new();
    match text(&value["status"]).map(|status| status.to_ascii_uppercase()).as_deref() {
        None | Some("SUCCESS") if details.models.is_empty() => {
            notes.push("the NeuroID response holds no signal".into())
        }
        None | Some("SUCCESS") => add_combined_intent(&mut details.models),
        Some(TOO_LITTLE_INTERACTION) => {
            let label = Some(Label::InsufficientData.text().to_owned());
            details
                .models
                .values_mut()
                .for_each(|m| *m = VendorModel { label: label.clone(), ..VendorModel::default() });
            details.errors.insert("status".into(), TOO_LITTLE_INTERACTION.into());
            notes.push(format!(
                "the status is {TOO_LITTLE_INTERACTION}, so its signals are unknown"
            ));
        }
        Some(status) => {
            let message = text(&value["message"]).map(|m| format!(" ({m})")).unwrap_or_default();
            return Err(PayloadFault::Vendor(format!(
                "NeuroID answered {status}{message}, not signals"
            )));
        }
    }
    let mut readings = Readings::default();
    for (name, model) in &details.models {
        let Some(signal) = signal_of(name) else { continue };
        let grade = model.grade(signal);
        if grade.is_none() {
            notes.push(format!("the model `{name}` has no known label, so it counts as unknown"));
        }
        let is_raised = grade.and_then(|grade| grade.flag());
        readings.note(signal, is_raised);
        // A model keeps the column of its own name too.
        Signal::named(name).into_iter().for_each(|own| readings.note(own, is_raised));
        if signal == Signal::SuspiciousDevice {
            note_device_attributes(&mut readings, model, is_raised);
        }
        if signal == Signal::RecentFactoryReset {
            details.factory_reset_time = model.attributes.values().find_map(time);
        }
    }

    let field = |names: &[&str]| holders.iter().find_map(|holder| first_text(holder, names));
    let times = holders.iter().flat_map(|holder| [&holder["timestamp"], &holder["time"]]);
    let session = use_cases.first().and_then(|use_case| first_text(use_case, SESSION_ID));
    let observation = Observation {
        time: times.into_iter().find_map(time).map(|time| time.timestamp_micros()),
        vendor: NEUROID,
        device_id: field(&["deviceId", "device_id"]),
        platform: Platform::of(field(&["platform"]).as_deref()),
        user_id: field(USER_ID),
        linked_id: session
            .or_else(|| first_text(value, IDENTITY_ID))
            .or_else(|| Some(given_id.into())),
        details: details.to_json(),
        readings,
        ..Observation::default()
    };
    Ok(ParsedPayload { observation, notes })
}

/// An attribute raises its signal only where the model's own label is true.
fn note_device_attributes(readings: &mut Readings, model: &VendorModel, is_raised: Option<bool>) {
    for (name, value) in &model.attributes {
        if let Some(signal) = Signal::named(name).filter(|&signal| DEVICE_ATTRIBUTES.has(signal)) {
            readings.note(signal, flag(value).zip(is_raised).map(|(own, label)| own && label));
        }
    }
}

/// Of a model that appears twice, the later version, and then the worse label.
fn models(holders: &[&Value]) -> BTreeMap<String, VendorModel> {
    let mut found: Vec<(String, VendorModel)> = Vec::new();
    for signals in holders.iter().map(|holder| &holder["signals"]) {
        found.extend(
            items(signals)
                .filter_map(|signal| Some((first_text(signal, MODEL_NAME)?, model(signal)))),
        );
        for (name, signal) in signals.as_object().into_iter().flatten() {
            let versions = signal.as_array().map_or(std::slice::from_ref(signal), Vec::as_slice);
            found.extend(versions.iter().map(|signal| (name.clone(), model(signal))));
        }
    }
    found.sort_by_cached_key(|(name, model)| {
        let parts =
            model.version.iter().flat_map(|version| version.split(|c: char| !c.is_ascii_digit()));
        let severity = signal_of(name).and_then(|signal| Some(model.grade(signal)?.severity()));
        (parts.filter_map(|part| part.parse().ok()).collect::<Vec<u32>>(), severity)
    });
    found.into_iter().collect()
}

fn model(signal: &Value) -> VendorModel {
    let label = signal.get("label").unwrap_or(signal);
    VendorModel {
        label: text(label).or_else(|| Some(label.as_bool()?.to_string())),
        score: number(&signal["score"]),
        version: text(&signal["version"]),
        attributes: signal["attributes"].as_object().cloned().unwrap_or_default(),
        reason_codes: items(&signal["reasonCodes"]).cloned().collect(),
    }
}

/// Derives the intent from its three inputs, where the response has any of them but not the result.
fn add_combined_intent(models: &mut BTreeMap<String, VendorModel>) {
    let model_of = |signal| models.iter().find(|(name, _)| signal_of(name) == Some(signal));
    let inputs = [Signal::Familiarity, Signal::FraudRingIndicator, Signal::AutomatedActivity];
    let labels = inputs.map(|signal| Some(model_of(signal)?.1.grade(signal)?.label));
    if model_of(Signal::CombinedDigitalIntent).is_some() || labels == [None; 3] {
        return;
    }
    let intent = match labels {
        [Some(Label::Low), ..] | [_, Some(Label::True), _] | [.., Some(Label::True)] => {
            Label::Risky
        }
        [Some(Label::High), Some(Label::False), Some(Label::False)] => Label::Genuine,
        [None | Some(Label::InsufficientData), ..] => Label::InsufficientData,
        _ => Label::Neutral,
    };
    let (label, version) = (Some(intent.text().into()), Some("adsift".into()));
    models.insert(
        Signal::CombinedDigitalIntent.name().into(),
        VendorModel { label, version, ..VendorModel::default() },
    );
}
