//! One row per source: its counts, its money, and what to do about it.

use std::cmp::Reverse;

use adsift_core::schema::{PUBLISHERS, SEGMENTS, SITES, SOURCE_KEY, TRACKERS};
use adsift_core::{Action, FraudType, Level, Result};
use adsift_stats::{median, wilson_interval};
use adsift_table::{FrameExt, conform, list_column, stack};
use foldhash::HashMap;
use polars::prelude::*;
use rayon::prelude::*;

use super::score::Scores;
use super::{float_column, int_column, text_column};
use crate::reason::Outcome;
use crate::reasons;
use crate::traffic::{Source, Subject, Traffic};

/// Fewer fraudulent installs than this put no source up for review by themselves.
const LEAST_FRAUD_TO_REVIEW: u64 = 3;

pub(super) struct Rollup<'t> {
    traffic: &'t Traffic<'t>,
    /// In the order of [`Subject`], and within that of its sources.
    summaries: Vec<Vec<Summary<'t>>>,
}

struct Summary<'t> {
    clicks: Option<u64>,
    installs: u64,
    levels: [u64; 4],
    interval: (f64, f64),
    median_tti: Option<f64>,
    fraud_type: Option<FraudType>,
    money: Money<'t>,
    scored_installs: u64,
    suspect_score_sum: u64,
    suspect_score_max: Option<u64>,
    reasons: Vec<&'static str>,
    action: Action,
    excluded: bool,
}

impl Summary<'_> {
    fn fraud(&self) -> u64 {
        self.levels[Level::LikelyFraud as usize] + self.levels[Level::Fraud as usize]
    }

    /// `value`, unless there is no assessed install to take a share of.
    fn share(&self, value: f64) -> Option<f64> {
        (self.installs > 0 && !self.excluded).then_some(value)
    }
}

#[derive(Default)]
struct Money<'t> {
    total: f64,
    at_risk: f64,
    priced_installs: u64,
    currency: Option<&'t str>,
    mixed: bool,
}

impl<'t> Money<'t> {
    fn add(&mut self, amount: f64, currency: Option<&'t str>, at_risk: bool) {
        self.mixed |= self.priced_installs > 0 && self.currency != currency;
        self.currency = currency;
        self.priced_installs += 1;
        self.total += amount;
        self.at_risk += if at_risk { amount } else { 0.0 };
    }

    fn known(&self) -> Option<&Self> {
        (self.priced_installs > 0 && !self.mixed).then_some(self)
    }
}

/// The reasons raised on one source.
#[derive(Default)]
struct Findings {
    reasons: Vec<usize>,
    call_for_review: bool,
}

/// The columns of the installs that a summary reads.
struct Ledger<'t> {
    traffic: &'t Traffic<'t>,
    scores: &'t Scores,
    ttis: &'t Float64Chunked,
    costs: &'t Float64Chunked,
    currencies: &'t StringChunked,
    rejected: &'t BooleanChunked,
    suspect_scores: &'t Int64Chunked,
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
        let frame = &traffic.frame;
        let ledger = Ledger {
            traffic,
            scores,
            ttis: frame.floats("tti_seconds")?,
            costs: frame.floats("cost")?,
            currencies: frame.text("currency")?,
            rejected: frame.flags("vendor_rejected")?,
            suspect_scores: frame.ints("suspect_score")?,
        };
        let subjects = [Subject::Site, Subject::Tracker, Subject::Publisher]
            .into_iter()
            .chain(Subject::SEGMENTS);
        let summarise = |subject: Subject| {
            let sources = (0..traffic.sources.by(subject).len() as u32).into_par_iter();
            let sources = sources.map(|index| Source { subject, index });
            sources.map(|source| ledger.summary(source, findings.get(&source))).collect()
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

impl<'t> Ledger<'t> {
    fn summary(&self, source: Source, findings: Option<&Findings>) -> Summary<'t> {
        let rows = self.traffic.sources.by(source.subject).rows.get(source.index as usize);
        let rows = || rows.iter().map(|&row| row as usize);
        let (mut levels, mut types, mut money) = ([0; 4], [0_u64; 4], Money::default());
        let mut installs_by_reason = [0_u64; u64::BITS as usize];
        for row in rows() {
            levels[Level::of_score(self.scores.points[row]) as usize] += 1;
            let kind = self.scores.types[row];
            if let Some(kind) = kind {
                types[kind as usize] += 1;
                self.scores.reasons(row).for_each(|reason| installs_by_reason[reason] += 1);
            }
            if let Some(cost) = self.costs.get(row) {
                money.add(
                    cost,
                    self.currencies.get(row),
                    kind.is_some() && self.rejected.get(row) != Some(true),
                );
            }
        }
        let (installs, fraud): (u64, u64) = (levels.iter().sum(), types.iter().sum());
        let raised = findings.map_or(&[][..], |findings| &findings.reasons);
        let mut listed: Vec<usize> = (0..reasons().len())
            .filter(|reason| {
                raised.contains(reason) || installs_by_reason[*reason] * 10 >= fraud.max(1)
            })
            .collect();
        listed.sort_by_key(|&reason| Reverse(installs_by_reason[reason]));

        let suspect_scores =
            || rows().filter_map(|row| Some(self.suspect_scores.get(row)?.max(0) as u64));
        let interval = wilson_interval(fraud, installs, self.traffic.settings.confidence);
        Summary {
            clicks: None,
            installs,
            levels,
            interval,
            median_tti: median(rows().filter_map(|row| self.ttis.get(row))),
            fraud_type: FraudType::ALL
                .iter()
                .copied()
                .rev()
                .filter(|_| fraud > 0)
                .max_by_key(|&kind| types[kind as usize]),
            money,
            scored_installs: suspect_scores().count() as u64,
            suspect_score_sum: suspect_scores().sum(),
            suspect_score_max: suspect_scores().max(),
            reasons: listed.into_iter().map(|reason| reasons()[reason].id).collect(),
            action: self.action(
                installs,
                fraud,
                interval.0,
                findings.is_some_and(|f| f.call_for_review),
            ),
            excluded: installs > 0 && rows().all(|row| self.traffic.sources.is_excluded(row)),
        }
    }

    fn action(
        &self,
        installs: u64,
        fraud: u64,
        least_share: f64,
        called_for_review: bool,
    ) -> Action {
        let settings = self.traffic.settings;
        if fraud >= settings.min_fraud_to_block.max(1).into() && least_share >= settings.block_share
        {
            Action::Block
        } else if called_for_review
            || (fraud >= LEAST_FRAUD_TO_REVIEW && least_share >= settings.review_share)
        {
            Action::Review
        } else if installs < settings.min_installs.into() {
            Action::TooFew
        } else {
            Action::Ok
        }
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

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    fn with_emulators(emulators: usize, installs: usize) -> Judged {
        let week = Week::honest().suspect(installs, |i, install| {
            install.set("signal_emulator", i < emulators).set("cost", 2.5).set("currency", "EUR");
            install.set("vendor_rejected", i == 0);
        });
        week.judge()
    }

    /// At 90% confidence, Wilson's lower end is 0.2037 for 27 of 100 and 0.1950 for 26 of 100.
    #[test]
    fn a_source_is_blocked_when_a_fifth_is_beyond_doubt() {
        assert_eq!(with_emulators(27, 100).action(), "block");
        assert_eq!(with_emulators(26, 100).action(), "review");
        assert_eq!(with_emulators(5, 5).action(), "review");
        assert_eq!(with_emulators(1, 5).action(), "too_few");
        assert_eq!(with_emulators(1, 100).action(), "ok");
    }

    #[test]
    fn what_the_vendor_rejected_is_not_at_risk() {
        let judged = with_emulators(30, 100);
        assert_eq!(
            (judged.site_figure("cost"), judged.site_figure("cost_at_risk")),
            (Some(250.0), Some(72.5))
        );
    }

    #[test]
    fn currencies_are_never_added_together() {
        let week = Week::honest().suspect(40, |i, install| {
            install.set("cost", 1.0).set("currency", ["EUR", "INR"][i % 2]);
        });
        assert_eq!(week.judge().site_figure("cost"), None);
    }
}
