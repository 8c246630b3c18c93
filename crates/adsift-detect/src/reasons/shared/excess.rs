//! Weak evidence needs company: a trait gives an install a few points on its own, and many where
//! its source has clearly more of that trait than honest sources do.

use adsift_core::Result;
use adsift_core::text::{percent, thousands};
use adsift_table::FrameExt;
use adsift_table::expr::true_rows;
use polars::prelude::{BooleanChunked, Expr};

use crate::context::Context;
use crate::methods::baseline::{Baseline, baselines};
use crate::methods::cohort::{MIN_INSTALLS, Raised, holders};
use crate::methods::excess::{self, Excess, Limit};
use crate::model::measure::{Measure, Unit};
use crate::model::outcome::{Fact, Hit, Outcome, SourceFinding};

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
            fn rule(&self, did: impl Into<String>) -> ExcessRule {
                ExcessRule {
                    did: did.into(),
                    points: self.points,
                    excess_points: self.excess_points,
                    honest_share: self.honest_share,
                    limit: Limit::Above(self.min_excess),
                }
            }
        }
    };
}
pub(crate) use excess_settings;

#[derive(Clone)]
pub(crate) struct ExcessRule {
    /// The trait, completing both "This install ..." and "40% of the installs ...".
    pub(crate) did: String,
    pub(crate) points: u32,
    pub(crate) excess_points: u32,
    pub(crate) honest_share: f64,
    pub(crate) limit: Limit,
}

/// A trait, and the sources that have an excess of it.
pub(crate) struct Tested<'a> {
    rule: ExcessRule,
    context: &'a Context<'a>,
    pub(crate) flags: BooleanChunked,
    /// Per market.
    baselines: Vec<Baseline>,
    pub(crate) raised: Vec<Raised<Excess>>,
}

impl ExcessRule {
    /// `has_trait` is null for an install of which that cannot be told.
    pub(crate) fn check<'a>(self, context: &'a Context, has_trait: Expr) -> Result<Outcome<'a>> {
        self.test(context, has_trait)?.outcome(|_| true)
    }

    pub(crate) fn test<'a>(self, context: &'a Context, has_trait: Expr) -> Result<Tested<'a>> {
        self.test_among(context, has_trait, |_| true)
    }

    /// Tests only the cells that `admits`, though all of them show what is usual.
    pub(crate) fn test_among<'a>(
        self,
        context: &'a Context,
        has_trait: Expr,
        admits: impl Fn(u32) -> bool,
    ) -> Result<Tested<'a>> {
        let flags = context.features.flags(has_trait)?;
        let (mut usual, mut raised) = (Vec::new(), Vec::new());
        if flags.any() {
            let tally = context.tally(&flags)?;
            usual = baselines(&context.cells, &tally, self.honest_share);
            let thresholds: Vec<f64> = usual.iter().map(|&usual| self.limit.over(usual)).collect();
            raised = excess::find(context.cohorts(), &tally.only(admits), &usual, &thresholds);
        }
        Ok(Tested { rule: self, context, flags, baselines: usual, raised })
    }

    pub(crate) fn finding(&self, raised: &Raised<Excess>, points: u32) -> SourceFinding {
        let Excess { flagged, observed, expected, threshold, is_assumed } = raised.fit;
        let sentence = format!(
            "{} of {} ({}) {}; {} is {}, and the limit is {}.",
            thousands(flagged.into()),
            raised.installs(),
            percent(observed),
            self.did,
            percent(expected),
            if is_assumed { "the most taken for honest" } else { "usual" },
            percent(threshold),
        );
        raised.finding(points, raised.share(observed, expected, threshold), sentence)
    }
}

impl<'a> Tested<'a> {
    /// Outside the raised sources, only flagged installs that `counts_alone` get points.
    pub(crate) fn outcome(self, counts_alone: impl Fn(usize) -> bool) -> Result<Outcome<'a>> {
        let points = vec![self.rule.excess_points; self.raised.len()];
        self.graded_outcome(counts_alone, &points)
    }

    /// As [`Tested::outcome`], with the points of each raised source given.
    pub(crate) fn graded_outcome(
        self,
        counts_alone: impl Fn(usize) -> bool,
        points: &[u32],
    ) -> Result<Outcome<'a>> {
        if let Some(outcome) = self.why_not_checked() {
            return Ok(outcome);
        }
        let flagged = self.flagged_rows()?;
        let Self { rule, context, flags, baselines, raised } = self;
        let markets = context.frame().numbers("market")?;
        let usual_at = move |row: usize| baselines[markets.get(row).unwrap_or_default() as usize];
        let judged = flags.len() - flags.null_count();
        let warning =
            rule.warning(flagged.iter().map(|&(row, _)| usual_at(row as usize).share), judged);

        let hit = |&(row, because): &(u32, Option<u32>)| match because {
            Some(finding) => Some(Hit::new(row, points[finding as usize], because)),
            // A trait that many organic installs share says nothing of any one install.
            None => (rule.points > 0
                && usual_at(row as usize).share <= rule.honest_share
                && counts_alone(row as usize))
            .then(|| Hit::new(row, rule.points, None)),
        };
        let hits = flagged.iter().filter_map(hit).collect();
        let findings = raised
            .iter()
            .zip(points)
            .map(|(raised, &points)| rule.finding(raised, points))
            .collect();
        let mut outcome = Outcome::new(findings, hits, move |hit| {
            let expected = Some(usual_at(hit.row()))
                .filter(|usual| !usual.is_assumed)
                .map(|usual| usual.share);
            let measure =
                hit.because.is_none().then(|| Measure::single(1.0, expected, 1.0, Unit::Count));
            Fact { sentence: format!("This install {}.", rule.did), measure }
        });
        outcome.warning = warning;
        Ok(outcome)
    }

    /// Each flagged install, with the place of the raised source that holds it.
    pub(crate) fn flagged_rows(&self) -> Result<Vec<(u32, Option<u32>)>> {
        self.context.by_cell(true_rows(&self.flags), &holders(&self.context.cells, &self.raised))
    }

    fn why_not_checked(&self) -> Option<Outcome<'a>> {
        let judged = self.flags.len() - self.flags.null_count();
        let has_nothing_to_compare = !self.baselines.is_empty()
            && self.baselines.iter().all(|usual| usual.is_assumed && usual.share >= 1.0);
        if judged == 0 {
            Some(Outcome::nothing_to_judge())
        } else if self.rule.points == 0
            && (judged < MIN_INSTALLS as usize || has_nothing_to_compare)
        {
            Some(Outcome::too_few_to_compare())
        } else {
            None
        }
    }
}

impl ExcessRule {
    /// A rare trait that many installs have is a fault of the log, or fraud with no honest peer.
    /// `usual_shares` has the baseline of each flagged install.
    fn warning(&self, usual_shares: impl Iterator<Item = f64>, judged: usize) -> Option<String> {
        let is_rare = matches!(self.limit, Limit::Above(_)) && self.honest_share < 0.5;
        let too_common = if self.points > 0 { self.honest_share } else { 0.5 };
        let drowned = usual_shares.filter(|&share| is_rare && share > too_common).count();
        (drowned * 20 > judged).then(|| {
            format!(
                "{} installs {}, but so did many of their market's, so only a source with far more \
                 is accused. Check whether the log records this correctly",
                thousands(drowned as u64),
                self.did
            )
        })
    }
}
