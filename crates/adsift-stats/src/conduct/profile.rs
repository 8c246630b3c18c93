//! A cohort's installs beside what its peers lead one to expect of them.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use rayon::prelude::*;

use super::baseline::PeerHistograms;
use super::model::{Population, Sign, SignCount, Trait, UNKNOWN};

/// With fewer peers than this in its stratum, an install is not judged.
const MIN_PEERS: f64 = 10.0;
/// The fullest of many narrow signs takes more peers to tell.
const MIN_PEERS_FOR_NARROWNESS: f64 = 50.0;
/// A share is not odd until it is this far above the usual one, however large the source.
const MIN_EXCESS: f64 = 0.03;

const NO_SLOT: u32 = u32::MAX;

/// The share whose odds are `ratio` times those of `share`.
pub(super) fn with_odds_times(share: f64, ratio: f64) -> f64 {
    share * ratio / (1.0 - share + share * ratio)
}

pub(super) fn limit_above(usual: f64, tolerance: f64) -> f64 {
    with_odds_times(usual, tolerance).max(usual + MIN_EXCESS).min(1.0)
}

/// Gives each of the numbers the highest among the signs of its sign's width.
pub(super) fn raise_to_fullest(numbers: &mut [f64], signs: &[Sign]) {
    let mut fullest = [0.0_f64; 33];
    for (number, sign) in numbers.iter().zip(signs) {
        fullest[sign.width()] = fullest[sign.width()].max(*number);
    }
    numbers.iter_mut().zip(signs).for_each(|(number, sign)| *number = fullest[sign.width()]);
}

pub(super) struct Member {
    pub(super) row: u32,
    pub(super) day: i32,
    /// Its group's place in the cohort.
    pub(super) group: u32,
}

pub(super) struct CohortProfile<'a> {
    /// In order of day. An install is known by its place here.
    pub(super) members: Vec<Member>,
    pub(super) traits: Vec<TraitProfile<'a>>,
}

pub(super) struct TraitProfile<'a> {
    number: usize,
    pub(super) of: &'a Trait<'a>,
    pub(super) width: usize,
    /// Per member. [`UNKNOWN`] also where it has too few peers.
    pub(super) values: Vec<u8>,
    /// Per member, its stratum's place among those that the cohort meets.
    pub(super) slots: Vec<u32>,
    /// Per slot and value, the peers' share.
    shares: Vec<f64>,
    /// Per slot and sign, the share that the sign is held against.
    usual: Vec<f64>,
}

/// Makes the profiles of one population.
#[derive(Clone)]
pub(super) struct Profiler<'a> {
    population: &'a Population<'a>,
    baselines: Arc<[PeerHistograms]>,
    /// Per stratum. All are `NO_SLOT` between uses.
    slots: Vec<u32>,
}

impl<'a> Profiler<'a> {
    pub(super) fn new(population: &'a Population<'a>) -> Self {
        let histograms = |each: &Trait| PeerHistograms::of(each, &population.groups);
        let baselines: Vec<_> = population.traits.par_iter().map(histograms).collect();
        let slots = vec![NO_SLOT; baselines.iter().map(PeerHistograms::strata).max().unwrap_or(0)];
        Self { population, baselines: baselines.into(), slots }
    }

    pub(super) fn profile(&mut self, cohort: &[usize]) -> CohortProfile<'a> {
        let Population { days, groups, .. } = self.population;
        let members = cohort.iter().zip(0..).flat_map(|(&number, group)| {
            let rows = groups[number].rows.iter();
            rows.map(move |&row| Member { row, day: days[row as usize], group })
        });
        let mut members: Vec<Member> = members.collect();
        members.sort_by_key(|member| member.day);
        let weights: Vec<f64> = cohort.iter().map(|&number| groups[number].weight).collect();
        let traits =
            (0..self.baselines.len()).map(|number| self.of_trait(number, &members, &weights));
        CohortProfile { traits: traits.collect(), members }
    }

    fn of_trait(&mut self, number: usize, members: &[Member], weights: &[f64]) -> TraitProfile<'a> {
        let (of, baseline) = (&self.population.traits[number], &self.baselines[number]);
        let width = baseline.width;
        let mut values: Vec<u8> =
            members.iter().map(|member| of.values[member.row as usize]).collect();
        let mut slots = vec![NO_SLOT; members.len()];
        let (mut strata, mut peers) = (Vec::new(), Vec::new());
        for (at, member) in members.iter().enumerate().filter(|(at, _)| values[*at] != UNKNOWN) {
            let stratum = of.strata[member.row as usize] as usize;
            if self.slots[stratum] == NO_SLOT {
                self.slots[stratum] = strata.len() as u32;
                strata.push(stratum);
                peers.extend_from_slice(baseline.histogram(stratum));
            }
            slots[at] = self.slots[stratum];
            // A cohort is no peer of its own.
            peers[slots[at] as usize * width + usize::from(values[at])] -=
                weights[member.group as usize];
        }
        strata.iter().for_each(|&stratum| self.slots[stratum] = NO_SLOT);

        let mut usual = Vec::with_capacity(strata.len() * of.signs.len());
        let suffices: Vec<bool> =
            peers.chunks_mut(width).map(|peers| into_shares(peers, of, &mut usual)).collect();
        for (value, &slot) in values.iter_mut().zip(&slots) {
            if suffices.get(slot as usize) != Some(&true) {
                *value = UNKNOWN;
            }
        }
        TraitProfile { number, of, width, values, slots, shares: peers, usual }
    }
}

/// Turns the peers' histogram into shares and adds each sign's usual share to `usual`. Says
/// whether the peers are enough.
fn into_shares(peers: &mut [f64], of: &Trait, usual: &mut Vec<f64>) -> bool {
    peers.iter_mut().for_each(|weight| *weight = weight.max(0.0));
    let total: f64 = peers.iter().sum();
    let (among, needed) = match of.narrow_below {
        Some(end) => (peers.iter().take(end.into()).sum(), MIN_PEERS_FOR_NARROWNESS),
        None => (total, MIN_PEERS),
    };
    let first = usual.len();
    usual.extend(of.signs.iter().map(|sign| (sign.sum(peers).min(among) + 0.5) / (among + 1.0)));
    if of.narrow_below.is_some() {
        raise_to_fullest(&mut usual[first..], &of.signs);
    }
    let unseen = 0.5 / peers.len() as f64;
    peers.iter_mut().for_each(|weight| *weight = (*weight + unseen) / (total + 0.5));
    among >= needed
}

impl CohortProfile<'_> {
    /// The members of some days.
    pub(super) fn span(&self, days: &RangeInclusive<i32>) -> Range<usize> {
        let start = self.members.partition_point(|member| member.day < *days.start());
        start..self.members.partition_point(|member| member.day <= *days.end())
    }

    /// Each day that has members, with them.
    pub(super) fn days(&self) -> impl Iterator<Item = (i32, Range<usize>)> {
        self.members.chunk_by(|a, b| a.day == b.day).scan(0, |end, members| {
            *end += members.len();
            Some((members[0].day, *end - members.len()..*end))
        })
    }
}

impl TraitProfile<'_> {
    pub(super) fn slot_count(&self) -> usize {
        self.shares.len() / self.width
    }

    pub(super) fn shares(&self, slot: usize) -> &[f64] {
        &self.shares[slot * self.width..][..self.width]
    }

    pub(super) fn usual(&self, slot: usize) -> &[f64] {
        &self.usual[slot * self.of.signs.len()..][..self.of.signs.len()]
    }

    pub(super) fn has(&self, sign: usize, member: usize) -> bool {
        self.of.signs[sign].holds(self.values[member])
    }

    /// Those of the members that have the sign.
    pub(super) fn with_sign(&self, sign: usize, members: Range<usize>) -> Vec<usize> {
        members.filter(|&member| self.has(sign, member)).collect()
    }

    pub(super) fn count(&self, members: impl IntoIterator<Item = usize>) -> ValueCounts<'_> {
        let (mut by_value, mut by_slot) = (vec![0.0; self.width], vec![0.0; self.slot_count()]);
        for member in members.into_iter().filter(|&member| self.values[member] != UNKNOWN) {
            by_value[usize::from(self.values[member])] += 1.0;
            by_slot[self.slots[member] as usize] += 1.0;
        }
        ValueCounts { profile: self, judged: by_value.iter().sum(), by_value, by_slot }
    }
}

/// Some members' values of one trait.
pub(super) struct ValueCounts<'a> {
    profile: &'a TraitProfile<'a>,
    pub(super) judged: f64,
    by_value: Vec<f64>,
    by_slot: Vec<f64>,
}

impl ValueCounts<'_> {
    pub(super) fn with_sign(&self, sign: usize) -> f64 {
        self.profile.of.signs[sign].sum(&self.by_value)
    }

    pub(super) fn usual(&self, sign: usize) -> f64 {
        self.mean(|slot| self.profile.usual(slot)[sign])
    }

    pub(super) fn tally(&self, sign: usize, tolerances: &[f64]) -> SignCount {
        let profile = self.profile;
        SignCount {
            of_trait: profile.number,
            sign,
            count: self.with_sign(sign) as u64,
            judged: self.judged as u64,
            expected: self.mean(|slot| profile.of.signs[sign].sum(profile.shares(slot))),
            limit: self.mean(|slot| limit_above(profile.usual(slot)[sign], tolerances[sign])),
        }
    }

    fn mean(&self, of_slot: impl Fn(usize) -> f64) -> f64 {
        let occupied = self.by_slot.iter().enumerate().filter(|(_, count)| **count > 0.0);
        occupied.map(|(slot, count)| count * of_slot(slot)).sum::<f64>() / self.judged.max(1.0)
    }
}
