//! Each install's in-app events, summed up.

use adsift_core::{MICROS_PER_SECOND, Result};
use adsift_table::FrameExt;
use adsift_table::expr::{cols_named, is_one_of, left_join, micros, only_where, seconds};
use polars::prelude::*;

use super::schema::features;

features! {
    /// How many; null without an events log.
    events: Number,
    /// From the install to its first event and its first payment, if events name the install.
    first_event_seconds: Float,
    first_revenue_seconds: Float,
    /// From the install to its last event.
    activity_seconds: Float,
    /// How long the events log goes on after the install; null if it began later.
    watched_seconds: Float,
    /// Events whose signature failed; null where none was checked.
    invalid_events: Number,
}

/// An install this long before the log's first event may have had events that the log misses.
const GRACE_MICROS: i64 = 3_600 * MICROS_PER_SECOND;

const SUMMARY: [&str; 6] =
    ["events", "checked", "invalid", "first_event", "last_event", "first_revenue"];

/// The features, and a warning where events do not fit the installs.
pub(super) fn columns(
    installs: &DataFrame,
    events: DataFrame,
) -> Result<(DataFrame, Option<String>)> {
    if events.height() == 0 {
        let unknown = FEATURES
            .iter()
            .map(|&(name, _)| Column::full_null(name.into(), installs.height(), &DataType::Null));
        return Ok((DataFrame::new(installs.height(), unknown.collect())?, None));
    }
    let installed = || micros("install_time");
    let since_install = |time: &str| seconds(col(time) - installed());
    let log_began = col("first_event").min().over([col("app_id")])?;
    let log_ended = col("last_event").max().over([col("app_id")])?;
    let watched = installed().gt_eq(log_began - lit(GRACE_MICROS));
    let activity = with_summaries(installs, &events)?.select([
        col("events").fill_null(lit(0_u32)),
        only_where(col("is_named"), since_install("first_event")).alias("first_event_seconds"),
        only_where(col("is_named"), since_install("first_revenue")).alias("first_revenue_seconds"),
        since_install("last_event").alias("activity_seconds"),
        only_where(watched, seconds(log_ended - installed())).alias("watched_seconds"),
        only_where(col("checked").gt(lit(0)), col("invalid")).alias("invalid_events"),
    ]);
    let activity = activity.collect()?;
    let warning = warning(installs, &events, &activity)?;
    Ok((activity, warning))
}

/// The installs with the summary of their events: those that name the install, or failing that,
/// all those of its device.
fn with_summaries(installs: &DataFrame, events: &DataFrame) -> Result<LazyFrame> {
    let names_apps = |log: &DataFrame| log.column("app_id").is_ok_and(|apps| !apps.has_nulls());
    let app = if names_apps(installs) && names_apps(events) { &["app_id"][..] } else { &[] };
    let summaries_by = |id: &str| {
        let key = [app, &[id]].concat();
        let joined =
            left_join(installs.select(key.iter().copied())?.lazy(), summaries(events, &key), &key);
        joined.select(cols_named(&SUMMARY)).collect()
    };
    let mut found = summaries_by("install_id")?;
    let is_named = found.column("events")?.is_not_null().with_name("is_named".into());
    if events.has_values("device_id") {
        let by_device = summaries_by("device_id")?;
        let columns = found.columns().iter().zip(by_device.columns());
        let columns = columns.map(|(own, of_device)| own.zip_with(&is_named, of_device));
        found = DataFrame::new(found.height(), columns.collect::<PolarsResult<_>>()?)?;
    }
    found.with_column(is_named.into_column())?;
    Ok(installs.select(["app_id", "install_time"])?.hstack(found.columns())?.lazy())
}

/// The last of the keys is the id.
fn summaries(events: &DataFrame, key: &[&str]) -> LazyFrame {
    let time = || micros("event_time");
    (events.clone().lazy())
        .filter(col(key[key.len() - 1]).is_not_null())
        .with_columns([
            time().alias("time"),
            only_where(col("revenue").gt(lit(0.0)), time()).alias("first_revenue"),
            is_one_of("verification", &["valid", "invalid"]).alias("checked"),
            is_one_of("verification", &["invalid"]).alias("invalid"),
        ])
        .group_by(cols_named(key))
        .agg([
            len().alias("events"),
            col("checked").sum(),
            col("invalid").sum(),
            col("time").min().alias("first_event"),
            col("time").max().alias("last_event"),
            col("first_revenue").min(),
        ])
}

/// Events that fit no install, or several, would make sources look idle or busy.
fn warning(
    installs: &DataFrame,
    events: &DataFrame,
    activity: &DataFrame,
) -> Result<Option<String>> {
    if activity.numbers("events")?.max() == Some(0) {
        let text = "no event belongs to any of the installs. Check that both logs cover the same \
                    days, and name apps and installs in the same way";
        return Ok(Some(text.into()));
    }
    let is_ambiguous = events.column("app_id")?.has_nulls()
        && events.has_values("install_id")
        && installs.column("app_id")?.n_unique()? > 1
        && installs.column("install_id")?.n_unique()? < installs.height();
    Ok(is_ambiguous.then(|| {
        "some install ids are in several apps, and events that name no app count for each. Export \
         the app's column with the events, or map `app_id`"
            .into()
    }))
}
