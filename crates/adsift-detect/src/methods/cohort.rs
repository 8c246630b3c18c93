//! Runs a test on every site, and then on ever wider pools of what is left.
//!
//! Site ids can be rotated until each is too small to test, so trackers, publishers and segments
//! are tested too. A site that was raised leaves its pools, so that it taints no honest neighbour.

use rayon::prelude::*;

use super::discoveries::q_values_by_app;
use crate::aggregate::cells::Cells;
use crate::aggregate::tally::{Count, Tally};
use crate::model::source::{SourceId, Subject};

/// No cohort is tested on fewer installs.
pub(crate) const MIN_INSTALLS: u32 = 10;

/// No cohort is raised on fewer suspect installs.
const MIN_SUSPECTS: u32 = 5;

/// A test of a cohort, which is a set of cells.
pub(crate) trait CohortTest: Sync {
    /// What was found in a cohort.
    type Fit: Send;

    /// A cohort with a smaller share of suspects could not be raised, and is spared the test.
    fn min_suspect_share(&self) -> f64 {
        0.0
    }

    /// The p-value and fit of a cohort whose effect is large enough to matter.
    fn fit(&self, cells: &[u32]) -> Option<(f64, Self::Fit)>;

    /// The log of how much likelier the cell's installs are under the fit than in honest traffic.
    fn log_odds(&self, fit: &Self::Fit, cell: u32) -> f64;
}

/// The evidence of a count for a trait's share being `observed` and not `expected`.
pub(crate) fn share_log_odds(count: Count, observed: f64, expected: f64) -> f64 {
    let [observed, expected] = [observed, expected].map(|share| share.clamp(0.01, 0.99));
    f64::from(count.flagged) * (observed / expected).ln()
        + f64::from(count.judged - count.flagged) * ((1.0 - observed) / (1.0 - expected)).ln()
}

/// How installs are pooled for a test.
#[derive(Clone, Copy)]
pub(crate) struct PoolLevel {
    pub(crate) subject: Subject,
    pub(crate) small_sites_only: bool,
}

impl PoolLevel {
    /// Narrowest first.
    const ALL: [Self; 9] = [
        Self::whole(Subject::Site),
        Self { subject: Subject::Tracker, small_sites_only: true },
        Self::whole(Subject::Tracker),
        Self { subject: Subject::Publisher, small_sites_only: true },
        Self::whole(Subject::Publisher),
        Self::whole(Subject::Campaign),
        Self::whole(Subject::AdGroup),
        Self::whole(Subject::Ad),
        Self::whole(Subject::Keyword),
    ];

    const fn whole(subject: Subject) -> Self {
        Self { subject, small_sites_only: false }
    }
}

/// A cohort that a test raised.
pub(crate) struct Raised<F> {
    pub(crate) source: SourceId,
    pub(crate) level: PoolLevel,
    pub(crate) fit: F,
    pub(crate) q_value: f64,
    /// The installs that were tested.
    pub(crate) tested: u32,
    /// Those of their cells whose own site agrees with the fit.
    pub(crate) cells: Vec<u32>,
}

/// The cohorts of a run, and the settings by which they are tested.
#[derive(Clone, Copy)]
pub(crate) struct Cohorts<'a> {
    pub(crate) cells: &'a Cells,
    pub(crate) small_site_installs: u32,
    pub(crate) false_discovery_rate: f64,
}

impl Cohorts<'_> {
    /// In `suspects`, flagged installs are those that could add to a finding.
    pub(crate) fn test<T: CohortTest>(self, suspects: &Tally, test: &T) -> Vec<Raised<T::Fit>> {
        let mut open = suspects.all().to_vec();
        let mut all = Vec::new();
        for level in PoolLevel::ALL {
            for mut raised in self.raise(level, &open, test) {
                self.keep_sites_that_fit(&mut raised, test);
                raised.cells.iter().for_each(|&cell| open[cell as usize] = Count::default());
                all.push(raised);
            }
        }
        all
    }

    /// `open` has the counts of the cells that no finding has claimed yet.
    fn raise<T: CohortTest>(
        self,
        level: PoolLevel,
        open: &[Count],
        test: &T,
    ) -> Vec<Raised<T::Fit>> {
        let source = |number: u32| SourceId { subject: level.subject, number };
        let counts = (0..self.cells.by(level.subject).len() as u32).map(|number| {
            let mut sum = Count::default();
            self.members(level, number, open).for_each(|cell| sum += open[cell as usize]);
            (number, sum)
        });
        let testable: Vec<(u32, Count)> =
            counts.filter(|(_, sum)| sum.judged >= MIN_INSTALLS).collect();
        let min_share = test.min_suspect_share();
        let promising: Vec<_> = (testable.iter())
            .filter(|(_, sum)| sum.flagged >= MIN_SUSPECTS && sum.share() >= min_share)
            .collect();
        let candidates = promising.into_par_iter().filter_map(|&(number, sum)| {
            let cells: Vec<u32> = self.members(level, number, open).collect();
            let is_one_site = self.cells.by_site(&cells).nth(1).is_none();
            if is_one_site && matches!(level.subject, Subject::Tracker | Subject::Publisher) {
                return None;
            }
            let (q_value, fit) = test.fit(&cells)?;
            Some(Raised { source: source(number), level, fit, q_value, tested: sum.judged, cells })
        });
        let candidates: Vec<Raised<T::Fit>> = candidates.collect();

        let tests: Vec<(u32, f64)> = candidates
            .iter()
            .map(|raised| (self.cells.app_number(raised.source), raised.q_value))
            .collect();
        let family = testable.iter().map(|&(number, _)| self.cells.app_number(source(number)));
        (candidates.into_iter().zip(q_values_by_app(&tests, family)))
            .filter(|&(_, q_value)| q_value <= self.false_discovery_rate)
            .map(|(raised, q_value)| Raised { q_value, ..raised })
            .collect()
    }

    fn members(self, level: PoolLevel, source: u32, open: &[Count]) -> impl Iterator<Item = u32> {
        let is_small =
            move |site: u32| self.cells.site_installs[site as usize] < self.small_site_installs;
        self.cells.by(level.subject).get(source).iter().copied().filter(move |&cell| {
            open[cell as usize].judged > 0
                && (!level.small_sites_only || self.cells.get(cell).site.is_some_and(is_small))
        })
    }

    fn keep_sites_that_fit<T: CohortTest>(self, raised: &mut Raised<T::Fit>, test: &T) {
        let fits = |site: &&[u32]| {
            let odds = site.iter().map(|&cell| test.log_odds(&raised.fit, cell));
            site.len() == raised.cells.len() || odds.sum::<f64>() > 0.0
        };
        raised.cells = self.cells.by_site(&raised.cells).filter(fits).flatten().copied().collect();
    }
}

/// Per cell, the place in `raised` of the cohort that holds it.
pub(crate) fn holders<'r, F: 'r>(
    cells: &Cells,
    raised: impl IntoIterator<Item = &'r Raised<F>>,
) -> Vec<Option<u32>> {
    let mut holders = vec![None; cells.all().len()];
    for (raised, place) in raised.into_iter().zip(0..) {
        raised.cells.iter().for_each(|&cell| holders[cell as usize] = Some(place));
    }
    holders
}
