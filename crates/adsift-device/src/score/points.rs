//! From sets of signals to Suspect Scores, by a join with the table of weights.

use adsift_core::Result;
use adsift_table::expr::left_join;
use polars::prelude::*;

use super::facts::{HAVE_REASONS, LIGHTLY_JUDGED, SAME_FACT, SetExpr, set};
use crate::model::columns::{numbers, texts};
use crate::model::signal::{Platform, Signal};
use crate::model::signal_set::SignalSet;
use crate::model::weights::{Scale, Weights};

/// The weights of every platform, the unknown one included, as frames keyed by `platform`.
#[derive(Debug)]
pub(crate) struct Scorer {
    /// A row per platform: `threshold`, and the sets `weighted`, `disabled` and `left_to_reasons`.
    platforms: DataFrame,
    /// A row per platform, with a column of weights for each signal.
    wide: DataFrame,
    /// A row per platform and weighted `signal`, with its `weight` and its `label`.
    long: DataFrame,
    weighted_anywhere: SignalSet,
}

impl Scorer {
    pub(crate) fn new(weights: &Weights) -> Result<Self> {
        Self::of_scales(&Platform::WITH_UNKNOWN.map(|platform| weights.scale(platform)))
    }

    /// The scales are in the order of [`Platform::WITH_UNKNOWN`].
    pub(crate) fn of_scales(scales: &[Scale; 4]) -> Result<Self> {
        let weighted = |scale: &Scale| SignalSet::matching(|signal| scale.weight(signal) > 0);
        let column = |name: &str, value: &dyn Fn(Platform, &Scale) -> i64| {
            numbers(
                name,
                Platform::WITH_UNKNOWN
                    .into_iter()
                    .zip(scales)
                    .map(|(platform, scale)| value(platform, scale)),
            )
        };
        let platform = column("platform", &|platform, _| platform as i64);
        let platforms = vec![
            platform.clone(),
            column("threshold", &|_, scale| scale.threshold.into()),
            column("weighted", &|_, scale| weighted(scale).bits()),
            column("disabled", &|_, scale| scale.disabled.bits()),
            column("left_to_reasons", &|platform, scale| left_to_reasons(platform, scale).bits()),
        ];
        let weights = Signal::ALL
            .iter()
            .map(|&signal| column(signal.name(), &|_, scale| scale.weight(signal).into()));

        let mut cells: Vec<(i64, i64, i64, String)> = Vec::new();
        for (platform, scale) in (0..).zip(scales) {
            // A cell that matches no signal keeps a row without any in the join.
            cells.push((platform, 0, 0, String::new()));
            cells.extend(weighted(scale).iter().map(|signal| {
                let weight = scale.weight(signal);
                (
                    platform,
                    SignalSet::from(signal).bits(),
                    weight.into(),
                    format!("{}={weight}", signal.name()),
                )
            }));
        }
        let long = vec![
            numbers("platform", cells.iter().map(|cell| cell.0)),
            numbers("signal", cells.iter().map(|cell| cell.1)),
            numbers("weight", cells.iter().map(|cell| cell.2)),
            texts("label", cells.iter().map(|cell| Some(&cell.3))),
        ];
        Ok(Self {
            platforms: DataFrame::new(scales.len(), platforms)?,
            wide: DataFrame::new(scales.len(), weights.chain([platform]).collect())?,
            long: DataFrame::new(cells.len(), long)?,
            weighted_anywhere: scales
                .iter()
                .fold(SignalSet::EMPTY, |all, scale| all | weighted(scale)),
        })
    }

    /// Adds the columns of each row's platform.
    pub(super) fn with_platform_columns(&self, rows: LazyFrame) -> LazyFrame {
        left_join(rows, self.platforms.clone().lazy(), &["platform"])
    }

    /// Adds `NAME_score` and `NAME_signals`, heaviest first, for the `facts` on each row's `platform`.
    pub(crate) fn score(&self, rows: &DataFrame, facts: Expr, name: &str) -> Result<DataFrame> {
        with_totals(rows, self.parts(rows, facts), name)
    }

    /// The `weight` and `label` of each signal, by the `row` that has it. Others weigh 0.
    pub(super) fn parts(&self, rows: &DataFrame, facts: Expr) -> LazyFrame {
        let rows = rows.clone().lazy().with_row_index("row", None);
        let mut rows = rows.select([col("row"), col("platform"), facts.alias("facts")]).inner_join(
            self.wide.clone().lazy(),
            col("platform"),
            col("platform"),
        );
        // A fact that a general and a specific signal both state counts as the heavier.
        for (general, specific) in
            SAME_FACT.into_iter().filter(|&(general, _)| self.weighted_anywhere.has(general))
        {
            let weight =
                |signal: Signal| col(signal.name()).only_if(col("facts").meets(set(signal)));
            let specific_weight =
                specific.iter().map(weight).fold(lit(0), |sum, weight| sum + weight);
            let lighter = when(weight(general).gt(specific_weight))
                .then(set(specific))
                .otherwise(set(general));
            rows = rows.with_column(col("facts").without(lighter));
        }
        rows.select([col("row"), col("platform"), col("facts")])
            .inner_join(self.long.clone().lazy(), col("platform"), col("platform"))
            .filter(col("facts").and(col("signal")).eq(col("signal")))
            .select([col("row"), col("signal"), col("weight"), col("label")])
    }
}

/// Left out of a device's own score, so that no fact is judged twice. Raising a light signal's
/// weight against the threshold asks for more than its reason gives, and so brings it back in.
fn left_to_reasons(platform: Platform, scale: &Scale) -> SignalSet {
    let default = Weights::default().scale(platform);
    let raised = SignalSet::matching(|signal| {
        u64::from(scale.weight(signal)) * u64::from(default.threshold)
            > u64::from(default.weight(signal)) * u64::from(scale.threshold)
    });
    HAVE_REASONS - (raised & LIGHTLY_JUDGED)
}

/// Sums [`Scorer::parts`] into the columns `NAME_score` and `NAME_signals`.
pub(super) fn with_totals(rows: &DataFrame, parts: LazyFrame, name: &str) -> Result<DataFrame> {
    let heaviest_first =
        SortMultipleOptions::new().with_order_descending_multi([false, true, false, false]);
    let totals = parts
        .sort(["row", "weight", "signal", "label"], heaviest_first)
        .group_by_stable([col("row")])
        .agg([
            col("weight").sum().alias(format!("{name}_score")),
            col("label").filter(col("weight").gt(lit(0))).alias(format!("{name}_signals")),
        ]);
    Ok(rows.hstack(totals.collect()?.drop("row")?.columns())?)
}

/// The first row of each `key`, after sorting by `ranks`, each from its highest value.
pub(crate) fn best_of_each(rows: LazyFrame, key: &str, ranks: &[Expr]) -> LazyFrame {
    let order = SortMultipleOptions::new().with_order_descending(true).with_maintain_order(true);
    rows.sort_by_exprs(ranks, order).filter(col(key).is_first_distinct())
}
