//! The honest reasons for a source's handsets to be alike.

use adsift_core::Result;
use polars::prelude::{col, lit};

use super::peers::LEAST_ORGANIC;
use crate::codes::Groups;
use crate::traffic::Traffic;

/// A source serves one maker when this share of its handsets is that maker's.
const ONE_MAKER: f64 = 0.6;

/// A maker that only one source has could be invented, so none counts as rarer than this.
const RAREST_MAKER: f64 = 0.01;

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
        let is_organic = |row: usize| traffic.sources.site_of(row).is_none();
        let (all, organic) = (
            [makers.sizes(), markets.sizes()],
            [makers.only(is_organic).sizes(), markets.only(is_organic).sizes()],
        );
        let boost = |pool: &[u32]| {
            let mut present: Vec<u32> =
                pool.iter().filter_map(|&row| makers.get(row as usize)).collect();
            present.sort_unstable();
            let commonest = present.chunk_by(|a, b| a == b).max_by_key(|run| run.len())?;
            let (maker, market) =
                (commonest[0] as usize, markets.of_row[pool[0] as usize] as usize);
            let (own, size) = (commonest.len() as f64, pool.len() as f64);
            let others = f64::from(all[1][market]) - size;
            let mut elsewhere = (f64::from(all[0][maker]) - own) / others;
            // The maker's other stores inflate its share among paid installs.
            if u64::from(organic[1][market]) >= LEAST_ORGANIC {
                elsewhere =
                    elsewhere.min(f64::from(organic[0][maker]) / f64::from(organic[1][market]));
            }
            (own >= ONE_MAKER * size && others > 0.0)
                .then(|| (own / size / elsewhere.max(RAREST_MAKER)).max(1.0))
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
