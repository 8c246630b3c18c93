//! What a vendor said of a device at one time.

use adsift_core::Result;
use adsift_core::schema::OBSERVATIONS;
use adsift_table::{conform, int_column, time_column};
use polars::prelude::DataFrame;

use super::columns::{flag_columns, texts};
use super::signal::Platform;
use super::signal_set::Readings;

/// A row of [`OBSERVATIONS`].
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Observation {
    pub(crate) time: Option<i64>,
    pub(crate) vendor: &'static str,
    pub(crate) device_id: Option<String>,
    pub(crate) platform: Platform,
    pub(crate) event_id: Option<String>,
    pub(crate) user_id: Option<String>,
    pub(crate) linked_id: Option<String>,
    pub(crate) tags: Option<String>,
    pub(crate) ip: Option<String>,
    pub(crate) country: Option<String>,
    pub(crate) origin_country: Option<String>,
    pub(crate) vendor_score: Option<i64>,
    pub(crate) details: Option<String>,
    pub(crate) readings: Readings,
}

pub(crate) fn frame(rows: &[Observation]) -> Result<DataFrame> {
    let text = |name, field: fn(&Observation) -> &Option<String>| {
        texts(name, rows.iter().map(|row| field(row).as_deref()))
    };
    let mut columns = vec![
        time_column("time", rows.iter().map(|row| row.time)),
        texts("vendor", rows.iter().map(|row| Some(row.vendor))),
        text("device_id", |row| &row.device_id),
        texts("platform", rows.iter().map(|row| row.platform.known().map(Platform::id))),
        text("event_id", |row| &row.event_id),
        text("user_id", |row| &row.user_id),
        text("linked_id", |row| &row.linked_id),
        text("tags", |row| &row.tags),
        text("ip", |row| &row.ip),
        text("country", |row| &row.country),
        text("origin_country", |row| &row.origin_country),
        int_column("vendor_score", rows.iter().map(|row| row.vendor_score)),
        text("details", |row| &row.details),
    ];
    columns.extend(flag_columns(&rows.iter().map(|row| row.readings).collect::<Vec<_>>()));
    Ok(conform(&DataFrame::new(rows.len(), columns)?, &OBSERVATIONS)?)
}
