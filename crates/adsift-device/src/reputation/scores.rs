//! A profile's lowest and highest score, and where the highest stands among all devices.

use adsift_core::Result;
use adsift_table::expr::left_join;
use polars::prelude::*;

use super::profile::DeviceProfile;
use crate::model::columns::numbers;
use crate::score::points::{Scorer, best_of_each};
use crate::score::situations::basis_is;
use crate::timeline::sighting::SignalBasis;

/// Adds the `suspect_` columns to rows that have the number of a `profile` and its `devices`.
pub(super) fn with_scores(
    rows: DataFrame,
    profiles: &[DeviceProfile],
    situations: &DataFrame,
    scorer: &Scorer,
) -> Result<DataFrame> {
    let pairs = || {
        (0..).zip(profiles).flat_map(|(number, profile)| {
            profile.situations.iter().map(move |&situation| (number, situation))
        })
    };
    let columns = vec![
        numbers("profile", pairs().map(|pair| pair.0)),
        numbers("situation", pairs().map(|pair| pair.1.into())),
    ];
    let scored = scorer.score(situations, col("present"), "present")?.lazy();
    // Where no vendor looked, a score of 0 would claim a clean device on no evidence.
    let counts = basis_is(SignalBasis::Observed).or(col("present_score").gt(lit(0)));
    let sightings =
        left_join(DataFrame::new(pairs().count(), columns)?.lazy(), scored, &["situation"])
            .filter(counts)
            .select([col("profile"), col("present_score"), col("present_signals")])
            .collect()?;

    let mut rows = rows.lazy();
    for (extreme, sign) in [("min", -1), ("max", 1)] {
        let chosen =
            best_of_each(sightings.clone().lazy(), "profile", &[col("present_score") * lit(sign)])
                .select([
                    col("profile"),
                    col("present_score").alias(format!("suspect_score_{extreme}")),
                    col("present_signals").alias(format!("suspect_signals_{extreme}")),
                ]);
        rows = left_join(rows, chosen, &["profile"]);
    }
    let rows = rows.collect()?;
    Ok(left_join(rows.clone().lazy(), percentiles(rows.lazy()), &["suspect_score_max"])
        .collect()?)
}

/// For each score above 0, the highest step at which it outscores that share of the other devices
/// that score above 0; at least 0.25.
fn percentiles(profiles: LazyFrame) -> LazyFrame {
    let below = col("devices").cum_sum(false) - col("devices");
    let others = col("devices").sum() - lit(1);
    let outscores = |step: i64| {
        below.clone().gt(lit(0)).and((below.clone() * lit(100)).gt_eq(others.clone() * lit(step)))
    };
    let percentile = [50, 75, 95].into_iter().fold(lit(0.25), |lower, step| {
        when(outscores(step)).then(lit(step as f64 / 100.0)).otherwise(lower)
    });
    profiles
        .filter(col("suspect_score_max").gt(lit(0)))
        .group_by([col("suspect_score_max")])
        .agg([col("devices").sum()])
        .sort(["suspect_score_max"], Default::default())
        .select([col("suspect_score_max"), percentile.alias("suspect_percentile")])
}
