//! Each install's in-app events, summed up.
//!
//! | Column | Meaning |
//! |---|---|
//! | `events` | How many; null without an events log |
//! | `first_event_seconds`, `first_revenue_seconds` | From the install, if events name it |
//! | `activity_seconds` | From the install to its last event |
//! | `watched_seconds` | How long the events log goes on after the install; null if it began later |
//! | `invalid_events` | Events whose signature failed; null where none was checked |

use adsift_core::{MICROS_PER_SECOND, Result};
use adsift_table::FrameExt;
use polars::prelude::*;

use super::{is_one_of, only_where};
use crate::codes::{Codes, NONE};

const SUMMARY: [&str; 6] =
    ["events", "first_event", "last_event", "first_revenue", "checked", "invalid"];

/// An install this long before the log's first event may have had events that the log misses.
const GRACE_MICROS: i64 = 3_600 * MICROS_PER_SECOND;

pub(super) fn columns(installs: &DataFrame, events: Option<&DataFrame>) -> Result<Vec<Column>> {
    let Some(events) = events.filter(|events| events.height() > 0) else {
        let names = [
            "events",
            "first_event_seconds",
            "first_revenue_seconds",
            "activity_seconds",
            "watched_seconds",
            "invalid_events",
        ];
        let unknown =
            |name: &str| Column::full_null(name.into(), installs.height(), &DataType::Int64);
        return Ok(names.map(unknown).to_vec());
    };
    let installed = || col("install_time").cast(DataType::Int64);
    let seconds = |micros: Expr| micros.cast(DataType::Float64) / lit(MICROS_PER_SECOND as f64);
    let log_began = col("first_event").min().over([col("app_id")])?;
    let log_ended = col("last_event").max().over([col("app_id")])?;
    let watched = installed().gt_eq(log_began - lit(GRACE_MICROS));
    let activity = matched(installs, events)?.select([
        col("events").fill_null(lit(0)).cast(DataType::Int64),
        only_where(col("is_named"), seconds(col("first_event") - installed()))
            .alias("first_event_seconds"),
        only_where(col("is_named"), seconds(col("first_revenue") - installed()))
            .alias("first_revenue_seconds"),
        seconds(col("last_event") - installed()).alias("activity_seconds"),
        only_where(watched, seconds(log_ended - installed())).alias("watched_seconds"),
        only_where(col("checked").gt(lit(0)), col("invalid"))
            .cast(DataType::Int64)
            .alias("invalid_events"),
    ]);
    Ok(activity.collect()?.into_columns())
}

/// The installs with the summary of their events: those that name the install, or failing that,
/// all those of its device.
fn matched(installs: &DataFrame, events: &DataFrame) -> Result<LazyFrame> {
    let mut matched = installs.select(["app_id", "install_time"])?;
    let by_install = summaries(installs, events, "install_id")?;
    let by_device = events
        .has_values("device_id")
        .then(|| summaries(installs, events, "device_id"))
        .transpose()?;
    let is_named = by_install.column("events")?.is_not_null();
    for name in SUMMARY {
        let own = by_install.column(name)?;
        matched.with_column(match &by_device {
            Some(by_device) => own.zip_with(&is_named, by_device.column(name)?)?,
            None => own.clone(),
        })?;
    }
    matched.with_column(is_named.with_name("is_named".into()).into_column())?;
    Ok(matched.lazy())
}

/// Per install, the summary of the events that share its `key`.
fn summaries(installs: &DataFrame, events: &DataFrame, key: &str) -> Result<DataFrame> {
    let names_apps = |frame: &DataFrame| frame.column("app_id").is_ok_and(|c| c.null_count() == 0);
    let by_app = names_apps(installs) && names_apps(events);
    let (event_keys, event_apps) = (events.text(key)?, events.text("app_id")?);
    let keys = installs.text(key)?.iter().zip(installs.text("app_id")?.iter());
    let (owners, owner_of_event) = Codes::matched(
        keys.map(|(key, app)| Some((key?, app.filter(|_| by_app)))),
        events.height(),
        |event| Some((event_keys.get(event)?, by_app.then(|| event_apps.get(event)).flatten())),
    );

    let time = || col("event_time").cast(DataType::Int64);
    let mut summary = vec![len(), time().min(), time().max(), col("paid_at").min()];
    if events.has_values("verification") {
        summary.push(is_one_of("verification", &["valid", "invalid"]).sum());
        summary.push(col("verification").eq(lit("invalid")).sum());
    }
    let named = summary
        .into_iter()
        .zip(SUMMARY)
        .map(|(value, name)| value.cast(DataType::Int64).alias(name));
    let mut events = events.select(["event_time", "revenue", "verification"])?;
    events.with_column(Column::new("owner".into(), owner_of_event))?;
    let paid_at = only_where(col("revenue").gt(lit(0.0)), time()).alias("paid_at");
    let summaries = events
        .lazy()
        .with_column(paid_at)
        .group_by([col("owner")])
        .agg(named.collect::<Vec<_>>())
        .collect()?;

    let mut summary_of = vec![None; owners.len()];
    for (owner, at) in summaries
        .column("owner")?
        .u32()?
        .no_null_iter()
        .zip(0..)
        .filter(|&(owner, _)| owner != NONE)
    {
        summary_of[owner as usize] = Some(at);
    }
    let rows = owners.iter().map(|owner| summary_of[owner? as usize]);
    let mut per_install = summaries.take(&IdxCa::from_iter_options(PlSmallStr::EMPTY, rows))?;
    for name in SUMMARY.into_iter().filter(|name| summaries.column(name).is_err()) {
        per_install.with_column(Column::full_null(
            name.into(),
            installs.height(),
            &DataType::Int64,
        ))?;
    }
    Ok(per_install)
}
