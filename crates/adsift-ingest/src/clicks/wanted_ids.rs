//! The ids that make a click a touch: those of the installs.

use adsift_core::Result;
use adsift_core::ids::is_zeroed;
use adsift_table::{FrameExt, Texts};
use foldhash::{HashMap, HashSet};
use polars::prelude::DataFrame;
use xxhash_rust::xxh3::xxh3_64;

use crate::model::Field;
use crate::parse::{is_mangled, lower_case};

pub(crate) struct WantedIds {
    /// Advertising ids, then click ids.
    pub(crate) sets: [IdSet; 2],
}

impl WantedIds {
    pub(crate) fn of(installs: &DataFrame) -> Result<Self> {
        let set = |field: Field| installs.text(field.name()).map(|ids| IdSet::of(field, ids));
        let (devices, clicks) = rayon::join(|| set(Field::ADVERTISING_ID), || set(Field::CLICK_ID));
        Ok(Self { sets: [devices?, clicks?] })
    }

    /// The same for any installs that have the same ids, in any order.
    pub(crate) fn fingerprint(&self) -> String {
        let sum = |set: &IdSet| {
            set.first.values().chain(&set.others).fold(0_u64, |sum, &id| sum.wrapping_add(id))
        };
        format!("{:016x}{:016x}", sum(&self.sets[0]), sum(&self.sets[1]))
    }
}

pub(crate) struct IdSet {
    pub(crate) field: Field,
    /// The hash of the first id with each sketch. A collision would only keep one click too many.
    first: HashMap<IdSketch, u64>,
    /// The hashes of the other ids.
    others: HashSet<u64>,
    /// A Bloom filter of the sketches, with all of one id's bits in one word.
    bloom: Vec<u64>,
}

impl IdSet {
    fn of(field: Field, ids: Texts<'_>) -> Self {
        let count = ids.len() - ids.null_count();
        let mut set = Self {
            field,
            first: HashMap::with_capacity_and_hasher(count, Default::default()),
            others: HashSet::default(),
            bloom: vec![0; count / 4 + 1],
        };
        let ids = ids.iter().flatten().filter(|id| !is_zeroed(id));
        let keys: Vec<(u64, IdSketch)> =
            ids.map(|id| (xxh3_64(id.as_bytes()), IdSketch::of(id))).collect();
        for (hash, sketch) in keys {
            if *set.first.entry(sketch).or_insert(hash) != hash {
                set.others.insert(hash);
            }
            let (word, bits) = set.place_of(sketch);
            set.bloom[word] |= bits;
        }
        set
    }

    #[inline(always)]
    fn place_of(&self, IdSketch(sketch): IdSketch) -> (usize, u64) {
        let word = ((sketch >> 32) * self.bloom.len() as u64) >> 32;
        let bit = |shift: u32| 1 << ((sketch >> shift) & 63);
        (word as usize, bit(0) | bit(6) | bit(12) | bit(18))
    }

    /// The places of the sketches that an id in the set has, and of the odd ones.
    pub(crate) fn may_hold(&self, sketches: &[IdSketch]) -> Vec<usize> {
        // A loop that only fetches has the most cache misses under way at once.
        let words: Vec<u64> = sketches.iter().map(|&id| self.bloom[self.place_of(id).0]).collect();
        let (mut places, mut passed) = (vec![0; sketches.len()], 0);
        for (place, (&id, word)) in sketches.iter().zip(words).enumerate() {
            let bits = self.place_of(id).1;
            places[passed] = place;
            passed +=
                usize::from((word & bits == bits) & (id != IdSketch::NONE) | (id == IdSketch::ODD));
        }
        places.truncate(passed);
        // This also brings into the cache what `holds` will read.
        places
            .retain(|&at| sketches[at] == IdSketch::ODD || self.first.contains_key(&sketches[at]));
        places
    }

    pub(crate) fn holds(&self, id: &str) -> bool {
        let id = if self.field == Field::ADVERTISING_ID { lower_case(id) } else { id.into() };
        let hash = xxh3_64(id.as_bytes());
        self.first.get(&IdSketch::of(&id)) == Some(&hash) || self.others.contains(&hash)
    }
}

/// A quick hash of an id's length and both ends, in any letter case.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct IdSketch(u64);

impl IdSketch {
    /// No id at all.
    pub(crate) const NONE: Self = Self(0);
    /// A cell that must be read properly to know what it holds.
    pub(crate) const ODD: Self = Self(1);

    #[inline(always)]
    pub(crate) fn of(cell: &str) -> Self {
        const LOWER_CASE: u64 = 0x2020_2020_2020_2020;
        const MIXERS: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xd1b5_4a32_d192_ed03];
        let bytes = cell.as_bytes();
        if cell.starts_with('=') || is_mangled(cell) {
            return Self::ODD;
        }
        let ends = match (bytes.first_chunk(), bytes.last_chunk()) {
            (Some(&first), Some(&last)) => [u64::from_le_bytes(first), u64::from_le_bytes(last)],
            _ if bytes.is_empty() => return Self::NONE,
            _ => [bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)), 0],
        };
        let mix = |word: u64, mixer: u64| {
            let product = u128::from(word) * u128::from(mixer);
            product as u64 ^ (product >> 64) as u64
        };
        let start = mix(ends[0] | LOWER_CASE, MIXERS[0]).wrapping_add(bytes.len() as u64);
        Self(mix(start ^ (ends[1] | LOWER_CASE), MIXERS[1]).max(2))
    }

    /// For a row with several columns of ids, of which usually one is filled.
    #[inline(always)]
    pub(crate) fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::NONE, only) | (only, Self::NONE) => only,
            _ => Self::ODD,
        }
    }
}

#[cfg(test)]
mod tests {
    use polars::df;

    use super::*;

    #[test]
    fn ids_that_differ_only_in_the_middle_are_told_apart() {
        let [first, second, stranger] =
            ["a", "b", "c"].map(|middle| format!("campaign{middle}november"));
        let installs = df!("ids" => [first.as_str(), second.as_str()]).unwrap();
        let set = IdSet::of(Field::CLICK_ID, installs.text("ids").unwrap());
        let sketches = ["", &second, "another id altogether", "=1+1"].map(IdSketch::of);
        assert_eq!(set.may_hold(&sketches), [1, 3]);
        assert_eq!([&first, &second, &stranger].map(|id| set.holds(id)), [true, true, false]);
    }
}
