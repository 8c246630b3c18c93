//! The run of days in which each sign stands out most. A lead proves nothing: it says where to test.

use std::ops::RangeInclusive;

use super::model::UNKNOWN;
use super::profile::{CohortProfile, TraitProfile, with_odds_times};

/// Installs are scored by how much better these odds fit them than the scan's own limit does.
const ODDS_SOUGHT: f64 = 3.0;
/// In log-likelihood.
const MIN_SCORE: f64 = 5.0;
/// A narrow sign's usual share is the most that the peers could have, so the scan starts below it.
const NARROW_ODDS: f64 = 0.6;

pub(super) struct Lead {
    pub(super) of_trait: usize,
    pub(super) sign: usize,
    pub(super) days: RangeInclusive<i32>,
}

/// The run with the highest sum of daily scores, by Kadane's algorithm.
#[derive(Clone, Default)]
pub(super) struct BestRun {
    open: Option<(f64, i32)>,
    pub(super) best: Option<(f64, RangeInclusive<i32>)>,
}

impl BestRun {
    pub(super) fn add(&mut self, day: i32, score: f64) {
        let (sum, first) = self.open.map_or((score, day), |(sum, first)| (sum + score, first));
        self.open = (sum > 0.0).then_some((sum, first));
        if sum > 0.0 && sum >= self.score() {
            self.best = Some((sum, first..=day));
        }
    }

    fn score(&self) -> f64 {
        self.best.as_ref().map_or(0.0, |best| best.0)
    }
}

/// Of each trait's signs of one width, only the best is a lead.
pub(super) fn leads(profile: &CohortProfile, tolerances: &[Vec<f64>]) -> Vec<Lead> {
    let mut leads = Vec::new();
    for (number, of_trait) in profile.traits.iter().enumerate() {
        let runs = best_runs(profile, of_trait, &tolerances[number]);
        let width = |sign: &usize| of_trait.of.signs[*sign].width();
        let mut signs: Vec<usize> =
            (0..runs.len()).filter(|&at| runs[at].score() >= MIN_SCORE).collect();
        signs.sort_by(|a, b| {
            width(a).cmp(&width(b)).then(runs[*b].score().total_cmp(&runs[*a].score()))
        });
        signs.dedup_by_key(|sign| width(sign));
        leads.extend(signs.into_iter().filter_map(|sign| {
            Some(Lead { of_trait: number, sign, days: runs[sign].best.clone()?.1 })
        }));
    }
    leads
}

fn best_runs(profile: &CohortProfile, of_trait: &TraitProfile, tolerances: &[f64]) -> Vec<BestRun> {
    let signs = &of_trait.of.signs;
    // Half the tolerance, since honest installs dilute a sign until a second one picks them out.
    let odds =
        |sign: usize| of_trait.of.narrow_below.map_or(tolerances[sign].sqrt(), |_| NARROW_ODDS);
    let cost = |(sign, &usual): (usize, &f64)| {
        ((ODDS_SOUGHT - 1.0) * with_odds_times(usual, odds(sign))).ln_1p()
    };
    let costs: Vec<f64> = (0..of_trait.slot_count())
        .flat_map(|slot| of_trait.usual(slot).iter().enumerate().map(cost))
        .collect();

    let mut runs = vec![BestRun::default(); signs.len()];
    let (mut by_value, mut by_slot) = (vec![0.0; of_trait.width], vec![0.0; of_trait.slot_count()]);
    let mut slots = Vec::new();
    for (day, members) in profile.days() {
        for member in members.filter(|&member| of_trait.values[member] != UNKNOWN) {
            let slot = of_trait.slots[member] as usize;
            slots.extend((by_slot[slot] == 0.0).then_some(slot));
            by_slot[slot] += 1.0;
            by_value[usize::from(of_trait.values[member])] += 1.0;
        }
        if slots.is_empty() {
            continue;
        }
        for (at, (run, sign)) in runs.iter_mut().zip(signs).enumerate() {
            let cost: f64 =
                slots.iter().map(|&slot| by_slot[slot] * costs[slot * signs.len() + at]).sum();
            run.add(day, sign.sum(&by_value) * ODDS_SOUGHT.ln() - cost);
        }
        slots.drain(..).for_each(|slot| by_slot[slot] = 0.0);
        by_value.fill(0.0);
    }
    runs
}
