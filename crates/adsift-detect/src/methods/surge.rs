//! Tells the days on which a trait rose throughout an app, as in an outage, from a source's own.

use std::ops::RangeInclusive;

use crate::aggregate::cells::Cells;
use crate::aggregate::tally::{Count, Tally};

/// No cell weighs more installs than this, so that a few large sources are not the whole app.
const MAX_WEIGHT: f64 = 20.0;

/// Fewer installs say nothing of the rest of the app.
const MIN_OTHERS: f64 = 30.0;

/// A smaller rise in the share is everyday variation.
const MIN_SURGE: f64 = 0.05;

/// Whether the rest of the app had so much more of the trait on the days of the `cohort` than on
/// other days that this explains half of the cohort's excess.
pub(super) fn explains(cells: &Cells, tally: &Tally, cohort: &[u32]) -> bool {
    let days = || cohort.iter().map(|&cell| cells.get(cell).day);
    let Some(days) = days().min().zip(days().max()).map(|(first, last)| first..=last) else {
        return false;
    };
    let Some((during, otherwise)) = shares_of_others(cells, tally, cohort, days) else {
        return false;
    };
    let excess = tally.sum(cohort).share() - otherwise;
    excess > 0.0 && during - otherwise >= MIN_SURGE.max(excess / 2.0)
}

/// The share among the app's other sites and organic installs, on the days and on all others.
fn shares_of_others(
    cells: &Cells,
    tally: &Tally,
    cohort: &[u32],
    days: RangeInclusive<i32>,
) -> Option<(f64, f64)> {
    let mut own: Vec<Option<u32>> = cohort.iter().map(|&cell| cells.get(cell).site).collect();
    own.sort_unstable();
    own.dedup();
    let mut sums = [(0.0, 0.0); 2];
    for &number in cells.of_app.get(cells.get(cohort[0]).app) {
        let (cell, count): (_, Count) = (cells.get(number), tally.get(number));
        if count.judged > 0 && own.binary_search(&cell.site).is_err() {
            let weight = f64::from(count.judged).min(MAX_WEIGHT);
            let (flagged, judged) = &mut sums[usize::from(!days.contains(&cell.day))];
            *flagged += weight * count.share();
            *judged += weight;
        }
    }
    let [during, otherwise] =
        sums.map(|(flagged, judged)| (judged >= MIN_OTHERS).then(|| flagged / judged));
    during.zip(otherwise)
}
