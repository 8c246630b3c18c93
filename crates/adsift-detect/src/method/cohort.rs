//! Runs a test on every site, and then on ever wider pools of what is left.
//!
//! Site ids can be rotated until each is too small to test, so trackers, publishers and segments
//! are tested too. A site that was raised leaves its pools, so that it taints no honest neighbour.

use adsift_core::text::thousands;
use rayon::prelude::*;

use super::discoveries::{Families, families, q_values_by_app};
use crate::DetectSettings;
use crate::codes::{Groups, NONE};
use crate::reason::{Measure, SourceFinding, Unit};
use crate::traffic::{Source, Sources, Subject, Traffic};

/// No cohort is tested on fewer installs.
pub(crate) const LEAST_INSTALLS: usize = 10;

/// No cohort is raised on fewer suspect installs.
pub(crate) const LEAST_SUSPECTS: usize = 5;

pub(crate) trait CohortTest: Sync {
    /// What was found in a cohort.
    type Verdict: Send;

    /// `None` when the test cannot judge the install; else whether it could add to a finding.
    fn suspects(&self, row: usize) -> Option<bool>;

    /// The p-value and verdict of a cohort whose effect is large enough to matter.
    fn judge(&self, rows: &[u32]) -> Option<(f64, Self::Verdict)>;

    /// The log of how much likelier the install is under the verdict than in honest traffic.
    fn log_odds(&self, verdict: &Self::Verdict, row: usize) -> f64;
}

/// The widths at which installs are pooled, narrowest first.
pub(crate) struct Ladder<'a>(Vec<Rung<'a>>);

struct Rung<'a> {
    subject: Subject,
    small_sites_only: bool,
    of_row: Vec<u32>,
    cohorts: Groups,
    families: Families<'a>,
}

impl<'a> Ladder<'a> {
    pub(crate) fn of(sources: &Sources<'a>, settings: &DetectSettings) -> Self {
        use Subject::{Publisher, Site, Tracker};
        let sites = sources.sites();
        let pools = [
            (Site, false),
            (Tracker, true),
            (Tracker, false),
            (Publisher, true),
            (Publisher, false),
        ];
        let pools = pools.into_iter().chain(Subject::SEGMENTS.map(|segment| (segment, false)));
        let rungs = pools.filter(|&(subject, _)| sources.by(subject).len() > 0).map(
            |(subject, small_sites_only)| {
                let grouping = sources.by(subject);
                let admits = |site: usize| {
                    let is_small =
                        sites.rows.get(site).len() < settings.small_site_installs as usize;
                    !sources.excluded_sites[site] && (is_small || !small_sites_only)
                };
                let cohort_of = |(row, &cohort): (usize, &u32)| {
                    if sources.site_of(row).is_some_and(admits) { cohort } else { NONE }
                };
                let of_row: Vec<u32> = grouping.of_row.iter().enumerate().map(cohort_of).collect();
                let cohorts =
                    Groups::new(&of_row, grouping.len(), sites.rows.rows().iter().copied());
                let testable = cohorts
                    .iter()
                    .zip(&grouping.names)
                    .filter(|(rows, _)| rows.len() >= LEAST_INSTALLS);
                let families = families(testable.map(|(_, names)| names[0]));
                Rung { subject, small_sites_only, of_row, cohorts, families }
            },
        );
        Self(rungs.collect())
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
    let mut open: Vec<Option<bool>> = (0..traffic.len()).map(|row| test.suspects(row)).collect();
    let suspects: Vec<usize> = (0..open.len()).filter(|&row| open[row] == Some(true)).collect();
    let site_of = &traffic.sources.sites().of_row;
    let same_site = |a: &u32, b: &u32| site_of[*a as usize] == site_of[*b as usize];
    let mut raised = Vec::new();
    for rung in &traffic.ladder.0 {
        let mut suspects_in = vec![0; rung.cohorts.len()];
        for &row in suspects.iter().filter(|&&row| open[row].is_some() && rung.of_row[row] != NONE)
        {
            suspects_in[rung.of_row[row] as usize] += 1;
        }
        let repeats_a_site = matches!(rung.subject, Subject::Tracker | Subject::Publisher);
        let judge = |cohort: usize| {
            let rows = rung.cohorts.get(cohort).iter().copied();
            let rows: Vec<u32> = rows.filter(|&row| open[row as usize].is_some()).collect();
            let one_site = same_site(rows.first()?, rows.last()?);
            if rows.len() < LEAST_INSTALLS || (repeats_a_site && one_site) {
                return None;
            }
            test.judge(&rows).map(|(p_value, verdict)| (cohort, rows, p_value, verdict))
        };
        let promising =
            (0..rung.cohorts.len()).into_par_iter().filter(|&c| suspects_in[c] >= LEAST_SUSPECTS);
        let candidates: Vec<_> = promising.filter_map(judge).collect();

        let names = &traffic.sources.by(rung.subject).names;
        let tests: Vec<_> =
            candidates.iter().map(|&(cohort, _, p_value, _)| (names[cohort][0], p_value)).collect();
        for ((cohort, rows, _, verdict), q_value) in
            candidates.into_iter().zip(q_values_by_app(&tests, &rung.families))
        {
            if q_value > traffic.settings.false_discovery_rate {
                continue;
            }
            let fits = |site: &&[u32]| {
                let odds =
                    || site.iter().map(|&row| test.log_odds(&verdict, row as usize)).sum::<f64>();
                site.len() == rows.len() || odds() > 0.0
            };
            let fitting: Vec<u32> =
                rows.chunk_by(same_site).filter(fits).flatten().copied().collect();
            fitting.iter().for_each(|&row| open[row as usize] = None);
            raised.push(Raised {
                source: Source { subject: rung.subject, index: cohort as u32 },
                verdict,
                q_value,
                tested: rows.len(),
                rows: fitting,
                small_sites_only: rung.small_sites_only,
            });
        }
    }
    raised
}
