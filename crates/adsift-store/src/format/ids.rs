//! The columns that name a person or a device, and the keys of the ids in them.

use adsift_core::Result;
use adsift_core::ids::{is_placeholder, is_zeroed};
use adsift_table::FrameExt;
use foldhash::HashSet;
use polars::prelude::DataFrame;
use serde_json::Value;

use crate::format::days;
use crate::format::hash::{Id, install_key};

/// Starts an install id that reading made from the row, and that a correction therefore changes.
pub(crate) const MADE_ID_PREFIX: &str = "row-";

/// The columns of a table that hold ids, each with the kind it may be.
pub(crate) type IdColumns = &'static [(&'static str, Id)];

pub(crate) const INSTALL_IDS: IdColumns = &[
    ("install_id", Id::Install),
    ("device_id", Id::Device),
    ("advertising_id", Id::Device),
    ("click_id", Id::Click),
    ("user_id", Id::User),
    ("email", Id::User),
];
pub(crate) const EVENT_IDS: IdColumns = &[
    ("install_id", Id::Install),
    ("device_id", Id::Device),
    ("user_id", Id::User),
    ("order_id", Id::Order),
];
pub(crate) const ORDER_IDS: IdColumns = &[("order_id", Id::Order)];
pub(crate) const SIGNAL_IDS: IdColumns = &[
    ("device_id", Id::Device),
    ("user_id", Id::User),
    ("linked_id", Id::Device),
    ("linked_id", Id::User),
    ("linked_id", Id::Install),
    ("tags", Id::Device),
    ("tags", Id::User),
    ("tags", Id::Install),
];
pub(crate) const CLICK_IDS: IdColumns = &[("advertising_id", Id::Device), ("click_id", Id::Click)];
pub(crate) const VERDICT_IDS: IdColumns = &[("install_id", Id::Install)];

/// One id in one row.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Mention {
    pub(crate) row: usize,
    pub(crate) column: &'static str,
    pub(crate) kind: Id,
    pub(crate) key: i64,
    /// The key that the id has in a log without apps, as events may be.
    pub(crate) key_without_app: i64,
}

pub(crate) fn without(rows: &DataFrame, ids: IdColumns, keys: &HashSet<i64>) -> Result<DataFrame> {
    let named = rows_naming(rows, ids, keys)?;
    days::keep(rows, |row| !named[row])
}

pub(crate) fn rows_naming(
    rows: &DataFrame,
    ids: IdColumns,
    keys: &HashSet<i64>,
) -> Result<Vec<bool>> {
    let mut named = vec![false; rows.height()];
    if !keys.is_empty() {
        for mention in mentions(rows, ids)? {
            named[mention.row] |= keys.contains(&mention.key);
        }
    }
    Ok(named)
}

pub(crate) fn mentions(rows: &DataFrame, ids: IdColumns) -> Result<Vec<Mention>> {
    let mut mentions = Vec::new();
    for &(column, kind) in ids {
        let apps = rows.text("app_id").into_iter().flat_map(|apps| apps.iter());
        let values = rows.text(column)?.iter().zip(apps.chain(std::iter::repeat(None)));
        for (row, (value, app)) in values.enumerate() {
            let mut add = |id: &str| {
                let (key, key_without_app) = match kind {
                    Id::Install => (install_key(app, id), install_key(None, id)),
                    _ => (kind.key(id), kind.key(id)),
                };
                mentions.push(Mention { row, column, kind, key, key_without_app });
            };
            match value {
                Some(tags) if column == "tags" => {
                    for_each_leaf(&serde_json::from_str(tags).unwrap_or_default(), &mut add);
                }
                Some(id) if kind == Id::Order && is_placeholder(id) => {}
                Some(id) if kind == Id::Install || !is_zeroed(id) => add(id),
                _ => {}
            }
        }
    }
    Ok(mentions)
}

fn for_each_leaf(value: &Value, visit: &mut impl FnMut(&str)) {
    match value {
        Value::String(text) => visit(text),
        Value::Number(number) => visit(&number.to_string()),
        Value::Array(items) => items.iter().for_each(|item| for_each_leaf(item, visit)),
        Value::Object(fields) => fields.values().for_each(|field| for_each_leaf(field, visit)),
        Value::Null | Value::Bool(_) => {}
    }
}
