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

use super::only_where;
use crate::codes::Codes;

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
        col("events"),
        only_where(col("is_named"), seconds(col("first_event") - installed()))
            .alias("first_event_seconds"),
        only_where(col("is_named"), seconds(col("first_revenue") - installed()))
            .alias("first_revenue_seconds"),
        seconds(col("last_event") - installed()).alias("activity_seconds"),
        only_where(watched, seconds(log_ended - installed())).alias("watched_seconds"),
        only_where(col("checked").gt(lit(0)), col("invalid")).alias("invalid_events"),
    ]);
    Ok(activity.collect()?.into_columns())
}

/// Events that fit no install, or several, would make sources look idle or busy.
pub(super) fn warning(installs: &DataFrame, events: Option<&DataFrame>) -> Result<Option<String>> {
    let Some(events) = events.filter(|events| events.height() > 0 && installs.height() > 0) else {
        return Ok(None);
    };
    if installs.ints("events")?.iter().all(|count| count == Some(0)) {
        let text = "no event belongs to any of the installs. Check that both logs cover the same \
                    days, and name apps and installs in the same way";
        return Ok(Some(text.into()));
    }
    let ids = installs.text("install_id")?;
    let is_ambiguous = events.column("app_id")?.has_nulls()
        && events.has_values("install_id")
        && installs.column("app_id")?.n_unique()? > 1
        && installs.column("install_id")?.n_unique()? < ids.len();
    Ok(is_ambiguous.then(|| {
        "some install ids are in several apps, and events that name no app count for each. Export \
         the app's column with the events, or map `app_id`"
            .into()
    }))
}

/// The events of one install or device.
#[derive(Clone, Copy)]
struct Summary {
    events: u32,
    checked: u32,
    invalid: u32,
    first_event: i64,
    last_event: i64,
    first_revenue: i64,
}

impl Summary {
    const EMPTY: Self = Self {
        events: 0,
        checked: 0,
        invalid: 0,
        first_event: i64::MAX,
        last_event: i64::MIN,
        first_revenue: i64::MAX,
    };
}

/// The installs with the summary of their events: those that name the install, or failing that,
/// all those of its device.
fn matched(installs: &DataFrame, events: &DataFrame) -> Result<LazyFrame> {
    let mut found = summaries(installs, events, "install_id")?;
    let is_named: Vec<bool> = found.iter().map(|summary| summary.events > 0).collect();
    if events.has_values("device_id") {
        let by_device = summaries(installs, events, "device_id")?;
        found
            .iter_mut()
            .zip(by_device)
            .filter(|(own, _)| own.events == 0)
            .for_each(|(own, devices)| *own = devices);
    }
    let column = |name: &str, value: fn(&Summary) -> i64| {
        let values = found.iter().map(|summary| {
            Some(value(summary)).filter(|value| ![i64::MIN, i64::MAX].contains(value))
        });
        Int64Chunked::from_iter_options(name.into(), values).into_column()
    };
    let columns = [
        Column::new("is_named".into(), is_named),
        column("events", |summary| summary.events.into()),
        column("checked", |summary| summary.checked.into()),
        column("invalid", |summary| summary.invalid.into()),
        column("first_event", |summary| summary.first_event),
        column("last_event", |summary| summary.last_event),
        column("first_revenue", |summary| summary.first_revenue),
    ];
    Ok(installs.select(["app_id", "install_time"])?.hstack(&columns)?.lazy())
}

/// Per install, the summary of the events that share its `key`.
fn summaries(installs: &DataFrame, events: &DataFrame, key: &str) -> Result<Vec<Summary>> {
    let names_apps = |frame: &DataFrame| frame.column("app_id").is_ok_and(|c| c.null_count() == 0);
    let by_app = names_apps(installs) && names_apps(events);
    let (owners, owner_of_event) =
        Codes::matched(keys(installs, key, by_app)?, keys(events, key, by_app)?);

    let mut summaries = vec![Summary::EMPTY; owners.len()];
    let rows = events.times("event_time")?.iter().zip(events.floats("revenue")?.iter());
    for (&owner, (time, revenue)) in owner_of_event.iter().zip(rows) {
        let Some((summary, time)) = summaries.get_mut(owner as usize).zip(time) else { continue };
        summary.events += 1;
        summary.first_event = summary.first_event.min(time);
        summary.last_event = summary.last_event.max(time);
        if revenue.is_some_and(|revenue| revenue > 0.0) {
            summary.first_revenue = summary.first_revenue.min(time);
        }
    }
    if events.has_values("verification") {
        for (&owner, status) in owner_of_event.iter().zip(events.text("verification")?.iter()) {
            let Some(summary) = summaries.get_mut(owner as usize) else { continue };
            summary.checked += u32::from(matches!(status, Some("valid" | "invalid")));
            summary.invalid += u32::from(status == Some("invalid"));
        }
    }
    Ok(owners
        .iter()
        .map(|owner| owner.map_or(Summary::EMPTY, |owner| summaries[owner as usize]))
        .collect())
}

fn keys<'a>(
    frame: &'a DataFrame,
    key: &str,
    by_app: bool,
) -> Result<impl Iterator<Item = Option<(&'a str, Option<&'a str>)>> + use<'a>> {
    let apps = by_app.then(|| frame.text("app_id")).transpose()?;
    let rows = frame.text(key)?.iter().enumerate();
    Ok(rows.map(move |(row, key)| Some((key?, apps.and_then(|apps| apps.get(row))))))
}
