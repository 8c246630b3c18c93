//! What the charts need to know about a group of installs.

use adsift_core::{Level, MICROS_PER_DAY, Result};
use adsift_table::FrameExt;
use rayon::prelude::*;

use super::day_axis::DayAxis;
use crate::format::money::MoneySum;
use crate::tables::linked::{ReportData, SourceRows};
use crate::tables::sources::{KeyColumns, count};

/// Where each bar of a TTI histogram ends, in seconds. One more bar holds everything later.
pub(super) const TTI_EDGES: [u32; 20] = [
    0, 4, 8, 15, 30, 60, 120, 240, 480, 900, 1_800, 3_600, 7_200, 14_400, 28_800, 57_600, 86_400,
    172_800, 345_600, 604_800,
];

/// Counts by position, without the trailing zeros.
#[derive(Debug, Clone, Default, serde::Serialize)]
pub(super) struct BarHeights(Vec<u64>);

impl BarHeights {
    fn add(&mut self, position: Option<u8>, count: u64) {
        let Some(position) = position.map(usize::from) else { return };
        if self.0.len() <= position {
            self.0.resize(position + 1, 0);
        }
        self.0[position] = self.0[position].saturating_add(count);
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct ChartCounts<'a> {
    pub(super) levels: [u64; 4],
    pub(super) tti: BarHeights,
    pub(super) fraud_tti: BarHeights,
    pub(super) daily: BarHeights,
    pub(super) daily_fraud: BarHeights,
    pub(super) daily_clicks: BarHeights,
    pub(super) types: BarHeights,
    pub(super) at_risk: MoneySum<'a>,
    pub(super) reasons: Vec<ReasonCount<'a>>,
}

/// A reason among a group's fraudulent installs.
#[derive(Debug, Clone)]
pub(super) struct ReasonCount<'a> {
    pub(super) reason: &'a str,
    pub(super) installs: u64,
    /// The first of its findings with most points, and those points.
    pub(super) example: (usize, i64),
}

/// Where one install falls on each axis.
#[derive(Clone, Copy)]
struct ChartPosition {
    level: Level,
    tti_bar: Option<u8>,
    day_point: Option<u8>,
}

/// Tallies any grouping of a run's installs, from positions worked out once.
pub(super) struct ChartCounter<'c, 'a> {
    data: &'c ReportData<'a>,
    pub(super) day_axis: DayAxis,
    positions: Vec<ChartPosition>,
    /// The source, the day's point and the clicks.
    clicks: Vec<(SourceRows, Option<u8>, u64)>,
}

impl<'c, 'a> ChartCounter<'c, 'a> {
    pub(super) fn of(data: &'c ReportData<'a>) -> Result<Self> {
        let (installs, click_counts) = (data.installs.frame, data.results.click_counts);
        let (times, ttis) = (installs.times("install_time")?, installs.floats("tti_seconds")?);
        let (dates, totals) = (click_counts.dates("date")?, click_counts.ints("clicks")?);
        let day_of = |micros: i64| micros.div_euclid(MICROS_PER_DAY) as i32;
        // Clicks reach back a whole attribution window, which would leave a chart mostly empty.
        let day_axis = if times.is_empty() {
            DayAxis::of(dates.iter().flatten())
        } else {
            DayAxis::of(times.iter().flatten().map(day_of))
        };
        let point = |day: Option<i32>| Some(day_axis.point(day?)? as u8);
        let bar = |tti: f64| TTI_EDGES.partition_point(|&edge| f64::from(edge) <= tti) as u8;
        let positions = data.installs.rows().into_par_iter().map(|row| ChartPosition {
            level: data.installs.level(row),
            tti_bar: ttis.get(row).map(bar),
            day_point: point(times.get(row).map(day_of)),
        });
        let keys = KeyColumns::of(click_counts);
        let clicks = (0..click_counts.height()).into_par_iter().map(|row| {
            (data.source_rows(keys.get(row)), point(dates.get(row)), count(totals.get(row)))
        });
        Ok(Self { data, positions: positions.collect(), clicks: clicks.collect(), day_axis })
    }

    /// A tally for each of `groups` groups, given the group of each install's row.
    pub(super) fn by_install(
        &self,
        groups: usize,
        group_of: impl Fn(usize) -> Option<usize>,
    ) -> Vec<ChartCounts<'a>> {
        let mut chart_counts = vec![ChartCounts::default(); groups];
        for (row, position) in self.positions.iter().enumerate() {
            let Some(group) = group_of(row) else { continue };
            let counts = &mut chart_counts[group];
            counts.levels[position.level as usize] += 1;
            counts.tti.add(position.tti_bar, 1);
            counts.daily.add(position.day_point, 1);
            self.data.installs.costs_at_risk(row).for_each(|cost| counts.at_risk.add(cost));
            if position.level.is_fraud() {
                self.add_fraud(counts, row, *position);
            }
        }
        chart_counts
    }

    /// As [`Self::by_install`] for groups of sources, which have clicks too.
    pub(super) fn by_source(
        &self,
        groups: usize,
        group_of: impl Fn(SourceRows) -> Option<usize>,
    ) -> Vec<ChartCounts<'a>> {
        let mut chart_counts =
            self.by_install(groups, |row| group_of(self.data.source_rows_of_install(row)));
        for &(source_rows, day_point, clicks) in &self.clicks {
            if let Some(group) = group_of(source_rows) {
                chart_counts[group].daily_clicks.add(day_point, clicks);
            }
        }
        chart_counts
    }

    fn add_fraud(&self, counts: &mut ChartCounts<'a>, row: usize, position: ChartPosition) {
        let ReportData { installs, findings, .. } = self.data;
        counts.fraud_tti.add(position.tti_bar, 1);
        counts.daily_fraud.add(position.day_point, 1);
        counts.types.add(installs.fraud_type(row).map(|kind| kind as u8), 1);

        for finding in self.data.findings_on_install(row) {
            let (reason, example) = (findings.reason(finding), (finding, findings.points(finding)));
            match counts.reasons.iter_mut().find(|known| known.reason == reason) {
                Some(known) => {
                    known.installs += 1;
                    if example.1 > known.example.1 {
                        known.example = example;
                    }
                }
                None => counts.reasons.push(ReasonCount { reason, installs: 1, example }),
            }
        }
    }
}
