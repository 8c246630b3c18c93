//! Telling whose payload a JSON value is.

use serde_json::Value;

use super::fingerprint::FINGERPRINT;
use super::neuroid::NEUROID;
use super::parsed::{ParsedPayload, PayloadFault};
use super::{drn, fingerprint, neuroid};
use crate::model::json::{failure, first_text, items, text};
use crate::model::settings::DeviceSettings;

/// Fields of a wrapper whose names are not ids.
const WRAPPER_FIELDS: [&str; 7] =
    ["data", "results", "records", "items", "response", "body", "payload"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum PayloadShape {
    V4Event,
    V3Event,
    V3Webhook,
    SearchPage,
    VisitorHistory,
    Drn,
    NeuroId,
    FailedRequest,
    /// The user's own object around payloads, such as `{"data": [...]}` or `{"VISITOR_ID": {...}}`.
    Wrapper,
}

impl PayloadShape {
    fn of(value: &Value) -> Option<Self> {
        let has = |key: &str| value.get(key).is_some();
        // A flat table's row can have an event id too, but names its device or its time plainly.
        let is_flat = has("device_id") || has("time");
        Some(match () {
            () if has("event_id") && !is_flat => Self::V4Event,
            () if value["products"].is_object() => Self::V3Event,
            () if drn::body(value).is_some() => Self::Drn,
            () if neuroid::is_response(value) => Self::NeuroId,
            () if has("requestId") && !has("error") => Self::V3Webhook,
            () if value["events"].is_array() => Self::SearchPage,
            () if value["visits"].is_array() => Self::VisitorHistory,
            () if has("error") && !is_flat => Self::FailedRequest,
            () if !is_flat && is_wrapper(value) => Self::Wrapper,
            () => return None,
        })
    }

    pub(super) fn dialect(value: &Value) -> Option<&'static str> {
        match Self::of(value)? {
            Self::Drn => Some("fingerprint_drn"),
            Self::NeuroId => Some(NEUROID),
            Self::Wrapper => wrapped(value).find_map(|(_, payload)| Self::dialect(payload)),
            _ => Some(FINGERPRINT),
        }
    }
}

/// A flat table may be wrapped too, beside a status that looks like a vendor's.
fn is_wrapper(value: &Value) -> bool {
    let is_table = |field: &Value| field[0].is_object() && PayloadShape::of(&field[0]).is_none();
    let mut fields = value.as_object().into_iter().flatten();
    wrapped(value).next().is_some() && !fields.any(|(_, field)| is_table(field))
}

/// The payloads in an object's fields, each with its field's name. Of an array that starts with a
/// payload all items are given, so that a faulty one is refused and not passed over.
fn wrapped(value: &Value) -> impl Iterator<Item = (&str, &Value)> {
    let fields = value.as_object().into_iter().flatten();
    fields.flat_map(|(name, field)| {
        let held = field.as_array().map_or(std::slice::from_ref(field), Vec::as_slice);
        let are_payloads = held.first().is_some_and(|first| PayloadShape::of(first).is_some());
        held.iter().filter(move |_| are_payloads).map(|payload| (name.as_str(), payload))
    })
}

#[derive(Debug, Clone, Copy)]
pub(super) struct PayloadContext<'a> {
    pub(super) settings: &'a DeviceSettings,
    /// The id of a response that holds none: from its wrapper, or else the file's name.
    pub(super) given_id: &'a str,
}

/// One result for each event in the payload.
pub(super) fn parse(
    value: &Value,
    context: PayloadContext,
) -> Vec<Result<ParsedPayload, PayloadFault>> {
    use fingerprint::{ApiVersion, event};
    let settings = context.settings;
    match PayloadShape::of(value) {
        Some(PayloadShape::V4Event) => vec![event(value, ApiVersion::V4, settings)],
        Some(PayloadShape::V3Event) => vec![event(value, ApiVersion::V3, settings)],
        Some(PayloadShape::V3Webhook) => vec![event(value, ApiVersion::V3Webhook, settings)],
        Some(PayloadShape::SearchPage) => {
            items(&value["events"]).flat_map(|e| parse(e, context)).collect()
        }
        Some(PayloadShape::VisitorHistory) => {
            let visit = |visit| {
                let mut parsed = event(visit, ApiVersion::V3Webhook, settings)?;
                parsed.observation.device_id = text(&value["visitorId"]);
                Ok(parsed)
            };
            items(&value["visits"]).map(visit).collect()
        }
        Some(PayloadShape::Drn) => drn::records(value, context.given_id),
        Some(PayloadShape::NeuroId) => neuroid::responses(value, context.given_id),
        Some(PayloadShape::FailedRequest) => {
            let cause =
                format!("it is a failed request, not signals: {}", failure(&value["error"]));
            vec![Err(PayloadFault::Vendor(cause))]
        }
        Some(PayloadShape::Wrapper) => wrapped(value)
            .flat_map(|(name, payload)| {
                let is_id = !WRAPPER_FIELDS.contains(&name);
                let outer_id =
                    first_text(value, &["visitorId", "visitor_id", "identityId", "identity_id"]);
                let given_id = outer_id.as_deref().or(is_id.then_some(name));
                parse(
                    payload,
                    PayloadContext { given_id: given_id.unwrap_or(context.given_id), settings },
                )
            })
            .collect(),
        None => {
            let cause = "it is not a Fingerprint event, a DRN record or a NeuroID response";
            vec![Err(PayloadFault::Malformed(cause.into()))]
        }
    }
}
