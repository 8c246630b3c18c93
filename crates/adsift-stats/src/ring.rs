//! Finds sets of subnets whose installs nearly all come from the same few handsets.
//!
//! A subnet alone, or a handset alone, links strangers. Both at once, again and again, do not.
//! The search starts from each subnet in which a handset repeats, and takes in turns the subnets
//! that its handsets fill and the handsets that fill those subnets.

use std::collections::{BTreeMap, BTreeSet};

use statrs::function::factorial::ln_factorial;

use crate::significance::binomial_tail;

/// A neighbourhood's odds of a handset may be this many times its market's.
const TOLERANCE: f64 = 2.0;
/// The share of a subnet's installs that must be on the ring's handsets.
const MIN_PURITY: f64 = 0.4;
/// Handsets that together have more of the market than this are not rare.
const MAX_MARKET_SHARE: f64 = 0.4;
/// Surprises are negative logarithms of chances.
const MIN_SEED_SURPRISE: f64 = 4.0;
const MIN_SURPRISE: f64 = 14.0;
/// What the first rounds forgive, while the sets are still incomplete.
const LENIENCE: [f64; 3] = [2.0, 2.0, 0.0];
/// Seeds are tried from the most surprising down, until this many in a row have led nowhere.
const MAX_FAILURES: usize = 100;

/// One device in one market. A device that installed twice must be given once.
#[derive(Debug, Clone, Copy)]
pub struct SeenDevice {
    pub subnet: u32,
    pub handset: u32,
    /// `None` for an organic install.
    pub site: Option<u32>,
}

#[derive(Debug)]
pub struct RingFigures {
    pub subnets: BTreeSet<u32>,
    pub handsets: BTreeSet<u32>,
    /// The devices on those subnets, and how many of them are those handsets.
    pub devices: u64,
    pub matching: u64,
    /// The handsets' share of the market, and the most that a neighbourhood may have.
    pub expected: f64,
    pub limit: f64,
    /// Corrected for the choice of the subnets and the handsets.
    pub p_value: f64,
}

/// The rings with installs at `min_sites` sites or more. No two share a subnet.
pub fn find(mut sightings: Vec<SeenDevice>, min_sites: usize) -> Vec<RingFigures> {
    sightings.sort_unstable_by_key(|sighting| (sighting.subnet, sighting.handset));
    let market = SubnetIndex::of(&sightings);
    let mut is_taken = vec![false; market.subnets.len()];
    let (mut rings, mut failures) = (Vec::new(), 0);
    for seed in market.seeds() {
        if is_taken[seed] {
            continue;
        }
        match market.grow(seed, &is_taken) {
            Some(candidate) => {
                candidate.subnets.iter().for_each(|&subnet| is_taken[subnet] = true);
                rings.extend(market.ring(candidate, min_sites));
                failures = 0;
            }
            None if failures == MAX_FAILURES => break,
            None => failures += 1,
        }
    }
    rings
}

#[derive(Default)]
struct HandsetSpread {
    /// Of the market, counting it once in each subnet, so that a farm cannot make its own common.
    share: f64,
    /// The places among the market's subnets where it is, each with how often.
    seen_in: Vec<(usize, u64)>,
}

struct SubnetIndex<'a> {
    /// Those with more than one device, each in order of handset.
    subnets: Vec<&'a [SeenDevice]>,
    /// Their sizes, ascending.
    sizes: Vec<usize>,
    handsets: BTreeMap<u32, HandsetSpread>,
}

struct RingCandidate {
    subnets: Vec<usize>,
    handsets: BTreeSet<u32>,
    surprise: f64,
}

fn by_handset(subnet: &[SeenDevice]) -> impl Iterator<Item = (u32, u64)> {
    subnet.chunk_by(|a, b| a.handset == b.handset).map(|same| (same[0].handset, same.len() as u64))
}

fn tolerated(share: f64) -> f64 {
    share * TOLERANCE / (1.0 - share + share * TOLERANCE)
}

fn surprise(count: u64, trials: u64, share: f64) -> f64 {
    -binomial_tail(count, trials, share).max(f64::MIN_POSITIVE).ln()
}

impl<'a> SubnetIndex<'a> {
    fn of(sightings: &'a [SeenDevice]) -> Self {
        let (mut subnets, mut handsets, mut total) =
            (Vec::new(), BTreeMap::<u32, HandsetSpread>::new(), 0.0);
        for subnet in sightings.chunk_by(|a, b| a.subnet == b.subnet) {
            let is_shared = subnet.len() > 1;
            for (number, count) in by_handset(subnet) {
                let handset = handsets.entry(number).or_default();
                handset.share += 1.0;
                handset.seen_in.extend(is_shared.then_some((subnets.len(), count)));
                total += 1.0;
            }
            subnets.extend(is_shared.then_some(subnet));
        }
        handsets.values_mut().for_each(|handset| handset.share /= total);
        let mut sizes: Vec<usize> = subnets.iter().map(|subnet| subnet.len()).collect();
        sizes.sort_unstable();
        Self { subnets, sizes, handsets }
    }

    fn share(&self, handsets: &BTreeSet<u32>) -> f64 {
        handsets.iter().map(|number| self.handsets[number].share).sum()
    }

    /// The handsets that repeat in a subnet beyond their share, each with its surprise.
    fn repeats(&self, subnet: usize) -> impl Iterator<Item = (u32, f64)> {
        let size = self.subnets[subnet].len() as u64;
        let repeated = by_handset(self.subnets[subnet]).filter(|&(_, count)| count > 1);
        repeated.filter_map(move |(number, count)| {
            let share = self.handsets[&number].share;
            let stands_out = count as f64 >= (TOLERANCE * share).max(0.02) * size as f64;
            stands_out.then(|| (number, surprise(count - 1, size - 1, share)))
        })
    }

    fn seeds(&self) -> Vec<usize> {
        let scored = (0..self.subnets.len()).filter(|&subnet| self.subnets[subnet].len() > 2);
        let scored =
            scored.map(|subnet| (self.repeats(subnet).map(|repeat| repeat.1).sum(), subnet));
        let mut seeds: Vec<(f64, usize)> =
            scored.filter(|seed| seed.0 >= MIN_SEED_SURPRISE).collect();
        seeds.sort_by(|a, b| b.0.total_cmp(&a.0));
        seeds.into_iter().map(|seed| seed.1).collect()
    }

    fn grow(&self, seed: usize, is_taken: &[bool]) -> Option<RingCandidate> {
        let mut handsets: BTreeSet<u32> = self.repeats(seed).map(|repeat| repeat.0).collect();
        for lenience in LENIENCE {
            let subnets = self.filled_by(&handsets, is_taken, lenience);
            handsets = self.filling(subnets.iter().map(|subnet| subnet.0), lenience);
        }
        let (subnets, surprises): (Vec<usize>, Vec<f64>) =
            self.filled_by(&handsets, is_taken, 0.0).into_iter().unzip();
        let choices = handsets.len() as f64 * (self.handsets.len() as f64).ln()
            - ln_factorial(handsets.len() as u64);
        let surprise = surprises.iter().sum::<f64>() - choices;
        (subnets.len() > 1 && surprise >= MIN_SURPRISE).then_some(RingCandidate {
            subnets,
            handsets,
            surprise,
        })
    }

    /// The subnets that the handsets fill, each with its surprise beyond that of picking it.
    fn filled_by(
        &self,
        handsets: &BTreeSet<u32>,
        is_taken: &[bool],
        lenience: f64,
    ) -> Vec<(usize, f64)> {
        let share = self.share(handsets);
        if share > MAX_MARKET_SHARE {
            return Vec::new();
        }
        let mut counts = vec![0; self.subnets.len()];
        let seen = handsets.iter().flat_map(|number| &self.handsets[number].seen_in);
        seen.for_each(|&(subnet, count)| counts[subnet] += count);
        let repeated = counts.into_iter().enumerate().filter(|&(_, count)| count > 1);
        let filled = repeated.filter_map(|(subnet, count)| {
            let size = self.subnets[subnet].len() as u64;
            if (count as f64) < MIN_PURITY * size as f64 || is_taken[subnet] {
                return None;
            }
            let large_enough =
                self.sizes.len() - self.sizes.partition_point(|&size| (size as u64) < count);
            Some((subnet, surprise(count, size, tolerated(share)) - (large_enough as f64).ln()))
        });
        filled.filter(|subnet| subnet.1 > -lenience).collect()
    }

    /// The handsets that are in several of the subnets, and too often.
    fn filling(&self, subnets: impl Iterator<Item = usize>, lenience: f64) -> BTreeSet<u32> {
        let (mut seen, mut total) = (BTreeMap::<u32, (u64, u64)>::new(), 0);
        for (number, count) in subnets.flat_map(|subnet| by_handset(self.subnets[subnet])) {
            let (devices, places) = seen.entry(number).or_default();
            (*devices, *places, total) = (*devices + count, *places + 1, total + count);
        }
        let needed = (self.handsets.len() as f64).ln() - lenience;
        seen.retain(|number, &mut (devices, places)| {
            places > 1 && surprise(devices, total, tolerated(self.handsets[number].share)) > needed
        });
        seen.into_keys().collect()
    }

    /// One site's audience may well share a campus and a make of phone, so the candidate must stand
    /// without its largest site.
    fn ring(&self, candidate: RingCandidate, min_sites: usize) -> Option<RingFigures> {
        let sightings = || candidate.subnets.iter().flat_map(|&subnet| self.subnets[subnet]);
        let matches = |sighting: &&SeenDevice| candidate.handsets.contains(&sighting.handset);
        let mut sites: BTreeMap<u32, u64> = BTreeMap::new();
        sightings()
            .filter(matches)
            .filter_map(|each| each.site)
            .for_each(|site| *sites.entry(site).or_default() += 1);
        let (&largest, _) = sites.iter().max_by_key(|site| *site.1)?;
        let others = || sightings().filter(|sighting| sighting.site != Some(largest));
        let expected = self.share(&candidate.handsets);
        let limit = tolerated(expected);
        let rest =
            surprise(others().filter(matches).count() as u64, others().count() as u64, limit);
        (sites.len() >= min_sites && rest >= MIN_SURPRISE / 2.0).then(|| RingFigures {
            subnets: candidate
                .subnets
                .iter()
                .map(|&subnet| self.subnets[subnet][0].subnet)
                .collect(),
            handsets: candidate.handsets.clone(),
            devices: sightings().count() as u64,
            matching: sightings().filter(matches).count() as u64,
            expected,
            limit,
            p_value: (-candidate.surprise).exp(),
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// 4,000 strangers on 1,500 subnets and 100 handsets, of which the first are the commonest,
    /// and 60 more devices, each given as its subnet, handset and site.
    fn rings_with(seed: u64, device: impl Fn(u32) -> (u32, u32, u32)) -> Vec<RingFigures> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let strangers = (0..4000).map(|_| {
            let handset = (100.0 * random.random::<f64>().powi(3)) as u32;
            (random.random_range(0..1500), handset, random.random_range(0..40))
        });
        let devices = strangers.chain((0..60).map(device));
        find(
            devices
                .map(|(subnet, handset, site)| SeenDevice { subnet, handset, site: Some(site) })
                .collect(),
            3,
        )
    }

    #[test]
    fn five_subnets_and_four_handsets_under_eleven_sites_are_one_ring() {
        let rings = rings_with(1, |at| (at % 5, 50 + at % 4, at % 11));
        let [ring] = &rings[..] else { panic!("{rings:?}") };
        assert_eq!(ring.subnets, (0..5).collect());
        assert_eq!(ring.handsets, (50..54).collect());
        assert!(ring.matching >= 60 && ring.expected < 0.05, "{ring:?}");
    }

    #[test]
    fn sharing_in_one_way_is_no_ring() {
        for seed in 0..10 {
            let campus = rings_with(seed, |at| (at % 5, at * at % 97, at % 11));
            let craze = rings_with(seed, |at| (at * 20, 50 + at % 4, at % 11));
            let office = rings_with(seed, |at| (7, 50, at % 11));
            assert!(campus.is_empty() && craze.is_empty() && office.is_empty(), "seed {seed}");
        }
    }

    #[test]
    fn one_sites_audience_is_no_ring_although_strangers_live_among_it() {
        assert!(rings_with(1, |at| (at % 5, 50 + at % 4, if at < 2 { at } else { 9 })).is_empty());
    }
}
