//! The groups within which installs are counted and compared.

use adsift_core::Result;
use adsift_table::expr::only_where;
use adsift_table::{FrameExt, Numbering};
use polars::prelude::*;

use super::schema::features;
use super::sources::Sources;
use crate::model::settings::DetectSettings;
use crate::model::source::Subject;

features! {
    /// An app on one platform.
    app: Number,
    /// An app on one platform in one country.
    market: Number,
    /// A site's part of a market, or the market's organic part. Null for an excluded install.
    site_market: Number,
    /// The installs of one `site_market` and day that share their segments. Counts per cell add
    /// up to those of any source over any days.
    cell: Number,
    /// As `site_market`, but small sites are pooled by tracker or else by publisher, since none of
    /// them could stand out alone.
    pool: Number,
}

pub(super) fn columns(
    installs: &DataFrame,
    features: &DataFrame,
    sources: &Sources,
    settings: &DetectSettings,
) -> Result<DataFrame> {
    let mut strata = features.hstack(&[installs.column("app_id")?.clone()])?;
    let is_assessed = || col("is_excluded").not();
    let mut number = |name: &str, keys: &[&str], among: Expr| -> Result<Numbering> {
        let numbering = Numbering::of(&strata, keys, among)?;
        strata.with_column(numbering.column(name))?;
        Ok(numbering)
    };
    number("app", &["app_id", "platform"], lit(true))?;
    number("market", &["app", "country"], lit(true))?;
    let site_markets = number("site_market", &["market", "site"], is_assessed())?;
    let segments = Subject::SEGMENTS.map(Subject::id);
    number("cell", &[&["site_market", "day"], &segments[..]].concat(), is_assessed())?;

    let parts = strata.select(["market", "site"])?.take(&site_markets.first_rows)?;
    let pooled = pooled_sites(sources, settings)?.take(parts.numbers("site")?)?;
    let keys = ["market", "own_site", "own_tracker", "publisher_number"];
    let pools = Numbering::of(&parts.hstack(pooled.columns())?, &keys, lit(true))?;
    strata.with_column(pools.column("pool").take(&site_markets.numbers)?)?;
    Ok(strata)
}

/// Per site, the levels that name its pool. Those too narrow to stand alone are null.
fn pooled_sites(sources: &Sources, settings: &DetectSettings) -> Result<DataFrame> {
    let small = settings.small_site_installs;
    let in_small_sites = (only_where(col("installs").lt(lit(small)), col("installs")).sum())
        .over([col("tracker_number")])?;
    let stands_alone = || col("installs").gt_eq(lit(small / 2));
    let tracker_is_enough = stands_alone().or(in_small_sites.gt_eq(lit(small / 2)));
    let pools = sources.sites().clone().lazy().with_row_index("number", None).select([
        only_where(stands_alone(), col("number")).alias("own_site"),
        only_where(tracker_is_enough, col("tracker_number")).alias("own_tracker"),
        col("publisher_number"),
    ]);
    Ok(pools.collect()?)
}
