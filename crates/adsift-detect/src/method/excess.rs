//! Weak evidence needs company: a trait gives an install a few points on its own, and many where
//! its source has clearly more of that trait than honest sources do.

use std::sync::Arc;

use adsift_core::text::{percent, thousands};
use adsift_stats::binomial_tail;

use super::cohort::{self, CohortTest, Raised};
use super::peers::{Usual, usual_shares};
use crate::reason::{Hit, Measure, Outcome, SourceFinding, Unit};
use crate::traffic::Traffic;

/// Declares a reason's settings: the four that an excess test takes, then any of its own.
macro_rules! excess_settings {
    (
        $(#[doc = $doc:literal])*
        struct $name:ident {
            points: $points:literal,
            excess_points: $excess_points:literal,
            honest_share: $honest_share:literal,
            min_excess: $min_excess:literal,
            $($own:tt)*
        }
    ) => {
        adsift_core::settings! {
            $(#[doc = $doc])*
            pub(crate) struct $name {
                /// Points for an install on its own.
                points: u32 = $points => 0..=1000,
                /// Points where the install's source has a clear excess.
                excess_points: u32 = $excess_points => 0..=1000,
                /// The most that honest sources are taken to show, whatever their peers do.
                honest_share: f64 = $honest_share => 0..=1,
                /// How far a source's share must lie above the usual one.
                min_excess: f64 = $min_excess => 0..=1,
                $($own)*
            }
        }

        impl $name {
            fn rule<'a>(&self, did: &'a str) -> $crate::method::excess::Rule<'a> {
                $crate::method::excess::Rule {
                    did,
                    points: self.points,
                    excess_points: self.excess_points,
                    honest_share: self.honest_share,
                    bar: $crate::method::excess::Bar::Above(self.min_excess),
                }
            }
        }
    };
}
pub(crate) use excess_settings;

#[derive(Clone, Copy)]
pub(crate) struct Rule<'a> {
    /// The trait, completing both "This install ..." and "40% of the installs ...".
    pub(crate) did: &'a str,
    pub(crate) points: u32,
    pub(crate) excess_points: u32,
    pub(crate) honest_share: f64,
    pub(crate) bar: Bar<'a>,
}

/// The share that a source must be shown to exceed.
#[derive(Clone, Copy)]
pub(crate) enum Bar<'a> {
    /// For a rare trait: this much above the usual share, and at least twice it, so that an install
    /// with the trait is more likely fraud than not, and beyond the spread between sites.
    Above(f64),
    /// As `Above`, and also above a share that an honest source could reach, given per market.
    AboveAndOver(f64, &'a [Usual]),
    /// For a common trait: installs without it are at most this fraction as common as usual.
    RestBelow(f64),
}

impl Bar<'_> {
    fn over(self, usual: Usual, market: usize) -> f64 {
        const SPREADS: f64 = 3.0;
        match self {
            Self::Above(margin) => {
                usual.share + margin.max(usual.share).max(SPREADS * usual.spread)
            }
            Self::AboveAndOver(margin, reachable) => {
                Self::Above(margin).over(usual, market).max(reachable[market].share)
            }
            Self::RestBelow(fraction) => 1.0 - fraction * (1.0 - usual.share),
        }
    }
}

pub(crate) struct Share {
    pub(crate) flagged: u64,
    pub(crate) observed: f64,
    pub(crate) expected: f64,
    pub(crate) threshold: f64,
    is_assumed: bool,
}

/// The sources with an excess of a trait.
pub(crate) struct Excess<'a> {
    rule: Rule<'a>,
    traffic: &'a Traffic<'a>,
    flags: &'a [Option<bool>],
    admits: &'a (dyn Fn(usize) -> bool + Sync),
    /// Per market.
    usual: Vec<Usual>,
    thresholds: Vec<f64>,
    pub(crate) raised: Vec<Raised<Share>>,
}

impl<'a> Rule<'a> {
    /// `flags` says per install whether it has the trait, or `None` if that cannot be told.
    pub(crate) fn test(self, traffic: &'a Traffic<'a>, flags: &'a [Option<bool>]) -> Excess<'a> {
        self.test_among(traffic, flags, &|_| true)
    }

    /// Tests only the installs that `admits`, though all of them show what is usual.
    pub(crate) fn test_among(
        self,
        traffic: &'a Traffic<'a>,
        flags: &'a [Option<bool>],
        admits: &'a (dyn Fn(usize) -> bool + Sync),
    ) -> Excess<'a> {
        let mut excess = Excess {
            rule: self,
            traffic,
            flags,
            admits,
            usual: Vec::new(),
            thresholds: Vec::new(),
            raised: Vec::new(),
        };
        if flags.contains(&Some(true)) {
            excess.usual = usual_shares(traffic, flags, self.honest_share);
            let markets = excess.usual.iter().enumerate();
            excess.thresholds =
                markets.map(|(market, &usual)| self.bar.over(usual, market)).collect();
            excess.raised = cohort::walk(traffic, &excess);
        }
        excess
    }

    pub(crate) fn check(self, traffic: &'a Traffic<'a>, flags: &'a [Option<bool>]) -> Outcome {
        self.test(traffic, flags).outcome(|_| true)
    }
}

impl Excess<'_> {
    pub(crate) fn finding(&self, raised: &Raised<Share>, points: u32) -> SourceFinding {
        let Share { flagged, observed, expected, threshold, is_assumed } = raised.verdict;
        let sentence = format!(
            "{} of {} ({}) {}; {} is {}, and the limit is {}.",
            thousands(flagged),
            raised.installs(),
            percent(observed),
            self.rule.did,
            percent(expected),
            if is_assumed { "the most taken for honest" } else { "usual" },
            percent(threshold),
        );
        raised.finding(points, raised.share(observed, expected, threshold), sentence)
    }

    fn why_not_checked(&self) -> Option<Outcome> {
        let judged = self.flags.iter().flatten().count();
        let has_nothing_to_compare =
            self.usual.iter().all(|usual| usual.is_assumed && usual.share >= 1.0);
        if judged == 0 {
            Some(Outcome::nothing_to_judge())
        } else if self.rule.points > 0 {
            None
        } else if judged < cohort::LEAST_INSTALLS
            || (!self.usual.is_empty() && has_nothing_to_compare)
        {
            Some(Outcome::too_few_to_compare())
        } else {
            None
        }
    }

    /// A rare trait that many installs have is a fault of the log, or fraud with no honest peer.
    fn warning(&self) -> Option<String> {
        let is_rare = matches!(self.rule.bar, Bar::Above(_)) && self.rule.honest_share < 0.5;
        let too_common = if self.rule.points > 0 { self.rule.honest_share } else { 0.5 };
        let is_drowned =
            |row: &usize| self.flags[*row] == Some(true) && self.usual_at(*row).share > too_common;
        let drowned = (0..self.flags.len()).filter(|_| is_rare).filter(is_drowned).count();
        (drowned * 20 > self.flags.iter().flatten().count()).then(|| {
            format!(
                "{} installs {}, but so did many of their market's, so only a source with far more \
                 is accused. Check whether the log records this correctly",
                thousands(drowned as u64),
                self.rule.did
            )
        })
    }

    fn usual_at(&self, row: usize) -> Usual {
        self.usual[self.traffic.strata.market.of_row[row] as usize]
    }

    /// Outside the raised sources, only flagged installs that `counts_alone` get points.
    pub(crate) fn outcome(&self, counts_alone: impl Fn(usize) -> bool) -> Outcome {
        self.graded_outcome(counts_alone, |_| self.rule.excess_points)
    }

    /// As [`Excess::outcome`], with each source's points decided by `points_for`.
    pub(crate) fn graded_outcome(
        &self,
        counts_alone: impl Fn(usize) -> bool,
        points_for: impl Fn(&Raised<Share>) -> u32,
    ) -> Outcome {
        if let Some(outcome) = self.why_not_checked() {
            return outcome;
        }
        let fact: Arc<str> = format!("This install {}.", self.rule.did).into();
        let mut outcome = Outcome { warning: self.warning(), ..Outcome::default() };
        let mut unclaimed: Vec<bool> = self.flags.iter().map(|&flag| flag == Some(true)).collect();
        for raised in &self.raised {
            let finding = self.finding(raised, points_for(raised));
            let (points, measure) = (finding.points, finding.measure);
            let because = outcome.add_source(finding);
            for &row in &raised.rows {
                if std::mem::take(&mut unclaimed[row as usize]) {
                    outcome.hits.push(Hit { row, points, measure, fact: fact.clone(), because });
                }
            }
        }
        let points = self.rule.points;
        // A trait that many organic installs share says nothing of any one install.
        let counts_alone =
            |row| self.usual_at(row).share <= self.rule.honest_share && counts_alone(row);
        for row in
            (0..unclaimed.len()).filter(|&row| points > 0 && unclaimed[row] && counts_alone(row))
        {
            let measure = Measure::single(
                1.0,
                Some(self.usual_at(row)).filter(|usual| !usual.is_assumed).map(|usual| usual.share),
                1.0,
                Unit::Count,
            );
            outcome.hits.push(Hit {
                row: row as u32,
                points,
                measure,
                fact: fact.clone(),
                because: None,
            });
        }
        outcome
    }
}

impl CohortTest for Excess<'_> {
    type Verdict = Share;

    fn suspects(&self, row: usize) -> Option<bool> {
        self.flags[row].filter(|_| (self.admits)(row))
    }

    fn least_suspect_share(&self) -> f64 {
        self.thresholds.iter().copied().fold(1.0, f64::min)
    }

    fn judge(&self, rows: &[u32]) -> Option<(f64, Share)> {
        let (mut flagged, mut expected, mut threshold) = (0, 0.0, 0.0);
        for row in rows.iter().map(|&row| row as usize) {
            let market = self.traffic.strata.market.of_row[row] as usize;
            flagged += u64::from(self.flags[row] == Some(true));
            expected += self.usual[market].share;
            threshold += self.thresholds[market];
        }
        let n = rows.len() as f64;
        let share = Share {
            flagged,
            observed: flagged as f64 / n,
            expected: expected / n,
            threshold: threshold / n,
            is_assumed: self.usual_at(rows[0] as usize).is_assumed,
        };
        let p_value = || binomial_tail(flagged, rows.len() as u64, share.threshold);
        (share.observed > share.threshold).then(p_value).map(|p_value| (p_value, share))
    }

    fn log_odds(&self, share: &Share, row: usize) -> f64 {
        share_log_odds(self.flags[row] == Some(true), share.observed, share.expected)
    }
}

/// The evidence of one install for a trait's share being `observed` and not `expected`.
pub(crate) fn share_log_odds(has_trait: bool, observed: f64, expected: f64) -> f64 {
    let [observed, expected] = [observed, expected].map(|share| share.clamp(0.01, 0.99));
    if has_trait { (observed / expected).ln() } else { ((1.0 - observed) / (1.0 - expected)).ln() }
}
