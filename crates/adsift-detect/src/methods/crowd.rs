//! Tells a farm from people who share a connection, by how alike their handsets and places are.

use adsift_core::Result;
use adsift_stats::wilson_interval;
use adsift_table::FrameExt;
use adsift_table::expr::{is_true, left_join, only_where};
use polars::prelude::*;

use crate::aggregate::tally::Count;

const MAJORITY: f64 = 0.5;

/// A crowd's share of its source is taken at the lower end of an interval of this confidence.
const CONFIDENCE: f64 = 0.95;

/// Two installs are taken to have the same model this often where a market does not show it.
const ASSUMED_LIKENESS: f64 = 0.1;

/// The installs of one source that share a few subnets.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Crowd {
    installs: f64,
    /// The chance that two of them have the same model, and the same in the rest of their markets.
    model_likeness: Option<f64>,
    usual_likeness: f64,
    /// Models that only one of them has.
    lone_models: f64,
    block_likeness: Option<f64>,
    fixed_line_share: f64,
}

impl Crowd {
    /// `rows` are the features with `is_crowded`, and for the installs of a crowd its number, `crowd`.
    pub(crate) fn all(rows: &DataFrame, crowds: usize) -> Result<Vec<Self>> {
        let outside = rows.clone().lazy().filter(is_true(col("is_crowded")).not());
        let inside = rows.clone().lazy().filter(col("crowd").is_not_null());
        let usual = likeness(outside, "market", "model")
            .select([col("market"), col("model_likeness").alias("usual")]);
        let table = left_join(inside.clone(), usual, &["market"]).group_by([col("crowd")]).agg([
            len().cast(DataType::Float64),
            col("usual").fill_null(lit(ASSUMED_LIKENESS)).mean(),
            is_true(col("on_carrier").not())
                .cast(DataType::Float64)
                .mean()
                .alias("fixed_line_share"),
        ]);
        let table = left_join(table, likeness(inside.clone(), "crowd", "model"), &["crowd"]);
        let table = left_join(table, likeness(inside, "crowd", "block"), &["crowd"]).collect()?;

        let mut all = vec![Self::default(); crowds];
        for (row, crowd) in table.numbers("crowd")?.no_null_iter().enumerate() {
            let figure = |name: &str| table.floats(name).map(|figures| figures.get(row));
            all[crowd as usize] = Self {
                installs: figure("len")?.unwrap_or_default(),
                model_likeness: figure("model_likeness")?,
                usual_likeness: figure("usual")?.unwrap_or_default(),
                lone_models: figure("lone_models")?.unwrap_or_default(),
                block_likeness: figure("block_likeness")?,
                fixed_line_share: figure("fixed_line_share")?.unwrap_or_default(),
            };
        }
        Ok(all)
    }

    /// `of_source` has the crowd's installs among all of its source's.
    pub(crate) fn is_farm(&self, of_source: Count) -> bool {
        let (share, _) =
            wilson_interval(of_source.flagged.into(), of_source.judged.into(), CONFIDENCE);
        let Some(alike) = self.model_likeness else { return share >= MAJORITY };
        let in_several_places = self.block_likeness.is_some_and(|same_block| same_block < 0.6);
        let too_many_for_one_place =
            share >= if in_several_places { MAJORITY / 2.0 } else { MAJORITY };
        // One place may well be a campus, so there its likeness must be beyond sampling error too.
        let error = if in_several_places { 0.0 } else { 6.0 / self.installs.sqrt() };
        // A small crowd's handsets can be alike by chance, but then many of them appear only once.
        let is_a_rack = alike >= ((2.0 + error) * self.usual_likeness).min(0.9)
            && self.lone_models * 5.0 <= self.installs;
        is_a_rack || (self.fixed_line_share >= MAJORITY && too_many_for_one_place)
    }
}

/// Per group, the chance that two different installs have the same value, and the values seen once.
fn likeness(rows: LazyFrame, group: &str, value: &str) -> LazyFrame {
    let pairs = |count: Expr| count.clone() * (count - lit(1.0));
    let likeness = only_where(
        col("len").sum().gt(lit(1.0)),
        pairs(col("len")).sum() / pairs(col("len").sum()),
    );
    (rows.filter(col(value).is_not_null()))
        .group_by([col(group), col(value)])
        .agg([len().cast(DataType::Float64)])
        .group_by([col(group)])
        .agg([
            likeness.alias(format!("{value}_likeness")),
            col("len").eq(lit(1.0)).sum().cast(DataType::Float64).alias(format!("lone_{value}s")),
        ])
}
