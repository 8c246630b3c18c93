//! Which installs, and which days, belong to an operation that has been proved.
//!
//! The cohort is fitted, by expectation-maximisation, as its peers' distribution plus one free
//! part, over all the values of the odd traits.

use std::ops::{Range, RangeInclusive};

use super::model::UNKNOWN;
use super::pairs::Proof;
use super::profile::{CohortProfile, TraitProfile};
use super::scan::BestRun;

const STEPS: usize = 12;
/// However pure an operation is, a real user may be among it.
const MAX_SHARE: f64 = 0.98;

/// The stretch of days, and the members in it that more likely belong to the free part than not.
pub(super) fn unmix(profile: &CohortProfile, proof: &Proof) -> (RangeInclusive<i32>, Vec<usize>) {
    let has_all =
        |member| proof.signs.iter().take(2).all(|&(of, sign)| profile.traits[of].has(sign, member));
    let mut fit = Unmixing {
        profile,
        traits: proof.signs.iter().map(|&(of, _)| &profile.traits[of]).collect(),
        chances: (0..profile.members.len())
            .map(|member| if has_all(member) { 0.95 } else { 0.05 })
            .collect(),
        ratios: Vec::new(),
    };
    let share = fit.converge(profile.span(&proof.days));
    // The tests chose the days by one sign. All the traits together place them better.
    let mut run = BestRun::default();
    for (day, members) in profile.days() {
        run.add(day, members.map(|member| (1.0 - share + share * fit.ratios[member]).ln()).sum());
    }
    let days = run.best.map_or(proof.days.clone(), |best| best.1);
    let span = profile.span(&days);
    fit.converge(span.clone());
    (days, span.filter(|&member| fit.chances[member] > 0.5).collect())
}

struct Unmixing<'a> {
    profile: &'a CohortProfile<'a>,
    traits: Vec<&'a TraitProfile<'a>>,
    /// Per member, of belonging to the free part.
    chances: Vec<f64>,
    /// Per member, how much likelier its values are in the free part than among the peers.
    ratios: Vec<f64>,
}

impl Unmixing<'_> {
    /// Gives the free part's share of the members.
    fn converge(&mut self, span: Range<usize>) -> f64 {
        let members = &self.profile.members;
        let groups = members.iter().map(|member| member.group as usize + 1).max().unwrap_or(0);
        let mut overall = 0.0;
        for _ in 0..STEPS {
            self.update_ratios(&span);
            overall = self.chances[span.clone()].iter().sum::<f64>() / span.len() as f64;
            // Each group has a share of its own, so that a pool's honest site answers for no other.
            let mut shares = vec![(overall, 1.0); groups];
            for at in span.clone() {
                let (sum, count) = &mut shares[members[at].group as usize];
                (*sum, *count) = (*sum + self.chances[at], *count + 1.0);
            }
            for ((chance, ratio), member) in self.chances.iter_mut().zip(&self.ratios).zip(members)
            {
                let (sum, count) = shares[member.group as usize];
                let share = (sum / count).min(MAX_SHARE);
                *chance = share * ratio / (share * ratio + 1.0 - share);
            }
        }
        overall.min(MAX_SHARE)
    }

    fn update_ratios(&mut self, span: &Range<usize>) {
        self.ratios = vec![1.0; self.chances.len()];
        for (place, of_trait) in self.traits.iter().enumerate() {
            let (tilts, scales) = tilt(of_trait, &self.chances, span.clone());
            let kin: Vec<_> =
                self.traits[..place].iter().filter(|kin| kin.of.fact == of_trait.of.fact).collect();
            for (member, ratio) in self.ratios.iter_mut().enumerate() {
                // A fact counts once, through the first of its traits that can judge the member.
                let value = of_trait.values[member];
                if value != UNKNOWN && kin.iter().all(|kin| kin.values[member] == UNKNOWN) {
                    *ratio *= tilts[usize::from(value)] / scales[of_trait.slots[member] as usize];
                }
            }
        }
    }
}

/// The free part as a factor on each value's share, and per slot the sum of the shares so scaled.
fn tilt(of_trait: &TraitProfile, chances: &[f64], span: Range<usize>) -> (Vec<f64>, Vec<f64>) {
    let (mut observed, mut expected) = (vec![0.5; of_trait.width], vec![0.5; of_trait.width]);
    let mut by_slot = vec![0.0; of_trait.slot_count()];
    for member in span.filter(|&member| of_trait.values[member] != UNKNOWN) {
        observed[usize::from(of_trait.values[member])] += chances[member];
        by_slot[of_trait.slots[member] as usize] += chances[member];
    }
    for (slot, weight) in by_slot.iter().enumerate() {
        expected
            .iter_mut()
            .zip(of_trait.shares(slot))
            .for_each(|(sum, share)| *sum += weight * share);
    }
    let tilts: Vec<f64> =
        observed.iter().zip(&expected).map(|(observed, expected)| observed / expected).collect();
    let scale =
        |slot| of_trait.shares(slot).iter().zip(&tilts).map(|(share, tilt)| share * tilt).sum();
    let scales = (0..of_trait.slot_count()).map(scale).collect();
    (tilts, scales)
}
