//! The tests that a lead must pass.
//!
//! An honest source may be as odd as it likes in one fact. So each of two signs, of different
//! facts, must be above its limit among the installs that have the other, and the weaker of the
//! two tests decides.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use super::model::{Alone, PeerGroup, Population, SignCount, UNKNOWN};
use super::profile::{CohortProfile, limit_above};
use super::scan::Lead;
use crate::significance::binomial_tail;

/// The chance allowed that any cohort, on any run of days, has a first sign by luck.
const LEAD_LEVEL: f64 = 0.01;
/// The same for a second sign of one trait. Only a cohort with a first sign runs this risk, and
/// its days were chosen without looking at the second.
const SECOND_LEVEL: f64 = 0.001;
/// Fewer installs with both signs are never an operation.
const MIN_INSTALLS: u64 = 10;

/// What a sign with no other must add to the peers' share.
const SUSPECT_EXCESS: f64 = 0.2;
const CONCLUSIVE_EXCESS: f64 = 0.5;

/// The sample in which two signs' bond among the peers is measured.
const MAX_PEERS: usize = 64;
const MAX_ROWS_OF_A_PEER: usize = 512;
/// A peer's vote grows with its installs up to this many, so that other fraud hardly moves it.
const MAX_VOTE: f64 = 3.0;

/// Signs that passed, the lead first.
pub(super) struct Proof {
    /// Each a trait and one of its signs.
    pub(super) signs: Vec<(usize, usize)>,
    pub(super) days: RangeInclusive<i32>,
    pub(super) p_value: f64,
    pub(super) accuses: bool,
}

pub(super) struct Examiner<'a> {
    pub(super) population: &'a Population<'a>,
    pub(super) profile: &'a CohortProfile<'a>,
    pub(super) tolerances: &'a [Vec<f64>],
    /// The other groups of the cohort's main market.
    pub(super) peers: Vec<&'a PeerGroup>,
    /// How many cohorts and runs of days a lead was chosen from.
    pub(super) looks: f64,
}

struct Pair<'l> {
    lead: &'l Lead,
    /// The lead among the installs with the second sign, and the second among those with the lead.
    tallies: [SignCount; 2],
}

impl Examiner<'_> {
    /// The two signs that the most installs share, and any others that those installs have.
    pub(super) fn pair(&self, leads: &[Lead]) -> Option<Proof> {
        let mut pairs: Vec<Pair> = leads.iter().flat_map(|lead| self.pairs_with(lead)).collect();
        pairs.sort_by_key(|pair| Reverse(pair.tallies[0].count));
        pairs.into_iter().find_map(|Pair { lead, tallies: [first, second] }| {
            let held = [self.held_to_peers(first, second), self.held_to_peers(second, first)];
            let p_value = self.p_value_if_passed(held)?;
            Some(Proof {
                signs: self.with_others(lead, second),
                days: lead.days.clone(),
                p_value,
                accuses: true,
            })
        })
    }

    /// The gravest lead that means something with no second sign.
    pub(super) fn lone(&self, leads: &[Lead]) -> Option<Proof> {
        let passed = |(lead, weight, excess): (&Lead, Alone, f64)| {
            let of_trait = &self.profile.traits[lead.of_trait];
            if of_trait.of.signs[lead.sign].alone < weight {
                return None;
            }
            let counts = of_trait.count(self.profile.span(&lead.days));
            let mut tally = counts.tally(lead.sign, &self.tolerances[lead.of_trait]);
            tally.limit = tally.limit.max(tally.expected + excess);
            let p_value = self.p_value(tally) * self.looks;
            (p_value <= LEAD_LEVEL && tally.count >= MIN_INSTALLS).then(|| Proof {
                signs: vec![(lead.of_trait, lead.sign)],
                days: lead.days.clone(),
                p_value,
                accuses: weight == Alone::Conclusive,
            })
        };
        let weights = [(Alone::Conclusive, CONCLUSIVE_EXCESS), (Alone::Suspect, SUSPECT_EXCESS)];
        weights.into_iter().find_map(|(weight, excess)| {
            let proofs = leads.iter().filter_map(|lead| passed((lead, weight, excess)));
            proofs.min_by(|a, b| a.p_value.total_cmp(&b.p_value))
        })
    }

    fn pairs_with<'l>(&self, lead: &'l Lead) -> Vec<Pair<'l>> {
        let (traits, span) = (&self.profile.traits, self.profile.span(&lead.days));
        let led = &traits[lead.of_trait];
        let marked = led.with_sign(lead.sign, span.clone());
        let others = (0..traits.len()).filter(|&other| traits[other].of.fact != led.of.fact);
        let pairs = others.filter_map(|other| {
            let second = self.oddest_sign(other, &marked)?;
            let counts = led.count(traits[other].with_sign(second.sign, span.clone()));
            let tallies = [counts.tally(lead.sign, &self.tolerances[lead.of_trait]), second];
            self.p_value_if_passed(tallies).map(|_| Pair { lead, tallies })
        });
        pairs.collect()
    }

    /// The trait's sign that is furthest above its limit among the members, if it passes.
    fn oddest_sign(&self, number: usize, members: &[usize]) -> Option<SignCount> {
        let of_trait = &self.profile.traits[number];
        let counts = of_trait.count(members.iter().copied());
        let common = (0..of_trait.of.signs.len())
            .filter(|&sign| counts.with_sign(sign) >= MIN_INSTALLS as f64);
        let tallies = common.map(|sign| counts.tally(sign, &self.tolerances[number]));
        let oddest = tallies.max_by(|a, b| divergence(a).total_cmp(&divergence(b)))?;
        (self.p_value(oddest) <= SECOND_LEVEL).then_some(oddest)
    }

    fn with_others(&self, lead: &Lead, second: SignCount) -> Vec<(usize, usize)> {
        let traits = &self.profile.traits;
        let mut both = traits[lead.of_trait].with_sign(lead.sign, self.profile.span(&lead.days));
        both.retain(|&member| traits[second.of_trait].has(second.sign, member));
        let mut signs = vec![(lead.of_trait, lead.sign), (second.of_trait, second.sign)];
        let others =
            (0..traits.len()).filter(|other| ![lead.of_trait, second.of_trait].contains(other));
        signs
            .extend(others.filter_map(|other| Some((other, self.oddest_sign(other, &both)?.sign))));
        signs
    }

    /// Corrected for the trait's signs. With unequal chances the true tail is only thinner.
    fn p_value(&self, tally: SignCount) -> f64 {
        let signs = self.population.traits[tally.of_trait].signs.len() as f64;
        if tally.share() <= tally.limit {
            return 1.0;
        }
        binomial_tail(tally.count, tally.judged, tally.limit) * signs
    }

    fn p_value_if_passed(&self, [first, second]: [SignCount; 2]) -> Option<f64> {
        let (first, second) = (self.p_value(first) * self.looks, self.p_value(second));
        (first <= LEAD_LEVEL && second <= SECOND_LEVEL).then_some(first.max(second))
    }

    /// Raises the limit where the peers' installs with the `given` sign tend to have this one too.
    /// The two are then one fact in this app, as an old version may be for every copy shared by hand.
    fn held_to_peers(&self, tally: SignCount, given: SignCount) -> SignCount {
        let (of, other) =
            (&self.population.traits[tally.of_trait], &self.population.traits[given.of_trait]);
        let (mut with_both, mut votes) = (0.0, 0.0);
        for peer in self.peers.iter().step_by(self.peers.len().div_ceil(MAX_PEERS).max(1)) {
            let sample =
                peer.rows.iter().step_by(peer.rows.len().div_ceil(MAX_ROWS_OF_A_PEER).max(1));
            let rows = sample.map(|&row| row as usize).filter(|&row| {
                other.signs[given.sign].holds(other.values[row]) && of.values[row] != UNKNOWN
            });
            let (both, all) = rows.fold((0.0, 0.0), |(both, all): (f64, f64), row| {
                (both + f64::from(of.signs[tally.sign].holds(of.values[row])), all + 1.0)
            });
            with_both += both / all.max(1.0) * all.min(MAX_VOTE);
            votes += all.min(MAX_VOTE);
        }
        // A few votes that the signs are independent keep one odd peer from deciding.
        let prior = 3.0 * MAX_VOTE;
        let usual = (with_both + prior * tally.expected) / (votes + prior);
        let limit = limit_above(usual, self.tolerances[tally.of_trait][tally.sign]);
        SignCount { limit: tally.limit.max(limit), ..tally }
    }
}

/// Kullback and Leibler's, of the share from its limit; zero at or under the limit.
fn divergence(tally: &SignCount) -> f64 {
    let (share, limit) = (tally.share(), tally.limit);
    let term = |observed: f64, allowed: f64| {
        if observed > 0.0 { observed * (observed / allowed).ln() } else { 0.0 }
    };
    if share > limit { term(share, limit) + term(1.0 - share, 1.0 - limit) } else { 0.0 }
}
