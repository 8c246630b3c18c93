//! Finds the cohorts that have clearly more of a trait than honest ones do.

use adsift_stats::binomial_tail;

use super::baseline::Baseline;
use super::cohort::{CohortTest, Cohorts, Raised, share_log_odds};
use crate::aggregate::cells::Cells;
use crate::aggregate::tally::Tally;

/// However the odds compare, a share this close to the usual one is no excess.
const MIN_ODDS_EXCESS: f64 = 0.35;

/// The share that a source must be shown to exceed.
#[derive(Clone, Copy)]
pub(crate) enum Limit {
    /// For a rare trait: this much above the usual share, and at least twice it, so that an install
    /// with the trait is more likely fraud than not, and beyond the spread between sites.
    Above(f64),
    /// For a common trait: installs without it are at most this fraction as common as usual.
    RestBelow(f64),
    /// As that, or the odds of lacking it are at most the second fraction of the usual odds. Where
    /// nearly all installs lack a trait, the odds show a change long before the share does.
    RestOrOddsBelow(f64, f64),
}

impl Limit {
    pub(crate) fn over(self, usual: Baseline) -> f64 {
        const SPREADS: f64 = 3.0;
        match self {
            Self::Above(margin) => {
                usual.share + margin.max(usual.share).max(SPREADS * usual.spread)
            }
            Self::RestBelow(fraction) => 1.0 - fraction * (1.0 - usual.share),
            Self::RestOrOddsBelow(fraction, of_odds) => {
                let by_odds = usual.share / (usual.share + of_odds * (1.0 - usual.share));
                Self::RestBelow(fraction)
                    .over(usual)
                    .min(by_odds.max(usual.share + MIN_ODDS_EXCESS))
            }
        }
    }
}

pub(crate) struct Excess {
    pub(crate) flagged: u32,
    pub(crate) observed: f64,
    pub(crate) expected: f64,
    pub(crate) threshold: f64,
    pub(crate) is_assumed: bool,
}

/// `baselines` and `thresholds` are per market.
pub(crate) fn find(
    cohorts: Cohorts,
    tally: &Tally,
    baselines: &[Baseline],
    thresholds: &[f64],
) -> Vec<Raised<Excess>> {
    cohorts.test(tally, &ExcessTest { cells: cohorts.cells, tally, baselines, thresholds })
}

struct ExcessTest<'a> {
    cells: &'a Cells,
    tally: &'a Tally,
    baselines: &'a [Baseline],
    thresholds: &'a [f64],
}

impl CohortTest for ExcessTest<'_> {
    type Fit = Excess;

    fn min_suspect_share(&self) -> f64 {
        self.thresholds.iter().copied().fold(1.0, f64::min)
    }

    fn fit(&self, cells: &[u32]) -> Option<(f64, Excess)> {
        let market = |cell: u32| self.cells.get(cell).market as usize;
        let count = self.tally.sum(cells);
        let excess = Excess {
            flagged: count.flagged,
            observed: count.share(),
            expected: self.tally.mean(cells, |cell| self.baselines[market(cell)].share),
            threshold: self.tally.mean(cells, |cell| self.thresholds[market(cell)]),
            is_assumed: self.baselines[market(cells[0])].is_assumed,
        };
        let p_value = || binomial_tail(count.flagged.into(), count.judged.into(), excess.threshold);
        (excess.observed > excess.threshold).then(p_value).map(|p_value| (p_value, excess))
    }

    fn log_odds(&self, excess: &Excess, cell: u32) -> f64 {
        share_log_odds(self.tally.get(cell), excess.observed, excess.expected)
    }
}
