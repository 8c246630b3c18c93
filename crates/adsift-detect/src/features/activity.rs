//! Each install's in-app events, summed up.

use adsift_core::{MICROS_PER_DAY, MICROS_PER_SECOND, Result};
use adsift_table::expr::{epoch_day, is_one_of, is_true, left_join, micros, only_where, seconds};
use adsift_table::{FrameExt, KeyIndex, Numbering, category, flag_column, take_rows};
use polars::prelude::*;

use super::schema::features;
use super::{coverage, event_summary, revenue};

features! {
    /// How many; null without an events log.
    events: Number,
    /// From the install to its first event and its first payment, if events name the install.
    first_event_seconds: Float,
    first_revenue_seconds: Float,
    /// From the install to its last event.
    activity_seconds: Float,
    /// How long the events log goes on unbroken after the install; null if it does not cover it.
    watched_seconds: Float,
    /// Events whose signature failed; null where none was checked.
    invalid_events: Number,
    /// How many different events it had in its first 24 hours.
    first_day_event_kinds: Number,
    /// On how many of the later periods of 24 hours it had an event.
    return_days: Number,
    /// It had an event in its second 24 hours; null unless the log covers them.
    is_retained: Flag,
    /// The sum of its payments; null unless the log covers it and holds its app's revenue.
    revenue: Float,
    revenue_currency: Category,
}

/// An install this long before the log's first events may have had events that the log misses.
const GRACE_MICROS: i64 = 3_600 * MICROS_PER_SECOND;

/// The share of a day's events at either end that does not count as the log's beginning or end.
const STRAY_SHARE: f64 = 0.01;

/// A device id with more installs is a default, and its events tell nothing of any of them.
const MAX_INSTALLS_OF_A_DEVICE: u32 = 100;

/// The features, and the `row`, `event_name` and `age` of each event of an install's first day.
pub(super) fn columns(
    installs: &DataFrame,
    events: DataFrame,
    warnings: &mut Vec<String>,
) -> Result<(DataFrame, Option<DataFrame>)> {
    if events.height() == 0 {
        let unknown = FEATURES
            .iter()
            .map(|&(name, _)| Column::full_null(name.into(), installs.height(), &DataType::Null));
        return Ok((DataFrame::new(installs.height(), unknown.collect())?, None));
    }
    let owners = installs.clone().lazy().select([
        cols(["row", "app_id", "install_id", "device_id", "is_organic"]).as_expr(),
        col("app_id").to_physical().cast(DataType::UInt32).alias("app"),
        micros("install_time").alias("installed"),
        epoch_day("install_time").alias("day"),
    ]);
    let owners = owners.collect()?.hstack(&[on_a_default_device(installs)?])?;
    let owned = owned_events(&owners, &events)?;
    warnings.extend(mismatch_warning(installs, &events, &owned)?);
    drop(events);

    let rows = owners.hstack(&event_summary::columns(&owned, owners.height())?)?.lazy();
    let rows = left_join(rows, covered_periods(&owned)?, &["app", "day"]).collect()?;
    if owned.height() > 0 {
        let is_missed = col("log_ended").is_null().and(is_true(col("is_organic")).not());
        warnings.extend(coverage::warning(
            rows.clone().lazy().filter(is_missed),
            "events",
            "activity",
        )?);
    }
    let is_watched = (col("installed").gt_eq(col("log_began") - lit(GRACE_MICROS)))
        .and(col("events").gt(lit(0)).or(col("is_on_a_default_device").not()));
    let watched = || only_where(is_watched.clone(), col("log_ended") - col("installed"));
    let activity = revenue::joined(rows.lazy(), &owned, warnings)?.select([
        cols(["events", "first_day_event_kinds", "return_days"]).as_expr(),
        only_where(col("is_named"), seconds(col("first_event"))).alias("first_event_seconds"),
        only_where(col("is_named"), seconds(col("first_revenue"))).alias("first_revenue_seconds"),
        seconds(col("last_event")).alias("activity_seconds"),
        seconds(watched()).alias("watched_seconds"),
        only_where(watched().gt_eq(lit(2 * MICROS_PER_DAY)), col("is_retained"))
            .alias("is_retained"),
        only_where(watched().is_not_null(), col("revenue")).alias("revenue"),
        col("revenue_currency"),
        only_where(col("checked").gt(lit(0)), col("invalid")).alias("invalid_events"),
    ]);
    let first_day = (owned.select(["row", "event_name", "age"])?.lazy())
        .filter(col("age").lt(lit(MICROS_PER_DAY)));
    Ok((activity.collect()?, Some(first_day.collect()?)))
}

/// The events with the `row` of their install and their `age` since it. An install has those that
/// name it, or failing that, all those of its device.
fn owned_events(owners: &DataFrame, events: &DataFrame) -> Result<DataFrame> {
    let names_apps = |log: &DataFrame| log.column("app_id").is_ok_and(|apps| !apps.has_nulls());
    let app = if names_apps(owners) && names_apps(events) { &["app_id"][..] } else { &[] };
    let currency = if events.has_values("currency") { col("currency") } else { lit(NULL) };
    let facts = events.clone().lazy().select([
        micros("event_time").alias("time"),
        col("event_name").cast(category()),
        col("revenue"),
        currency.cast(category()).alias("currency"),
        is_one_of("verification", &["valid", "invalid"]).alias("checked"),
        is_one_of("verification", &["invalid"]).alias("invalid"),
    ]);
    let facts = facts.collect()?;
    let matched_by = |id: &str, among: Expr| -> Result<DataFrame> {
        let index = KeyIndex::of(owners, &[app, &[id]].concat(), col(id).is_not_null().and(among))?;
        let (own_rows, event_rows) = index.pairs_with(events)?;
        let owners = owners.select(["row", "app", "installed"])?.take(&own_rows)?;
        let pairs = take_rows(&facts, &event_rows)?.hstack(owners.columns())?.lazy();
        let age = (col("time") - col("installed")).alias("age");
        let pairs = pairs.with_columns([age, lit(id == "install_id").alias("is_named")]);
        Ok(pairs.collect()?.drop("installed")?)
    };
    let mut owned = matched_by("install_id", lit(true))?;
    if events.has_values("device_id") {
        let named = lit(owned.column("row")?.as_materialized_series().clone()).implode(false);
        let others = col("is_on_a_default_device").or(col("row").is_in(named, false)).not();
        owned.vstack_mut_owned(matched_by("device_id", others)?)?.rechunk_mut();
    }
    Ok(owned)
}

fn on_a_default_device(installs: &DataFrame) -> Result<Column> {
    let devices = Numbering::of(installs, &["device_id"], col("device_id").is_not_null())?;
    let sizes = devices.sizes();
    let is_default = |device: u32| sizes[device as usize] > MAX_INSTALLS_OF_A_DEVICE;
    let flags = devices.numbers.iter().map(|device| Some(device.is_some_and(is_default)));
    Ok(flag_column("is_on_a_default_device", flags))
}

/// Per `app` and `day` that the log covers, when its unbroken run began and ended.
fn covered_periods(owned: &DataFrame) -> Result<LazyFrame> {
    let times = (owned.select(["app", "time"])?.lazy()).with_column(epoch_day("time").alias("day"));
    let at = |share: f64| {
        col("time").quantile(lit(share), QuantileMethod::Nearest).cast(DataType::Int64)
    };
    let times = times.collect()?;
    // One number groups far quicker than two keys.
    let days = Numbering::of(&times, &["app", "day"], lit(true))?.column("app_day");
    let daily = (times.hstack(&[days])?.lazy().group_by([col("app_day")]))
        .agg([
            cols(["app", "day"]).as_expr().first(),
            len(),
            at(STRAY_SHARE).alias("log_began"),
            at(1.0 - STRAY_SHARE).alias("log_ended"),
        ])
        .collect()?;
    let end_of_run = |day: &str, end: &str| {
        daily.clone().lazy().select([col("app"), col("day").alias(day), col(end)])
    };
    let days = coverage::covered_days(daily.clone().lazy(), col("len"))?.lazy();
    let days = left_join(days, end_of_run("first_day", "log_began"), &["app", "first_day"]);
    Ok(left_join(days, end_of_run("last_day", "log_ended"), &["app", "last_day"]))
}

/// Events that fit no install, or several, would make sources look idle or busy.
fn mismatch_warning(
    installs: &DataFrame,
    events: &DataFrame,
    owned: &DataFrame,
) -> Result<Option<String>> {
    if owned.height() == 0 && installs.height() > 0 {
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
