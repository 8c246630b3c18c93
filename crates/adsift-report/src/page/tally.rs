//! What the charts need to know about a group of installs.

use adsift_core::{Level, MICROS_PER_DAY, Result};
use adsift_table::FrameExt;
use rayon::prelude::*;

use super::calendar::Calendar;
use crate::case::{Case, Lineage};
use crate::money::Money;
use crate::source::{Keys, count};

/// Where each bar of a TTI histogram ends, in seconds. One more bar holds everything later.
pub(super) const TTI_EDGES: [u32; 20] = [
    0, 4, 8, 15, 30, 60, 120, 240, 480, 900, 1_800, 3_600, 7_200, 14_400, 28_800, 57_600, 86_400,
    172_800, 345_600, 604_800,
];

/// Counts by position, without the trailing zeros.
#[derive(Debug, Clone, Default, serde::Serialize)]
pub(super) struct Counts(Vec<u64>);

impl Counts {
    fn add(&mut self, position: Option<u8>, count: u64) {
        let Some(position) = position.map(usize::from) else { return };
        if self.0.len() <= position {
            self.0.resize(position + 1, 0);
        }
        self.0[position] = self.0[position].saturating_add(count);
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Tally<'a> {
    pub(super) levels: [u64; 4],
    pub(super) tti: Counts,
    pub(super) fraud_tti: Counts,
    pub(super) daily: Counts,
    pub(super) daily_fraud: Counts,
    pub(super) daily_clicks: Counts,
    pub(super) types: Counts,
    pub(super) at_risk: Money<'a>,
    pub(super) reasons: Vec<ReasonTally<'a>>,
}

/// A reason among a group's fraudulent installs.
#[derive(Debug, Clone)]
pub(super) struct ReasonTally<'a> {
    pub(super) reason: &'a str,
    pub(super) installs: u64,
    /// The first of its findings with most points, and those points.
    pub(super) example: (usize, i64),
}

/// Where one install falls on each axis.
#[derive(Clone, Copy)]
struct Mark {
    level: Level,
    tti_bar: Option<u8>,
    day_point: Option<u8>,
}

/// Tallies any grouping of a run's installs, from positions worked out once.
pub(super) struct Tallier<'c, 'a> {
    case: &'c Case<'a>,
    pub(super) calendar: Calendar,
    marks: Vec<Mark>,
    /// The source, the day's point and the clicks.
    clicks: Vec<(Lineage, Option<u8>, u64)>,
}

impl<'c, 'a> Tallier<'c, 'a> {
    pub(super) fn of(case: &'c Case<'a>) -> Result<Self> {
        let (installs, click_counts) = (case.installs.frame, case.results.click_counts);
        let (times, ttis) = (installs.times("install_time")?, installs.floats("tti_seconds")?);
        let (dates, counts) = (click_counts.dates("date")?, click_counts.ints("clicks")?);
        let day_of = |micros: i64| micros.div_euclid(MICROS_PER_DAY) as i32;
        // Clicks reach back a whole attribution window, which would leave a chart mostly empty.
        let calendar = if times.is_empty() {
            Calendar::of(dates.iter().flatten())
        } else {
            Calendar::of(times.iter().flatten().map(day_of))
        };
        let point = |day: Option<i32>| Some(calendar.point(day?)? as u8);
        let bar = |tti: f64| TTI_EDGES.partition_point(|&edge| f64::from(edge) <= tti) as u8;
        let marks = case.installs.rows().into_par_iter().map(|row| Mark {
            level: case.installs.level(row),
            tti_bar: ttis.get(row).map(bar),
            day_point: point(times.get(row).map(day_of)),
        });
        let keys = Keys::of(click_counts);
        let clicks = (0..click_counts.height()).into_par_iter().map(|row| {
            (case.lineage(keys.get(row)), point(dates.get(row)), count(counts.get(row)))
        });
        Ok(Self { case, marks: marks.collect(), clicks: clicks.collect(), calendar })
    }

    /// A tally for each of `groups` groups, given the group of each install's row.
    pub(super) fn by_install(
        &self,
        groups: usize,
        group_of: impl Fn(usize) -> Option<usize>,
    ) -> Vec<Tally<'a>> {
        let mut tallies = vec![Tally::default(); groups];
        for (row, mark) in self.marks.iter().enumerate() {
            let Some(group) = group_of(row) else { continue };
            let tally = &mut tallies[group];
            tally.levels[mark.level as usize] += 1;
            tally.tti.add(mark.tti_bar, 1);
            tally.daily.add(mark.day_point, 1);
            if mark.level.is_fraud() {
                self.add_fraud(tally, row, *mark);
            }
        }
        tallies
    }

    /// As [`Self::by_install`] for groups of sources, which have clicks too.
    pub(super) fn by_source(
        &self,
        groups: usize,
        group_of: impl Fn(Lineage) -> Option<usize>,
    ) -> Vec<Tally<'a>> {
        let mut tallies =
            self.by_install(groups, |row| group_of(self.case.lineage_of_install(row)));
        for &(lineage, day_point, clicks) in &self.clicks {
            if let Some(group) = group_of(lineage) {
                tallies[group].daily_clicks.add(day_point, clicks);
            }
        }
        tallies
    }

    fn add_fraud(&self, tally: &mut Tally<'a>, row: usize, mark: Mark) {
        let Case { installs, findings, .. } = self.case;
        tally.fraud_tti.add(mark.tti_bar, 1);
        tally.daily_fraud.add(mark.day_point, 1);
        tally.types.add(installs.fraud_type(row).map(|kind| kind as u8), 1);
        if !installs.is_rejected(row) {
            tally.at_risk.add(installs.cost(row));
        }
        for &finding in self.case.findings_on_install(row) {
            let (reason, example) = (findings.reason(finding), (finding, findings.points(finding)));
            match tally.reasons.iter_mut().find(|known| known.reason == reason) {
                Some(known) => {
                    known.installs += 1;
                    if example.1 > known.example.1 {
                        known.example = example;
                    }
                }
                None => tally.reasons.push(ReasonTally { reason, installs: 1, example }),
            }
        }
    }
}
