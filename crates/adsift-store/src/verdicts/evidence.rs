//! What a source's fraud counts prove when they are looked at every day.

use std::collections::BTreeMap;
use std::ops::{Add, RangeBounds};

use chrono::NaiveDate;

/// The shares that the test weighs against the blocking share, as parts of the way from it to 1.
const ALTERNATIVES: [f64; 4] = [0.1, 0.25, 0.5, 0.9];
/// A window's share has risen when it is this many standard errors above the earlier days'.
/// Chance does that once in a thousand looks.
const RISE_IN_ERRORS: f64 = 3.09;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct FraudCount {
    pub(crate) installs: u64,
    pub(crate) fraud: u64,
}

impl Add for FraudCount {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { installs: self.installs + other.installs, fraud: self.fraud + other.fraud }
    }
}

impl FraudCount {
    pub(crate) fn share(self) -> f64 {
        self.fraud as f64 / self.installs.max(1) as f64
    }

    /// How many times likelier the count is at the alternative shares than at this one.
    fn likelihood_ratio(self, share: f64) -> f64 {
        let (fraud, honest) = (self.fraud as f64, (self.installs - self.fraud) as f64);
        let ratios = ALTERNATIVES.map(|part| {
            let higher = share + part * (1.0 - share);
            (fraud * (higher / share).ln() + honest * (1.0 - part).ln()).exp()
        });
        ratios.iter().sum::<f64>() / ratios.len() as f64
    }

    /// A two-sample test of proportions.
    pub(crate) fn has_risen_from(self, earlier: Self) -> bool {
        let pooled = (self + earlier).share();
        let sizes = 1.0 / self.installs.max(1) as f64 + 1.0 / earlier.installs.max(1) as f64;
        self.share() - earlier.share() > RISE_IN_ERRORS * (pooled * (1.0 - pooled) * sizes).sqrt()
    }
}

/// One source's installs, day by day.
#[derive(Debug, Clone, Default)]
pub(crate) struct DailyCounts(pub(crate) BTreeMap<NaiveDate, FraudCount>);

/// When a history proves that a source's fraud share is above `block_share`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct HistoryTest {
    pub(crate) block_share: f64,
    pub(crate) confidence: f64,
    pub(crate) min_fraud: u64,
    /// The most days that a history has.
    pub(crate) days: u32,
}

impl DailyCounts {
    pub(crate) fn sum(&self, days: impl RangeBounds<NaiveDate>) -> FraudCount {
        self.0.range(days).fold(FraudCount::default(), |sum, (_, day)| sum + *day)
    }

    pub(crate) fn last_fraud_day(&self) -> Option<NaiveDate> {
        self.0.iter().rev().find(|(_, count)| count.fraud > 0).map(|(day, _)| *day)
    }

    /// The run of days that proves most, if the runs that start before `window_start` and last
    /// until now together prove enough.
    ///
    /// This is a sequential probability ratio test, mixed over shares and first days. For a source
    /// at or under the blocking share, Ville's inequality bounds the chance that the weighted
    /// ratios ever reach `1 / (1 - confidence)` by `1 - confidence`, however often they are seen.
    pub(crate) fn proof(&self, window_start: NaiveDate, test: HistoryTest) -> Option<FraudCount> {
        let first_day = *self.0.keys().next()?;
        let (mut run, mut evidence) = (FraudCount::default(), 0.0);
        let mut best: Option<(f64, FraudCount)> = None;
        for (&day, &count) in self.0.iter().rev() {
            run = run + count;
            if day >= window_start || run.fraud < test.min_fraud.max(1) {
                continue;
            }
            // Half the weight is on a source that was always bad, and half on one that turned.
            let weight = if day == first_day { 0.5 } else { 0.5 / f64::from(test.days) };
            let weighted = weight * run.likelihood_ratio(test.block_share);
            evidence += weighted;
            best = best.filter(|(most, _)| *most >= weighted).or(Some((weighted, run)));
        }
        best.map(|(_, run)| run).filter(|_| evidence >= 1.0 / (1.0 - test.confidence))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEST: HistoryTest =
        HistoryTest { block_share: 0.2, confidence: 0.9, min_fraud: 10, days: 60 };

    fn day(number: usize) -> NaiveDate {
        NaiveDate::from_epoch_days(20_000 + number as i32).unwrap()
    }

    /// The first day, from 1, on which a daily look finds proof. Each day is (fraud, installs).
    fn caught_on(days: impl Iterator<Item = (u64, u64)>) -> Option<usize> {
        let mut counts = DailyCounts::default();
        let caught = days.enumerate().position(|(today, (fraud, installs))| {
            counts.0.insert(day(today + 6), FraudCount { installs, fraud });
            counts.proof(day(today), TEST).is_some()
        });
        caught.map(|today| today + 1)
    }

    /// For 1 of 2: (.28 * .72 + .4 * .6 + .6 * .4 + .92 * .08) / 4 / (.2 * .8) = 1.18.
    #[test]
    fn the_ratio_is_the_mean_over_the_alternatives() {
        let ratio = FraudCount { installs: 2, fraud: 1 }.likelihood_ratio(0.2);
        assert!((ratio - 1.18).abs() < 1e-9, "{ratio}");
    }

    #[test]
    fn one_fraudulent_install_a_day_is_caught_at_the_tenth() {
        assert_eq!(caught_on(std::iter::repeat_n((1, 1), 30)), Some(10));
    }

    #[test]
    fn clean_months_do_not_hide_a_site_that_turns() {
        let days = std::iter::repeat_n((0, 5), 40).chain(std::iter::repeat_n((1, 1), 20));
        assert_eq!(caught_on(days), Some(50));
    }

    #[test]
    fn daily_looks_at_the_very_threshold_stay_within_the_confidence() {
        let draw = |site: u64, install: u64| {
            xxhash_rust::xxh3::xxh3_64_with_seed(&install.to_le_bytes(), site)
        };
        let caught = |percent: u64| {
            let sites = (0..200).filter(|&site| {
                let fraud =
                    |day: u64| (0..10).filter(|n| draw(site, 10 * day + n) % 100 < percent).count();
                caught_on((0..60).map(|day| (fraud(day) as u64, 10))).is_some()
            });
            sites.count()
        };
        assert!(caught(20) <= 20, "{} of 200", caught(20));
        assert_eq!(caught(10), 0);
        assert!(caught(35) >= 195, "{} of 200", caught(35));
    }
}
