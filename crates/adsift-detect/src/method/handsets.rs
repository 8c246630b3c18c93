//! The honest reasons for a source's handsets to be alike.

use adsift_core::Result;
use polars::prelude::{col, lit};

use crate::codes::Groups;
use crate::traffic::Traffic;

/// A source serves one maker when this share of its handsets is that maker's.
const ONE_MAKER: f64 = 0.6;

/// A maker that only one source has could be invented, so none counts as rarer than this.
const RAREST_MAKER: f64 = 0.02;

pub(crate) struct Handsets {
    /// Per install, whether it came with the phone, or was credited without any touch.
    pub(crate) preinstalled: Vec<bool>,
    /// Per pool, how many times its market's share of its one maker it has; 1 if it serves several.
    pub(crate) maker_boosts: Vec<f64>,
}

impl Handsets {
    pub(crate) fn of(traffic: &Traffic) -> Result<Self> {
        let app_has_touches = col("touch_time").count().over([col("app_id")])?.gt(lit(0));
        let untouched =
            col("touch_time").is_null().and(col("is_organic").not()).and(app_has_touches);
        let preinstalled = traffic.flags(col("touch_kind").eq(lit("preinstall")).or(untouched))?;

        let markets = &traffic.strata.market;
        let makers = traffic.codes("manufacturer")?.refined_by(markets);
        let (maker_sizes, market_sizes) = (makers.sizes(), markets.sizes());
        let boost = |pool: &[u32]| {
            let mut present: Vec<u32> =
                pool.iter().filter_map(|&row| makers.get(row as usize)).collect();
            present.sort_unstable();
            let commonest = present.chunk_by(|a, b| a == b).max_by_key(|run| run.len())?;
            let share = commonest.len() as f64 / pool.len() as f64;
            let others = f64::from(market_sizes[markets.of_row[pool[0] as usize] as usize])
                - pool.len() as f64;
            let elsewhere =
                (f64::from(maker_sizes[commonest[0] as usize]) - commonest.len() as f64) / others;
            (share >= ONE_MAKER && others > 0.0)
                .then(|| (share / elsewhere.max(RAREST_MAKER)).max(1.0))
        };
        Ok(Self {
            preinstalled: preinstalled.into_iter().map(|is| is == Some(true)).collect(),
            maker_boosts: Groups::of(traffic.pools())
                .iter()
                .map(|pool| boost(pool).unwrap_or(1.0))
                .collect(),
        })
    }
}
