//! What one source's installs add up to, and what to do about it.

use std::cmp::Reverse;

use adsift_core::{Action, FraudType, Level, Result};
use adsift_stats::{median, wilson_interval};
use adsift_table::FrameExt;

use super::score::Scores;
use crate::reasons;
use crate::traffic::{Source, Traffic};

/// Fewer fraudulent installs than this put no source up for review by themselves.
const LEAST_FRAUD_TO_REVIEW: u64 = 3;

/// A reason is listed for a source when one in this many of its fraudulent installs has it.
const LISTED_ONE_IN: u64 = 10;

pub(super) struct Summary<'t> {
    pub(super) clicks: Option<u64>,
    pub(super) installs: u64,
    pub(super) levels: [u64; 4],
    pub(super) interval: (f64, f64),
    pub(super) median_tti: Option<f64>,
    pub(super) fraud_type: Option<FraudType>,
    pub(super) money: Money<'t>,
    pub(super) scored_installs: u64,
    pub(super) suspect_score_sum: u64,
    pub(super) suspect_score_max: Option<u64>,
    pub(super) reasons: Vec<&'static str>,
    pub(super) action: Action,
    pub(super) excluded: bool,
}

impl Summary<'_> {
    pub(super) fn fraud(&self) -> u64 {
        self.levels[Level::LikelyFraud as usize] + self.levels[Level::Fraud as usize]
    }

    /// `value`, unless there is no assessed install to take a share of.
    pub(super) fn share(&self, value: f64) -> Option<f64> {
        (self.installs > 0 && !self.excluded).then_some(value)
    }
}

#[derive(Default)]
pub(super) struct Money<'t> {
    pub(super) total: f64,
    pub(super) at_risk: f64,
    pub(super) priced_installs: u64,
    pub(super) currency: Option<&'t str>,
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

    pub(super) fn known(&self) -> Option<&Self> {
        (self.priced_installs > 0 && !self.mixed).then_some(self)
    }
}

/// The reasons raised on one source.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) reasons: Vec<usize>,
    pub(super) call_for_review: bool,
}

/// What a summary reads of an install, side by side, since sources visit installs out of order.
struct Entry<'t> {
    level: Level,
    fraud_type: Option<FraudType>,
    is_billed: bool,
    tti: Option<f64>,
    cost: Option<f64>,
    currency: Option<&'t str>,
    suspect_score: Option<u32>,
}

pub(super) struct Ledger<'t> {
    traffic: &'t Traffic<'t>,
    scores: &'t Scores,
    entries: Vec<Entry<'t>>,
}

impl<'t> Ledger<'t> {
    pub(super) fn of(traffic: &'t Traffic<'t>, scores: &'t Scores) -> Result<Self> {
        let frame = &traffic.frame;
        let (ttis, suspect_scores) = (frame.floats("tti_seconds")?, frame.ints("suspect_score")?);
        let (costs, currencies) = (frame.floats("cost")?, frame.text("currency")?);
        let rejected = frame.flags("vendor_rejected")?;
        let entry = |row: usize| Entry {
            level: Level::of_score(scores.points[row]),
            fraud_type: scores.types[row],
            is_billed: rejected.get(row) != Some(true),
            tti: ttis.get(row),
            cost: costs.get(row),
            currency: currencies.get(row),
            suspect_score: suspect_scores.get(row).and_then(|score| score.try_into().ok()),
        };
        Ok(Self { traffic, scores, entries: (0..traffic.len()).map(entry).collect() })
    }

    pub(super) fn summary(&self, source: Source, findings: &Findings) -> Summary<'t> {
        let rows = self.traffic.sources.by(source.subject).rows.get(source.index as usize);
        let (mut levels, mut types, mut money) = ([0; 4], [0_u64; 4], Money::default());
        let (mut ttis, mut suspect_scores) = (Vec::new(), Vec::new());
        let mut installs_by_reason = [0_u64; u64::BITS as usize];
        for row in rows.iter().map(|&row| row as usize) {
            let entry = &self.entries[row];
            levels[entry.level as usize] += 1;
            if let Some(kind) = entry.fraud_type {
                types[kind as usize] += 1;
                self.scores.reasons(row).for_each(|reason| installs_by_reason[reason] += 1);
            }
            if let Some(cost) = entry.cost {
                money.add(cost, entry.currency, entry.is_billed && entry.level.is_fraud());
            }
            ttis.extend(entry.tti);
            suspect_scores.extend(entry.suspect_score.map(u64::from));
        }
        let (installs, fraud): (u64, u64) = (levels.iter().sum(), types.iter().sum());
        let is_listed = |reason: &usize| {
            findings.reasons.contains(reason)
                || installs_by_reason[*reason] * LISTED_ONE_IN >= fraud.max(1)
        };
        let mut listed: Vec<usize> = (0..reasons().len()).filter(is_listed).collect();
        listed.sort_by_key(|&reason| Reverse(installs_by_reason[reason]));

        let kinds = FraudType::ALL.iter().copied().rev().filter(|_| fraud > 0);
        let is_excluded = |&row: &u32| self.traffic.sources.is_excluded(row as usize);
        let interval = wilson_interval(fraud, installs, self.traffic.settings.confidence);
        Summary {
            clicks: None,
            installs,
            levels,
            interval,
            median_tti: median(ttis),
            fraud_type: kinds.max_by_key(|&kind| types[kind as usize]),
            money,
            scored_installs: suspect_scores.len() as u64,
            suspect_score_sum: suspect_scores.iter().sum(),
            suspect_score_max: suspect_scores.into_iter().max(),
            reasons: listed.into_iter().map(|reason| reasons()[reason].id).collect(),
            action: self.action(installs, fraud, interval.0, findings.call_for_review),
            excluded: installs > 0 && rows.iter().all(is_excluded),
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
