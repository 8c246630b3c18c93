//! Times to install, with those that a clock or an export has spoiled set aside.
//!
//! - `tti_seconds`: from touch to install.
//! - `exact_tti`: the same, for clicks whose times are good to the second.
//! - `delay`: from a click to the start of the download, or else to the install.
//! - `touch_after_download`: from the start of the download to the touch, less any clock's error.

use adsift_core::{MICROS_PER_SECOND, Result};
use polars::prelude::*;

use super::clocks::Clocks;
use super::{Sources, is_one_of, only_where};
use crate::method::peers::Strata;

/// `click`, `impression` or `preinstall`. Some exports say the last two in `match_type`.
fn touch_kind() -> Expr {
    let views = ["impression", "view", "view_through", "view-through", "viewthrough", "vta"];
    let preinstalls = ["preinstall", "pre_install", "pre-install", "preload", "preloaded"];
    let said_in = |column: &str| {
        when(is_one_of(column, &preinstalls))
            .then(lit("preinstall"))
            .otherwise(only_where(is_one_of(column, &views), lit("impression")))
    };
    said_in("match_type").fill_null(col("touch_type")).fill_null(lit("click"))
}

pub(super) fn columns(
    installs: &DataFrame,
    sources: &Sources,
    strata: &Strata,
    warnings: &mut Vec<String>,
) -> Result<Vec<Column>> {
    let seconds_between = |from: &str, to: &str| {
        let micros = col(to).cast(DataType::Int64) - col(from).cast(DataType::Int64);
        micros.cast(DataType::Float64) / lit(MICROS_PER_SECOND as f64)
    };
    let mut spans = installs
        .clone()
        .lazy()
        .select([
            seconds_between("touch_time", "install_time").alias("tti_seconds"),
            seconds_between("touch_time", "install_begin_time").alias("to_download"),
            seconds_between("install_begin_time", "install_time").alias("to_launch"),
            touch_kind().alias("touch_kind"),
            col("is_organic"),
            col("time_resolution_seconds").fill_null(lit(1)).alias("resolution"),
        ])
        .collect()?;
    spans.rechunk_mut();
    let clocks = Clocks::of(installs, &spans, sources, strata)?;
    warnings.extend(clocks.warnings(&spans)?);

    let in_order = col("tti_seconds").gt_eq(lit(0.0)).and(col("clock_is_usable"));
    let clicked =
        in_order.clone().and(col("touch_kind").eq(lit("click"))).and(col("is_organic").not());
    let to_the_second =
        col("resolution").eq(lit(1)).and(col("is_rounded").not()).or(col("is_constant"));
    let exact = to_the_second.clone().and(col("clock_error").eq(lit(0.0)));
    let touch_is_usable = col("touch_is_usable").and(col("resolution").lt_eq(lit(60)));
    let has_store_time = col("store_is_usable").and(col("to_launch").gt_eq(lit(0.0)));
    let delay = when(has_store_time.clone()).then(col("to_download")).otherwise(col("tti_seconds"));
    let shows_order = has_store_time.and(in_order).and(to_the_second.or(touch_is_usable.clone()));
    let after_download = lit(0.0) - col("to_download") - col("order_error");
    let timing = spans.hstack(&clocks.columns())?.lazy().select([
        col("tti_seconds"),
        col("touch_kind"),
        only_where(clicked.clone().and(exact), col("tti_seconds")).alias("exact_tti"),
        only_where(clicked.and(touch_is_usable), delay).alias("delay"),
        only_where(shows_order, after_download).alias("touch_after_download"),
    ]);
    Ok(timing.collect()?.into_columns())
}
