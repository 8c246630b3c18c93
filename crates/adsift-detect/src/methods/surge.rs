//! Tells the days on which a trait rose throughout an app, as in an outage, from a source's own.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::aggregate::cells::Cells;
use crate::aggregate::tally::Tally;
use crate::model::source::Subject;

/// No cell weighs more installs than this, so that a few large sources are not the whole app.
const MAX_WEIGHT: f64 = 20.0;

/// Fewer installs say nothing of the rest of the app.
const MIN_OTHERS: f64 = 30.0;

/// A smaller rise in the share is everyday variation.
const MIN_SURGE: f64 = 0.05;

/// A trait's course in each app.
pub(super) struct Surges<'a> {
    cells: &'a Cells,
    tally: &'a Tally,
    /// Per app and day, the weights of the installs that have the trait, and of all that were judged.
    days: Vec<BTreeMap<i32, (f64, f64)>>,
}

impl<'a> Surges<'a> {
    pub(super) fn of(cells: &'a Cells, tally: &'a Tally) -> Self {
        let mut days = vec![BTreeMap::<i32, (f64, f64)>::new(); cells.apps];
        for (cell, number) in cells.all().iter().zip(0..) {
            let (flagged, judged) = weights(tally, number);
            let sum = days[cell.app as usize].entry(cell.day).or_default();
            *sum = (sum.0 + flagged, sum.1 + judged);
        }
        Self { cells, tally, days }
    }

    /// Whether the rest of the app had so much more of the trait on the days of the `cohort` than
    /// on other days that this explains half of the cohort's excess.
    pub(super) fn explain(&self, cohort: &[u32]) -> bool {
        let days = || cohort.iter().map(|&cell| self.cells.get(cell).day);
        let Some(days) = days().min().zip(days().max()).map(|(first, last)| first..=last) else {
            return false;
        };
        let Some((during, otherwise)) = self.shares_of_others(cohort, days) else { return false };
        let excess = self.tally.sum(cohort).share() - otherwise;
        excess > 0.0 && during - otherwise >= MIN_SURGE.max(excess / 2.0)
    }

    /// The share among the app's other sites and organic installs, on the days and on all others.
    fn shares_of_others(&self, cohort: &[u32], days: RangeInclusive<i32>) -> Option<(f64, f64)> {
        let app = self.cells.get(cohort[0]).app;
        let mut sums = [(0.0, 0.0); 2];
        let mut add = |day: i32, sign: f64, (flagged, judged): (f64, f64)| {
            let sum = &mut sums[usize::from(!days.contains(&day))];
            *sum = (sum.0 + sign * flagged, sum.1 + sign * judged);
        };
        self.days[app as usize].iter().for_each(|(&day, &all)| add(day, 1.0, all));

        let mut sites: Vec<u32> =
            cohort.iter().filter_map(|&cell| self.cells.get(cell).site).collect();
        sites.sort_unstable();
        sites.dedup();
        for &number in sites.iter().flat_map(|&site| self.cells.by(Subject::Site).get(site)) {
            let cell = self.cells.get(number);
            if cell.app == app {
                add(cell.day, -1.0, weights(self.tally, number));
            }
        }
        let [during, otherwise] =
            sums.map(|(flagged, judged)| (judged >= MIN_OTHERS).then(|| flagged / judged));
        during.zip(otherwise)
    }
}

fn weights(tally: &Tally, cell: u32) -> (f64, f64) {
    let count = tally.get(cell);
    let weight = f64::from(count.judged).min(MAX_WEIGHT);
    (if count.judged > 0 { weight * count.share() } else { 0.0 }, weight)
}
