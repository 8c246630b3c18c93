//! The tables of sites, trackers, publishers and segments.

use adsift_core::schema::{PUBLISHERS, SEGMENTS, SITES, SOURCE_KEY, TRACKERS};
use adsift_core::{Action, FraudType, Level, Result};
use adsift_table::{conform, list_column, stack};
use foldhash::HashMap;
use polars::prelude::*;
use rayon::prelude::*;

use super::score::Scores;
use super::summary::{Findings, Ledger, Summary};
use super::{float_column, int_column, text_column};
use crate::reason::Outcome;
use crate::traffic::{Source, Subject, Traffic};

pub(super) struct Rollup<'t> {
    traffic: &'t Traffic<'t>,
    /// In the order of [`Subject`], and within that of its sources.
    summaries: Vec<Vec<Summary<'t>>>,
}

impl<'t> Rollup<'t> {
    pub(super) fn of(
        traffic: &'t Traffic<'t>,
        scores: &'t Scores,
        outcomes: &[Outcome],
    ) -> Result<Self> {
        let mut findings: HashMap<Source, Findings> = HashMap::default();
        for (reason, outcome) in outcomes.iter().enumerate() {
            for finding in &outcome.sources {
                let of_source = findings.entry(finding.source).or_default();
                of_source.reasons.push(reason);
                of_source.call_for_review |=
                    finding.urgent || finding.points >= traffic.settings.review_points;
            }
        }
        let (ledger, none) = (Ledger::of(traffic, scores)?, Findings::default());
        let subjects = [Subject::Site, Subject::Tracker, Subject::Publisher]
            .into_iter()
            .chain(Subject::SEGMENTS);
        let summarise = |subject: Subject| {
            let sources = (0..traffic.sources.by(subject).len() as u32).into_par_iter();
            let sources = sources.map(|index| Source { subject, index });
            sources
                .map(|source| ledger.summary(source, findings.get(&source).unwrap_or(&none)))
                .collect()
        };
        let mut rollup = Self { traffic, summaries: subjects.map(summarise).collect() };
        for subject in [Subject::Site, Subject::Tracker, Subject::Publisher] {
            rollup.add_up_sites(subject);
        }
        Ok(rollup)
    }

    /// Gives each source its sites' clicks, and puts it up for review when one of its sites is
    /// blocked or most of its installs are under review.
    fn add_up_sites(&mut self, subject: Subject) {
        let sources = &self.traffic.sources;
        let mut under_review = vec![0; sources.by(subject).len()];
        let mut all_excluded = vec![true; under_review.len()];
        let mut holds_a_block = vec![false; under_review.len()];
        let mut clicks = vec![None; under_review.len()];
        for (site, &parent) in sources.by(subject).of_site.iter().enumerate() {
            let (parent, summary) =
                (parent as usize, &self.summaries[Subject::Site as usize][site]);
            if let Some(own) = sources.clicks[site] {
                clicks[parent] = Some(own.saturating_add(clicks[parent].unwrap_or(0)));
            }
            all_excluded[parent] &= sources.excluded_sites[site];
            holds_a_block[parent] |= summary.action == Action::Block;
            under_review[parent] +=
                if summary.action == Action::Review { summary.installs.max(1) } else { 0 };
        }
        for (at, summary) in self.summaries[subject as usize].iter_mut().enumerate() {
            (summary.clicks, summary.excluded) = (clicks[at], all_excluded[at]);
            if summary.excluded {
                summary.action = Action::Ok;
            } else if holds_a_block[at] || 2 * under_review[at] > summary.installs {
                summary.action = summary.action.min(Action::Review);
            }
        }
    }

    pub(super) fn frame(&self, subject: Subject) -> Result<DataFrame> {
        let table = match subject {
            Subject::Site => &SITES,
            Subject::Tracker => &TRACKERS,
            Subject::Publisher => &PUBLISHERS,
            _ => &SEGMENTS,
        };
        let grouping = self.traffic.sources.by(subject);
        let mut order: Vec<usize> = (0..grouping.len()).collect();
        order.par_sort_unstable_by_key(|&at| (grouping.names[at], grouping.segments.get(at)));
        let rows: Vec<&Summary> =
            order.iter().map(|&at| &self.summaries[subject as usize][at]).collect();

        let mut columns = summary_columns(&rows);
        for (level, name) in SOURCE_KEY.into_iter().enumerate() {
            columns.push(text_column(name, order.iter().map(|&at| grouping.names[at][level])));
        }
        columns.push(text_column("dimension", order.iter().map(|_| Some(subject.id()))));
        columns.push(text_column(
            "segment",
            order.iter().map(|&at| grouping.segments.get(at).copied()),
        ));
        Ok(conform(&DataFrame::new(rows.len(), columns)?, table)?)
    }

    pub(super) fn segments(&self) -> Result<DataFrame> {
        let frames: Vec<DataFrame> =
            Subject::SEGMENTS.into_iter().map(|s| self.frame(s)).collect::<Result<_>>()?;
        Ok(stack(frames, &SEGMENTS)?)
    }
}

fn summary_columns(rows: &[&Summary]) -> Vec<Column> {
    let int = |name, value: &dyn Fn(&Summary) -> Option<u64>| {
        int_column(name, rows.iter().map(|row| value(row)))
    };
    let float = |name, value: &dyn Fn(&Summary) -> Option<f64>| {
        float_column(name, rows.iter().map(|row| value(row)))
    };
    let ratio = |part: u64, whole: u64| (whole > 0).then(|| part as f64 / whole as f64);
    // Sums of prices gather noise in their last bits.
    let rounded = |amount: f64| (amount * 1e6).round() / 1e6;
    let actions = || rows.iter().map(|row| Some(row.action.id()));
    let mut columns = vec![
        int("clicks", &|row| row.clicks),
        int("installs", &|row| Some(row.installs)),
        float("conversion_rate", &|row| ratio(row.installs, row.clicks?)),
        float("median_tti_seconds", &|row| row.median_tti),
        float("fraud_share", &|row| row.share(ratio(row.fraud(), row.installs)?)),
        float("fraud_share_low", &|row| row.share(row.interval.0)),
        float("fraud_share_high", &|row| row.share(row.interval.1)),
        text_column("fraud_type", rows.iter().map(|row| row.fraud_type.map(FraudType::id))),
        float("cost", &|row| Some(rounded(row.money.known()?.total))),
        float("cost_at_risk", &|row| Some(rounded(row.money.known()?.at_risk))),
        text_column("currency", rows.iter().map(|row| row.money.known()?.currency)),
        int("installs_without_cost", &|row| Some(row.installs - row.money.priced_installs)),
        int("scored_installs", &|row| Some(row.scored_installs)),
        float("suspect_score_mean", &|row| ratio(row.suspect_score_sum, row.scored_installs)),
        int("suspect_score_max", &|row| row.suspect_score_max),
        list_column("reasons", rows.iter().map(|row| Some(row.reasons.iter().copied()))),
        text_column("action", actions()),
        text_column("assessed_action", actions()),
        Column::new("excluded".into(), rows.iter().map(|row| row.excluded).collect::<Vec<_>>()),
    ];
    columns.extend(
        Level::ALL.iter().map(|&level| int(level.id(), &|row| Some(row.levels[level as usize]))),
    );
    columns
}
