//! Each install's in-app events, summed up.
//!
//! | Column | Meaning |
//! |---|---|
//! | `events` | How many; null without an events log |
//! | `activity_seconds` | From the install to its last event |
//! | `watched_seconds` | How long the app's events log goes on after the install; null if it began later |
//! | `invalid_events` | Events whose signature failed; null where none was checked |

use adsift_core::{MICROS_PER_SECOND, Result};
use adsift_table::FrameExt;
use polars::prelude::*;

use super::{is_one_of, only_where};

const SUMMARY: [&str; 5] = ["events", "first_event", "last_event", "checked", "invalid"];

/// An install this long before the log's first event may have had events that the log misses.
const GRACE_MICROS: i64 = 3_600 * MICROS_PER_SECOND;

pub(super) fn columns(installs: &DataFrame, events: Option<&DataFrame>) -> Result<Vec<Column>> {
    let Some(events) = events.filter(|events| events.height() > 0) else {
        let names = ["events", "activity_seconds", "watched_seconds", "invalid_events"];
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
    let names_app = |frame: &DataFrame| frame.column("app_id").is_ok_and(|c| c.null_count() == 0);
    let by_app = names_app(installs) && names_app(events);
    let mut matched =
        installs.select(["app_id", "install_time", "install_id", "device_id"])?.lazy();
    let keys = ["install_id", "device_id"].into_iter().filter(|key| events.has_values(key));
    let mut joined = Vec::new();
    for key in keys {
        let on: Vec<Expr> = [key].into_iter().chain(by_app.then_some("app_id")).map(col).collect();
        let time = || col("event_time").cast(DataType::Int64);
        let summary =
            [len(), time().min(), time().max(), col("checked").sum(), col("invalid").sum()];
        let summary = summary
            .into_iter()
            .zip(SUMMARY)
            .map(|(value, name)| value.alias(format!("{name}_{key}")));
        let checks = [
            is_one_of("verification", &["valid", "invalid"]).alias("checked"),
            col("verification").eq(lit("invalid")).alias("invalid"),
        ];
        let summaries = events
            .clone()
            .lazy()
            .with_columns(checks)
            .group_by(&on)
            .agg(summary.collect::<Vec<_>>());
        let mut in_order = JoinArgs::new(JoinType::Left);
        in_order.maintain_order = MaintainOrderJoin::Left;
        matched = matched.join(summaries, &on, &on, in_order);
        joined.push(key);
    }
    Ok(matched.with_columns(SUMMARY.map(|name| {
        let found = joined.iter().map(|key| col(format!("{name}_{key}")));
        found.reduce(Expr::fill_null).unwrap_or(lit(NULL).cast(DataType::Int64)).alias(name)
    })))
}
