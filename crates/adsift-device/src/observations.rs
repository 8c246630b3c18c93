//! Frames of observations: building them, and dating those without a time.

use adsift_core::Result;
use adsift_table::{FrameExt, conform, time_column};
use foldhash::HashSet;
use polars::prelude::*;

use crate::columns::{Rows, flag_columns, ints, texts};
use crate::sightings::{Log, link};
use crate::signal::{Platform, Readings};
use crate::{DeviceSettings, OBSERVATIONS};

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
        ints("vendor_score", rows.iter().map(|row| row.vendor_score)),
        text("details", |row| &row.details),
    ];
    columns.extend(flag_columns(&rows.iter().map(|row| row.readings).collect::<Vec<_>>()));
    Ok(conform(&DataFrame::new(rows.len(), columns)?, &OBSERVATIONS)?)
}

/// Gives each observation without a time that of its install, or else the latest in either frame.
pub fn date_observations(
    observations: &DataFrame,
    installs: &DataFrame,
    settings: &DeviceSettings,
) -> Result<DataFrame> {
    let given = observations.times("time")?;
    if given.null_count() == 0 {
        return Ok(observations.clone());
    }
    let log = |frame, time| Log::new(Rows { history: None, judged: Some(frame) }, time);
    let (mut observed, installs) = (log(observations, "time")?, log(installs, "install_time")?);
    let latest = installs.time.iter().chain(&observed.time).copied().max().unwrap_or(0);
    let mut undated: Vec<usize> =
        given.iter().enumerate().filter(|(_, time)| time.is_none()).map(|(row, _)| row).collect();
    undated.iter().for_each(|&row| observed.time[row] = latest);

    let by_device = DeviceSettings {
        join: "device_id".into(),
        join_to: "device_id".into(),
        ..settings.clone()
    };
    for settings in [&by_device, settings] {
        let links = link(&observed, &undated, &installs, settings, true)?;
        links.pairs.iter().for_each(|&(row, install)| observed.time[row] = installs.time[install]);
        let linked: HashSet<usize> = links.pairs.iter().map(|&(row, _)| row).collect();
        undated.retain(|row| !linked.contains(row));
    }
    let mut dated = observations.clone();
    dated.with_column(time_column("time", observed.time.into_iter().map(Some)))?;
    Ok(dated)
}
