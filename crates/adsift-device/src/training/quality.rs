//! How well a score separates the labels.

use adsift_core::Result;
use adsift_table::FrameExt;
use polars::prelude::*;
use serde::{Deserialize, Serialize};

use crate::model::columns::numbers;
use crate::model::signal_set::SignalSet;
use crate::model::weights::Scale;
use crate::score::points::Scorer;

#[derive(Debug, Clone, Copy)]
pub(super) struct Example {
    pub(super) facts: SignalSet,
    pub(super) is_fraud: bool,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ScoreQuality {
    pub threshold: u32,
    pub precision: f64,
    pub recall: f64,
    pub f1: f64,
    /// The area under the ROC curve, which needs no threshold.
    pub auc: f64,
}

/// The labels that have one score.
#[derive(Debug, Clone, Copy)]
pub(super) struct ScoreLevel {
    pub(super) score: f64,
    pub(super) fraud: f64,
    pub(super) honest: f64,
}

/// Each distinct score under the scale, highest first.
pub(super) fn levels(examples: &[Example], scale: &Scale) -> Result<Vec<ScoreLevel>> {
    let columns = vec![
        numbers("facts", examples.iter().map(|example| example.facts.bits())),
        numbers("fraud", examples.iter().map(|example| example.is_fraud.into())),
        numbers("honest", examples.iter().map(|example| (!example.is_fraud).into())),
    ];
    let totals = || [col("fraud").sum(), col("honest").sum()];
    let distinct =
        DataFrame::new(examples.len(), columns)?.lazy().group_by([col("facts")]).agg(totals());
    let distinct =
        distinct.with_column(lit(0).cast(DataType::Int64).alias("platform")).collect()?;
    let scorer = Scorer::of_scales(&std::array::from_fn(|_| scale.clone()))?;
    let levels = scorer
        .score(&distinct, col("facts"), "suspect")?
        .lazy()
        .group_by([col("suspect_score")])
        .agg(totals());
    let levels = levels
        .sort(["suspect_score"], SortMultipleOptions::new().with_order_descending(true))
        .collect()?;
    let [scores, fraud, honest] =
        [levels.ints("suspect_score")?, levels.ints("fraud")?, levels.ints("honest")?]
            .map(|column| column.into_no_null_iter().map(|value| value as f64));
    Ok(scores
        .zip(fraud)
        .zip(honest)
        .map(|((score, fraud), honest)| ScoreLevel { score, fraud, honest })
        .collect())
}

/// Precision, recall and F1 at the threshold, and the AUC.
pub(super) fn quality(levels: &[ScoreLevel], threshold: u32) -> ScoreQuality {
    let (mut caught, mut accused, mut fraud_above, mut honest_seen, mut ordered) =
        (0.0, 0.0, 0.0, 0.0, 0.0);
    for &ScoreLevel { score, fraud, honest } in levels {
        if score >= f64::from(threshold) {
            (caught, accused) = (caught + fraud, accused + fraud + honest);
        }
        ordered += honest * (fraud_above + fraud / 2.0);
        (fraud_above, honest_seen) = (fraud_above + fraud, honest_seen + honest);
    }
    let ratio = |part: f64, whole: f64| if whole > 0.0 { part / whole } else { 0.0 };
    ScoreQuality {
        threshold,
        precision: ratio(caught, accused),
        recall: ratio(caught, fraud_above),
        f1: ratio(2.0 * caught, accused + fraud_above),
        auc: ratio(ordered, fraud_above * honest_seen),
    }
}
