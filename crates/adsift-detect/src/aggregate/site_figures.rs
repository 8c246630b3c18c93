//! Figures per site, by which sites are compared with their peers.

use adsift_core::Result;
use adsift_stats::MAD_TO_SIGMA;
use adsift_stats::flat::PROMPT_SECONDS;
use adsift_table::expr::left_join;
use polars::prelude::*;

use crate::features::frame::Features;

/// The installs that a conversion rate counts: those from clicks, on days that the clicks log covers.
pub(crate) fn is_conversion() -> Expr {
    col("is_click").and(col("has_click_log"))
}

/// The table of sites with their `conversions`, and how many of those are `timed` and `late`.
pub(crate) fn conversions(features: &Features) -> Result<DataFrame> {
    let counts = (features.lazy().filter(is_conversion()))
        .with_column(col("delay").gt(lit(PROMPT_SECONDS)).alias("late"))
        .group_by([col("site").alias("number")])
        .agg([len().alias("conversions"), col("delay").count().alias("timed"), col("late").sum()]);
    let sites = features.sources.sites().clone().lazy().with_row_index("number", None);
    let filled = cols(["conversions", "timed", "late"]).as_expr().fill_null(lit(0_u32));
    Ok(left_join(sites, counts, &["number"]).with_column(filled).collect()?)
}

/// For each site with `min_installs` prompt ones: its `app`, and the `median` and `spread` of
/// their log times to install.
pub(crate) fn prompt_log_times(features: &Features, min_installs: u32) -> Result<DataFrame> {
    let is_prompt = col("exact_tti").lt_eq(lit(PROMPT_SECONDS));
    let sites = (features.lazy().filter(is_prompt.and(col("is_excluded").not())))
        .with_column(col("log_tti").median().over([col("site")])?.alias("median"))
        .with_column(((col("log_tti") - col("median")).abs() * lit(MAD_TO_SIGMA)).alias("spread"))
        .group_by([col("site")])
        .agg([len(), col("app").first(), col("median").first(), col("spread").median()])
        .filter(col("len").gt_eq(lit(min_installs)));
    Ok(sites.collect()?)
}
