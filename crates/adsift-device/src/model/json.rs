//! Values of JSON, in the many ways that vendors write them.

use chrono::{DateTime, Utc};
use serde_json::Value;

/// An `error` object as `code (message)`.
pub(crate) fn failure(error: &Value) -> String {
    match (text(&error["code"]), text(&error["message"])) {
        (Some(code), Some(message)) => format!("{code} ({message})"),
        (code, message) => code.or(message).or(text(error)).unwrap_or("no cause given".into()),
    }
}

/// The value at a dotted path; null when there is none.
pub(crate) fn at<'a>(value: &'a Value, path: &str) -> &'a Value {
    path.split('.').fold(value, |value, key| &value[key])
}

pub(crate) fn first_text(value: &Value, paths: &[&str]) -> Option<String> {
    paths.iter().find_map(|path| text(at(value, path)))
}

pub(crate) fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

/// A string or number as text.
pub(crate) fn text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) if !text.trim().is_empty() => Some(text.trim().into()),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    }
}

pub(crate) fn flag(value: &Value) -> Option<bool> {
    match value {
        Value::String(text) => text.to_ascii_lowercase().parse().ok(),
        other => other.as_bool(),
    }
}

pub(crate) fn number(value: &Value) -> Option<f64> {
    let number = value.as_f64().or_else(|| value.as_str()?.trim().parse().ok());
    number.filter(|number| number.is_finite())
}

/// RFC 3339, or Unix seconds or milliseconds. Vendors write "never" as 0 or a date in 1970.
pub(crate) fn time(value: &Value) -> Option<DateTime<Utc>> {
    const YEARS_2001_TO_2286: std::ops::Range<i64> = 1_000_000_000..10_000_000_000;
    let time = match number(value) {
        Some(seconds) if seconds < 1e11 => DateTime::from_timestamp_millis((seconds * 1e3) as i64),
        Some(millis) => DateTime::from_timestamp_millis(millis as i64),
        None => Some(DateTime::parse_from_rfc3339(value.as_str()?).ok()?.to_utc()),
    };
    time.filter(|time| YEARS_2001_TO_2286.contains(&time.timestamp()))
}
