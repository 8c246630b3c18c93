//! Runs a test on every site, and then on ever wider pools of what is left. Each is tested over
//! its whole period, and over the run of days on which it differs most from its other days.
//!
//! Site ids can be rotated until each is too small to test, so trackers, publishers and segments
//! are tested too. A site that was raised leaves its pools, so that it taints no honest neighbour.
//!
//! A run of days must have an excess over the peers, and not just over the source's own past: a
//! campaign that changes its audience is not fraud. If the other days fit the finding too, the
//! whole period is raised. A pool must stand without a site that makes up a third of it.

use std::ops::RangeInclusive;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::discoveries::q_values_by_app;
use super::stretch;
use super::surge::Surges;
use crate::aggregate::cells::Cells;
use crate::aggregate::tally::{Count, Tally};
use crate::model::source::{SourceId, Subject};

/// No cohort is tested on fewer installs.
pub(crate) const MIN_INSTALLS: u32 = 10;

/// No cohort is raised on fewer suspect installs.
const MIN_SUSPECTS: u32 = 5;

/// A source is searched for no more runs of days than this.
const MAX_STRETCHES: usize = 3;

/// The days outside a stretch share in its fraud when their own p-value is below this.
const OUTSIDE_P: f64 = 0.01;

/// A pool must have a p-value below this without its largest site.
const WITHOUT_LARGEST_P: f64 = 0.1;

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

    /// For each of the cells, the installs whose rise would show when the fraud began.
    fn signs(&self, cells: &[u32], suspects: &Tally) -> Vec<Count> {
        cells.iter().map(|&cell| suspects.get(cell)).collect()
    }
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
    pub(crate) scope: Scope,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    Whole,
    SmallSites,
    /// A site id under all of its publisher's trackers.
    AcrossTrackers,
}

impl PoolLevel {
    /// Narrowest first.
    const ALL: [Self; 10] = [
        Self::whole(Subject::Site),
        Self { subject: Subject::Site, scope: Scope::AcrossTrackers },
        Self { subject: Subject::Tracker, scope: Scope::SmallSites },
        Self::whole(Subject::Tracker),
        Self { subject: Subject::Publisher, scope: Scope::SmallSites },
        Self::whole(Subject::Publisher),
        Self::whole(Subject::Campaign),
        Self::whole(Subject::AdGroup),
        Self::whole(Subject::Ad),
        Self::whole(Subject::Keyword),
    ];

    const fn whole(subject: Subject) -> Self {
        Self { subject, scope: Scope::Whole }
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
    /// Their days, unless those are all of the source's.
    pub(crate) days: Option<RangeInclusive<i32>>,
    /// The installs that could have been tested, on any day.
    pub(crate) in_period: u32,
    /// Those of the tested cells whose own site agrees with the fit.
    pub(crate) cells: Vec<u32>,
}

/// The cohorts of a run, and the settings by which they are tested.
#[derive(Clone, Copy)]
pub(crate) struct Cohorts<'a> {
    pub(crate) cells: &'a Cells,
    pub(crate) small_site_installs: u32,
    pub(crate) false_discovery_rate: f64,
}

/// A cohort that a test fits, with its p-value.
struct Candidate<F> {
    p_value: f64,
    fit: F,
    cells: Vec<u32>,
    days: Option<RangeInclusive<i32>>,
}

impl Cohorts<'_> {
    /// In `suspects`, flagged installs are those that could add to a finding.
    pub(crate) fn test<T: CohortTest>(self, suspects: &Tally, test: &T) -> Vec<Raised<T::Fit>> {
        let mut is_open: Vec<bool> = suspects.all().iter().map(|count| count.judged > 0).collect();
        let mut all = Vec::new();
        for level in PoolLevel::ALL {
            let mut pools = self.pools(level, suspects, &is_open);
            let family: Vec<u32> =
                pools.iter().map(|(source, _)| self.cells.app_number(*source)).collect();
            // What a stretch leaves of its source may hold another.
            for _ in 0..MAX_STRETCHES {
                let mut left = Vec::new();
                for (mut raised, mut cells) in self.raise(level, pools, &family, suspects, test) {
                    self.keep_sites_that_fit(&mut raised, test);
                    raised.cells.iter().for_each(|&cell| is_open[cell as usize] = false);
                    if let Some(days) = &raised.days {
                        cells.retain(|&cell| !days.contains(&self.cells.get(cell).day));
                        left.push((raised.source, cells));
                    }
                    all.push(raised);
                }
                pools = left;
            }
        }
        all
    }

    /// The level's sources that are large enough to test, with the cells that no finding holds yet.
    fn pools(
        self,
        level: PoolLevel,
        suspects: &Tally,
        is_open: &[bool],
    ) -> Vec<(SourceId, Vec<u32>)> {
        let is_small =
            |site: u32| self.cells.site_installs[site as usize] < self.small_site_installs;
        let is_member = |&cell: &u32| {
            is_open[cell as usize]
                && (level.scope != Scope::SmallSites
                    || self.cells.get(cell).site.is_some_and(is_small))
        };
        let groups = match level.scope {
            Scope::AcrossTrackers => &self.cells.of_placement,
            _ => self.cells.by(level.subject),
        };
        let pools = groups.iter().zip(0..).filter_map(|(cells, number)| {
            let cells: Vec<u32> = cells.iter().copied().filter(is_member).collect();
            let first_site = self.cells.get(*cells.first()?).site?;
            let number = if level.scope == Scope::AcrossTrackers { first_site } else { number };
            (suspects.sum(&cells).judged >= MIN_INSTALLS)
                .then_some((SourceId { subject: level.subject, number }, cells))
        });
        pools.collect()
    }

    /// The raised pools, each with all its cells. `family` has the app of each pool of the level.
    fn raise<T: CohortTest>(
        self,
        level: PoolLevel,
        pools: Vec<(SourceId, Vec<u32>)>,
        family: &[u32],
        suspects: &Tally,
        test: &T,
    ) -> Vec<(Raised<T::Fit>, Vec<u32>)> {
        let is_pooling = level.scope == Scope::AcrossTrackers
            || matches!(level.subject, Subject::Tracker | Subject::Publisher);
        let is_promising = |(_, cells): &(SourceId, Vec<u32>)| {
            let is_one_site = || self.cells.by_site(cells).nth(1).is_none();
            suspects.sum(cells).flagged >= MIN_SUSPECTS && !(is_pooling && is_one_site())
        };
        let promising: Vec<_> = pools.into_iter().filter(is_promising).collect();
        let surges = OnceLock::new();
        let surges = || surges.get_or_init(|| Surges::of(self.cells, suspects));
        let candidates = promising.into_par_iter().filter_map(|(source, all)| {
            let Candidate { p_value, fit, cells, days } = self.best_fit(&all, suspects, test)?;
            let (tested, in_period) = (suspects.sum(&cells).judged, suspects.sum(&all).judged);
            let raised =
                Raised { source, level, fit, q_value: p_value, tested, days, in_period, cells };
            (p_value > self.false_discovery_rate
                || !(surges().explain(&raised.cells)
                    || self.rests_on_one_site(&raised, suspects, test)))
            .then_some((raised, all))
        });
        let candidates: Vec<_> = candidates.collect();

        let tests: Vec<(u32, f64)> = candidates
            .iter()
            .map(|(raised, _)| (self.cells.app_number(raised.source), raised.q_value))
            .collect();
        (candidates.into_iter().zip(q_values_by_app(&tests, family.iter().copied())))
            .filter(|&(_, q_value)| q_value <= self.false_discovery_rate)
            .map(|((raised, all), q_value)| (Raised { q_value, ..raised }, all))
            .collect()
    }

    /// The fit of a stretch of the cohort's days where the other days are honest, or else of them all.
    fn best_fit<T: CohortTest>(
        self,
        cells: &[u32],
        suspects: &Tally,
        test: &T,
    ) -> Option<Candidate<T::Fit>> {
        let fit = |cells: &[u32]| {
            let count = suspects.sum(cells);
            let is_worth_a_test = count.judged >= MIN_INSTALLS
                && count.flagged >= MIN_SUSPECTS
                && count.share() >= test.min_suspect_share();
            is_worth_a_test.then(|| test.fit(cells)).flatten()
        };
        let whole = fit(cells).map(|(p_value, fit)| Candidate {
            p_value,
            fit,
            cells: cells.to_vec(),
            days: None,
        });

        let day = |cell: u32| self.cells.get(cell).day;
        let daily =
            stretch::by_day(cells.iter().map(|&cell| day(cell)).zip(test.signs(cells, suspects)));
        // Days that did not rise accuse no source, but they can narrow a finding that stands anyway.
        let stands =
            whole.as_ref().is_some_and(|whole| whole.p_value < OUTSIDE_P / daily.len() as f64);
        let stretch = stretch::strongest(&daily).filter(|stretch| stretch.is_rising || stands);
        let Some(days) = stretch.map(|stretch| stretch.days) else {
            return whole;
        };
        let (inside, outside): (Vec<u32>, Vec<u32>) =
            cells.iter().partition(|&&cell| days.contains(&day(cell)));
        let Some((p_value, fit_inside)) = fit(&inside) else { return whole };
        // Runs overlap, so they amount to about as many looks as there are days.
        let p_value = (p_value * daily.len() as f64).min(1.0);
        let keeps_whole = whole.as_ref().is_some_and(|whole| {
            let odds = outside.iter().map(|&cell| test.log_odds(&whole.fit, cell));
            p_value > whole.p_value.max(OUTSIDE_P / daily.len() as f64)
                || odds.sum::<f64>() > 0.0
                || fit(&outside).is_some_and(|(p_value, _)| p_value < OUTSIDE_P)
        });
        if keeps_whole {
            return whole;
        }
        Some(Candidate { p_value, fit: fit_inside, cells: inside, days: Some(days) })
    }

    /// Whether a pool stands only by one site, which was large enough to be raised alone and was not.
    fn rests_on_one_site<T: CohortTest>(
        self,
        raised: &Raised<T::Fit>,
        suspects: &Tally,
        test: &T,
    ) -> bool {
        let size = |site: &&[u32]| suspects.sum(site).judged;
        let dominates = |site: &&[u32]| {
            size(site) >= MIN_INSTALLS.max(raised.tested / 3) && site.len() < raised.cells.len()
        };
        self.cells.by_site(&raised.cells).max_by_key(size).filter(dominates).is_some_and(
            |largest| {
                let others = self.cells.by_site(&raised.cells).filter(|&site| site != largest);
                let others: Vec<u32> = others.flatten().copied().collect();
                test.fit(&others).is_none_or(|(p_value, _)| p_value > WITHOUT_LARGEST_P)
            },
        )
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
