//! Times to install, with those that a clock or an export has spoiled set aside.

use adsift_core::Result;
use adsift_table::expr::{is_true, micros, only_where, seconds};
use adsift_table::{FrameExt, category, float_column};
use polars::prelude::*;

use super::clocks;
use super::schema::features;

features! {
    /// It is a new install, and the credited touch is a click, not a view or a pre-install.
    is_click: Flag,
    /// The app came with the phone, or was credited without any touch.
    is_preinstalled: Flag,
    /// From the touch to the install.
    tti_seconds: Float,
    /// The same, for clicks whose times are good to the second.
    exact_tti: Float,
    /// Its natural logarithm, from one second up.
    log_tti: Float,
    /// From a click to the start of the download, or else to the install.
    delay: Float,
    /// From the start of the download to the touch, less any clock's error.
    touch_after_download: Float,
    /// Why it lacks one of those times.
    timing_fault: Category,
}

pub(super) fn columns(
    installs: &DataFrame,
    features: &DataFrame,
    warnings: &mut Vec<String>,
) -> Result<DataFrame> {
    let groups = features.select(["site", "publisher", "app", "is_organic"])?;
    let spans = clocks::with_faults(spans(installs)?.hstack(groups.columns())?, warnings)?;

    let in_order = col("tti_seconds").gt_eq(lit(0.0)).and(col("is_wrong").not());
    let clicked = in_order.clone().and(col("is_click")).and(col("is_organic").not());
    let to_the_second =
        col("resolution").eq(lit(1)).and(col("is_rounded").not()).or(col("is_constant"));
    let exact = to_the_second.clone().and(col("clock_error").eq(lit(0.0)));
    let touch_is_usable = col("touch_is_hourly").not().and(col("resolution").lt_eq(lit(60)));
    let has_store_time =
        col("store_is_in_another_zone").not().and(col("to_launch").gt_eq(lit(0.0)));
    let delay = when(has_store_time.clone()).then(col("to_download")).otherwise(col("tti_seconds"));
    let shows_order = has_store_time
        .and(in_order)
        .and(col("is_new"))
        .and(to_the_second.or(touch_is_usable.clone()));
    // A phone's clock moves both of the store's times alike.
    let after_download = col("referrer_after_download")
        .fill_null(lit(0.0) - col("to_download") - col("order_error"));
    let timing = spans.lazy().select([
        col("is_click"),
        col("is_preinstalled"),
        col("tti_seconds"),
        only_where(clicked.clone().and(exact), col("tti_seconds")).alias("exact_tti"),
        only_where(clicked.and(touch_is_usable), delay).alias("delay"),
        only_where(shows_order, after_download).alias("touch_after_download"),
        fault().alias("timing_fault"),
    ]);
    let timing = timing.collect()?;
    let logs = timing.floats("exact_tti")?.iter().map(|tti| Some(tti?.max(1.0).ln()));
    Ok(timing.hstack(&[float_column("log_tti", logs)])?)
}

/// The first that holds of the causes for which an install is not timed.
fn fault() -> Expr {
    let causes = [
        (col("is_new").not(), "they are reinstalls"),
        (col("is_click").not(), "they follow a view or a pre-install, not a click"),
        (col("tti_seconds").is_null(), "they have no touch time"),
        (col("is_wrong"), "their times are often negative, or shifted by a time zone"),
        (col("tti_seconds").lt(lit(0.0)), "their times to install are negative"),
        (
            col("touch_is_hourly").or(col("resolution").gt(lit(60))),
            "their times are cut to the hour or the day",
        ),
        (col("clock_error").gt(lit(0.0)), "their clock runs ahead"),
        (col("is_rounded").or(col("resolution").gt(lit(1))), "their times are cut to the minute"),
        (col("store_is_in_another_zone"), "the store's times are in another time zone"),
    ];
    let causes = causes.map(|(holds, why)| only_where(holds, lit(why).cast(category())));
    let last_resort = lit("they lack the store's times").cast(category());
    causes.into_iter().rev().fold(last_resort, |later, cause| cause.fill_null(later))
}

fn spans(installs: &DataFrame) -> Result<DataFrame> {
    let between = |from: &str, to: &str| seconds(micros(to) - micros(from));
    let touched_by = |kind: &str| col("touch_type").eq(lit(kind)).fill_null(lit(kind == "click"));
    let is_new = || is_true(col("is_reinstall")).not();
    let app_has_touches = col("touch_time").count().over([col("app_id")])?.gt(lit(0));
    let untouched = col("touch_time").is_null().and(col("is_organic").not()).and(app_has_touches);
    let preinstalled = touched_by("preinstall").or(is_true(untouched).and(is_new()));
    let spans = installs.clone().lazy().select([
        micros("touch_time").alias("touched"),
        micros("install_begin_time").alias("begun"),
        between("touch_time", "install_time").alias("tti_seconds"),
        between("touch_time", "install_begin_time").alias("to_download"),
        between("install_begin_time", "install_time").alias("to_launch"),
        only_where(
            col("match_type").eq(lit("referrer")),
            between("install_begin_time", "store_click_time"),
        )
        .alias("referrer_after_download"),
        touched_by("click").and(is_new()).alias("is_click"),
        is_new().alias("is_new"),
        preinstalled.alias("is_preinstalled"),
        col("time_resolution_seconds").fill_null(lit(1)).alias("resolution"),
    ]);
    Ok(spans.collect()?)
}
