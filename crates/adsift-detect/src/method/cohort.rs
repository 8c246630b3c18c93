//! Runs a test on every site, and then on ever wider pools of what is left.
//!
//! Site ids can be rotated until each is too small to test, so trackers, publishers and segments
//! are tested too. A site that was raised leaves its pools, so that it taints no honest neighbour.

use adsift_core::text::thousands;
use rayon::prelude::*;

use super::discoveries::{families, q_values_by_app};
use crate::reason::{Measure, SourceFinding, Unit};
use crate::traffic::{Source, Subject, Traffic};

/// No cohort is tested on fewer installs.
pub(crate) const LEAST_INSTALLS: usize = 10;

/// No cohort is raised on fewer suspect installs.
pub(crate) const LEAST_SUSPECTS: usize = 5;

pub(crate) trait CohortTest: Sync {
    /// What was found in a cohort.
    type Verdict: Send;

    /// `None` when the test cannot judge the install; else whether it could add to a finding.
    fn suspects(&self, row: usize) -> Option<bool>;

    /// A cohort with a smaller share of suspects could not be raised, and is spared the test.
    fn least_suspect_share(&self) -> f64 {
        0.0
    }

    /// The p-value and verdict of a cohort whose effect is large enough to matter.
    fn judge(&self, rows: &[u32]) -> Option<(f64, Self::Verdict)>;

    /// The log of how much likelier the install is under the verdict than in honest traffic.
    fn log_odds(&self, verdict: &Self::Verdict, row: usize) -> f64;
}

/// The widths at which installs are pooled, narrowest first.
const RUNGS: [Rung; 9] = [
    Rung::whole(Subject::Site),
    Rung { subject: Subject::Tracker, small_sites_only: true },
    Rung::whole(Subject::Tracker),
    Rung { subject: Subject::Publisher, small_sites_only: true },
    Rung::whole(Subject::Publisher),
    Rung::whole(Subject::Campaign),
    Rung::whole(Subject::AdGroup),
    Rung::whole(Subject::Ad),
    Rung::whole(Subject::Keyword),
];

#[derive(Clone, Copy)]
struct Rung {
    subject: Subject,
    small_sites_only: bool,
}

impl Rung {
    const fn whole(subject: Subject) -> Self {
        Self { subject, small_sites_only: false }
    }

    fn admits(self, traffic: &Traffic, site: usize) -> bool {
        let installs = traffic.sources.sites().rows.get(site).len();
        !self.small_sites_only || installs < traffic.settings.small_site_installs as usize
    }
}

#[derive(Clone, Copy, Default)]
struct Tally {
    judged: u32,
    suspects: u32,
}

impl Tally {
    fn add(&mut self, judged: u32, suspects: u32) {
        *self = Self { judged: self.judged + judged, suspects: self.suspects + suspects };
    }
}

pub(crate) struct Raised<V> {
    pub(crate) source: Source,
    pub(crate) verdict: V,
    pub(crate) q_value: f64,
    /// The installs that were tested.
    pub(crate) tested: usize,
    /// Those of them whose own site fits the verdict.
    pub(crate) rows: Vec<u32>,
    small_sites_only: bool,
}

impl<V> Raised<V> {
    /// Such as "the 340 installs tested at this site".
    pub(crate) fn installs(&self) -> String {
        let place = match (self.source.subject, self.small_sites_only) {
            (Subject::Site, _) => "at this source".to_owned(),
            (subject, true) => format!("across this {}'s small sites", subject.id()),
            (subject, false) => format!("across this {}", subject.id().replace('_', " ")),
        };
        format!("the {} installs tested {place}", thousands(self.tested as u64))
    }

    /// A share of the installs tested.
    pub(crate) fn share(&self, observed: f64, expected: f64, threshold: f64) -> Measure {
        let sample_size = self.tested as u64;
        Measure { observed, expected: Some(expected), threshold, unit: Unit::Share, sample_size }
    }

    pub(crate) fn finding(&self, points: u32, measure: Measure, sentence: String) -> SourceFinding {
        let Self { source, q_value, .. } = *self;
        SourceFinding { source, points, measure, q_value, sentence, urgent: false }
    }
}

pub(crate) fn walk<T: CohortTest>(traffic: &Traffic, test: &T) -> Vec<Raised<T::Verdict>> {
    let sources = &traffic.sources;
    let mut walk = Walk {
        traffic,
        test,
        open: vec![None; traffic.len()],
        sites: vec![Tally::default(); sources.sites().len()],
    };
    for row in 0..traffic.len() {
        let site = sources.site_of(row).filter(|&site| !sources.excluded_sites[site]);
        if let Some((site, is_suspect)) = site.zip(test.suspects(row)) {
            walk.open[row] = Some(is_suspect);
            walk.sites[site].add(1, is_suspect.into());
        }
    }
    RUNGS.into_iter().flat_map(|rung| walk.climb(rung)).collect()
}

struct Walk<'t, T> {
    traffic: &'t Traffic<'t>,
    test: &'t T,
    /// Per install that no finding has claimed yet, whether it is a suspect.
    open: Vec<Option<bool>>,
    /// The same per site. Segments cut across sites, and come last, so they do without.
    sites: Vec<Tally>,
}

impl<T: CohortTest> Walk<'_, T> {
    fn climb(&mut self, rung: Rung) -> Vec<Raised<T::Verdict>> {
        let names = &self.traffic.sources.by(rung.subject).names;
        let tallies = self.tallies(rung);
        let testable =
            || (0..tallies.len()).filter(|&at| tallies[at].judged as usize >= LEAST_INSTALLS);
        let least_share = self.test.least_suspect_share();
        let promising = testable().filter(|&at| {
            let Tally { judged, suspects } = tallies[at];
            suspects as usize >= LEAST_SUSPECTS
                && f64::from(suspects) >= least_share * f64::from(judged)
        });
        let promising: Vec<usize> = promising.collect();
        let candidates: Vec<_> =
            promising.into_par_iter().filter_map(|at| self.judge(rung, at)).collect();
        if candidates.is_empty() {
            return Vec::new();
        }

        let tests = candidates
            .iter()
            .map(|(p_value, raised)| (names[raised.source.index as usize][0], *p_value));
        let q_values = q_values_by_app(
            &tests.collect::<Vec<_>>(),
            &families(testable().map(|at| names[at][0])),
        );
        let mut all = Vec::new();
        for ((_, mut raised), q_value) in candidates.into_iter().zip(q_values) {
            if q_value <= self.traffic.settings.false_discovery_rate {
                raised.q_value = q_value;
                self.claim(&mut raised);
                all.push(raised);
            }
        }
        all
    }

    fn tallies(&self, rung: Rung) -> Vec<Tally> {
        let grouping = self.traffic.sources.by(rung.subject);
        let mut tallies = vec![Tally::default(); grouping.len()];
        if Subject::SEGMENTS.contains(&rung.subject) {
            for (&segment, open) in grouping.of_row.iter().zip(&self.open) {
                if let Some((tally, is_suspect)) = tallies.get_mut(segment as usize).zip(*open) {
                    tally.add(1, is_suspect.into());
                }
            }
        }
        for (site, &cohort) in grouping.of_site.iter().enumerate() {
            let Tally { judged, suspects } = self.sites[site];
            if judged > 0 && rung.admits(self.traffic, site) {
                tallies[cohort as usize].add(judged, suspects);
            }
        }
        tallies
    }

    /// The cohort's p-value, and what it would be raised as.
    fn judge(&self, rung: Rung, cohort: usize) -> Option<(f64, Raised<T::Verdict>)> {
        let is_member = |row: &u32| {
            self.open[*row as usize].is_some() && rung.admits(self.traffic, self.site_of(*row))
        };
        let rows = self.traffic.sources.by(rung.subject).rows.get(cohort);
        let rows: Vec<u32> = rows.iter().copied().filter(is_member).collect();
        let is_one_site = self.site_of(*rows.first()?) == self.site_of(*rows.last()?);
        if is_one_site && matches!(rung.subject, Subject::Tracker | Subject::Publisher) {
            return None;
        }
        let (p_value, verdict) = self.test.judge(&rows)?;
        let source = Source { subject: rung.subject, index: cohort as u32 };
        let small_sites_only = rung.small_sites_only;
        Some((
            p_value,
            Raised { source, verdict, q_value: 1.0, tested: rows.len(), rows, small_sites_only },
        ))
    }

    /// Keeps the sites whose own installs fit the verdict, and takes them out of later pools.
    fn claim(&mut self, raised: &mut Raised<T::Verdict>) {
        let fits = |site: &&[u32]| {
            let odds = site.iter().map(|&row| self.test.log_odds(&raised.verdict, row as usize));
            site.len() == raised.rows.len() || odds.sum::<f64>() > 0.0
        };
        let sites = raised.rows.chunk_by(|&a, &b| self.site_of(a) == self.site_of(b));
        raised.rows = sites.filter(fits).flatten().copied().collect();
        for &row in &raised.rows {
            let site = self.site_of(row);
            (self.open[row as usize], self.sites[site]) = (None, Tally::default());
        }
    }

    fn site_of(&self, row: u32) -> usize {
        self.traffic.sources.sites().of_row[row as usize] as usize
    }
}
