//! Values as small integers, so that each distinct text is hashed and looked up once.

use std::hash::{BuildHasher, Hash};
use std::num::NonZeroU64;

use foldhash::HashMap;
use foldhash::quality::RandomState;
use polars::prelude::*;
use rayon::prelude::*;

/// The code of a row that has no value.
pub(crate) const NONE: u32 = u32::MAX;

/// Values are told apart by a randomly keyed hash, which spares comparing their text. Among a
/// million distinct values, the chance that any two are taken for one is 1 in 30 million.
type Digest = NonZeroU64;

fn digest(hasher: &RandomState, value: impl Hash) -> Digest {
    Digest::new(hasher.hash_one(value)).unwrap_or(Digest::MIN)
}

/// Codes count up from 0 in order of first appearance.
#[derive(Debug, Clone, Default)]
pub(crate) struct Codes {
    pub(crate) of_row: Vec<u32>,
    /// Per code, the first row that has it.
    pub(crate) first_rows: Vec<u32>,
}

impl Codes {
    pub(crate) fn new<T: Hash>(values: impl Iterator<Item = Option<T>>) -> Self {
        let (hasher, mut known) = (RandomState::default(), HashMap::default());
        Self::numbering(values, |value, next| *known.entry(digest(&hasher, value)).or_insert(next))
    }

    /// `code_of` gives a value's code, or records and gives the next free one.
    fn numbering<T>(
        values: impl Iterator<Item = Option<T>>,
        mut code_of: impl FnMut(T, u32) -> u32,
    ) -> Self {
        let mut codes =
            Self { of_row: Vec::with_capacity(values.size_hint().0), first_rows: Vec::new() };
        for value in values {
            let next = codes.first_rows.len() as u32;
            let code = value.map_or(NONE, |value| code_of(value, next));
            if code == next {
                codes.first_rows.push(codes.of_row.len() as u32);
            }
            codes.of_row.push(code);
        }
        codes
    }

    /// Codes for ids, most of which are distinct, and the code of each of another table's ids,
    /// which is `NONE` where it is not among them.
    pub(crate) fn matched<T: Hash>(
        ids: impl Iterator<Item = Option<T>>,
        others: impl Iterator<Item = Option<T>>,
    ) -> (Self, Vec<u32>) {
        // Hashing comes first, so that the map's cache misses can overlap.
        let hasher = RandomState::default();
        let ids: Vec<Option<Digest>> = ids.map(|id| Some(digest(&hasher, id?))).collect();
        let mut known = HashMap::with_capacity_and_hasher(ids.len(), Default::default());
        let codes = Self::numbering(ids.into_iter(), |id, next| *known.entry(id).or_insert(next));
        let others: Vec<Option<Digest>> = others.map(|id| Some(digest(&hasher, id?))).collect();
        let code_of = |id: Option<Digest>| known.get(&id?).copied();
        (codes, others.into_iter().map(|id| code_of(id).unwrap_or(NONE)).collect())
    }

    /// Codes for the values that appear more than once. A sieve of bits spares the map the rest.
    pub(crate) fn of_repeats<T: Hash + Copy>(values: &[Option<T>]) -> Self {
        let (hasher, words) = (RandomState::default(), values.len() / 4 + 1);
        let bit_of = |value: T| {
            let hash = hasher.hash_one(value);
            ((((hash >> 32) * words as u64) >> 32) as usize, 1_u64 << (hash % 64))
        };
        let bits: Vec<_> = values.iter().map(|value| value.map_or((0, 0), bit_of)).collect();
        let (mut seen, mut seen_again) = (vec![0; words], vec![0; words]);
        for &(word, bit) in &bits {
            seen_again[word] |= seen[word] & bit;
            seen[word] |= bit;
        }
        let sifted = values
            .iter()
            .zip(bits)
            .map(|(value, (word, bit))| value.filter(|_| seen_again[word] & bit != 0));
        Self::new(sifted).repeated()
    }

    pub(crate) fn len(&self) -> usize {
        self.first_rows.len()
    }

    pub(crate) fn get(&self, row: usize) -> Option<u32> {
        Some(self.of_row[row]).filter(|&code| code != NONE)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Option<u32>> {
        (0..self.of_row.len()).map(|row| self.get(row))
    }

    /// Codes for the pairs of values. A missing value is a value like any other.
    pub(crate) fn with(&self, other: &Self) -> Self {
        self.paired(other, true)
    }

    /// As [`Codes::with`], but a row that lacks the first value has no pair.
    pub(crate) fn refined_by(&self, other: &Self) -> Self {
        self.paired(other, false)
    }

    fn paired(&self, other: &Self, keep_missing: bool) -> Self {
        let pairs = self.of_row.iter().zip(&other.of_row);
        let pairs = pairs.map(|(&a, &b)| (keep_missing || a != NONE).then_some((a, b)));
        let (height, width) = (self.len() + 1, other.len() + 1);
        if height.saturating_mul(width) > 4 * self.of_row.len() {
            return Self::new(pairs.map(|pair| pair.map(|(a, b)| pack(a, b))));
        }
        // Few enough pairs for a table, in which `NONE` wraps round to the first row or column.
        let mut table = vec![NONE; height * width];
        Self::numbering(pairs, |(a, b), next| {
            let code = &mut table[a.wrapping_add(1) as usize * width + b.wrapping_add(1) as usize];
            *code = next.min(*code);
            *code
        })
    }

    /// Forgets the value of every row that fails the test.
    pub(crate) fn only(&self, keep: impl Fn(usize) -> bool) -> Self {
        let kept =
            self.of_row.iter().enumerate().map(|(row, &code)| if keep(row) { code } else { NONE });
        Self { of_row: kept.collect(), first_rows: self.first_rows.clone() }
    }

    /// Forgets the values that appear once.
    pub(crate) fn repeated(&self) -> Self {
        let sizes = self.sizes();
        self.only(|row| self.get(row).is_some_and(|code| sizes[code as usize] > 1))
    }

    /// Rows per code.
    pub(crate) fn sizes(&self) -> Vec<u32> {
        let mut sizes = vec![0; self.len()];
        self.iter().flatten().for_each(|code| sizes[code as usize] += 1);
        sizes
    }

    /// Per row, how many rows have its value.
    pub(crate) fn repeats(&self) -> Vec<Option<u32>> {
        let sizes = self.sizes();
        self.iter().map(|code| Some(sizes[code? as usize])).collect()
    }

    /// Per code, how many different values of `other` it appears with.
    pub(crate) fn variety(&self, other: &Self) -> Vec<u32> {
        let sizes = self.sizes();
        let mut variety = vec![0; self.len()];
        let mut pairs = Vec::new();
        for (code, other) in self.iter().zip(other.iter()) {
            match code.zip(other) {
                Some((code, _)) if sizes[code as usize] == 1 => variety[code as usize] = 1,
                Some(pair) => pairs.push(pair),
                None => {}
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        pairs.iter().for_each(|&(code, _)| variety[code as usize] += 1);
        variety
    }

    /// Asks about the first row of each value, and gives the answer for every row.
    pub(crate) fn look_up<T: Copy + Send>(
        &self,
        ask: impl Fn(usize) -> T + Sync,
    ) -> Vec<Option<T>> {
        let answers: Vec<T> = self.first_rows.par_iter().map(|&row| ask(row as usize)).collect();
        self.iter().map(|code| Some(answers[code? as usize])).collect()
    }

    pub(crate) fn column(&self, name: &str) -> Column {
        Column::new(name.into(), &self.of_row)
    }
}

pub(crate) fn pack(high: u32, low: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

pub(crate) fn unpack(pair: u64) -> (u32, u32) {
    ((pair >> 32) as u32, pair as u32)
}

/// The rows of each code, side by side.
#[derive(Debug, Default)]
pub(crate) struct Groups {
    starts: Vec<u32>,
    rows: Vec<u32>,
}

impl Groups {
    /// Within a group, rows keep the order they have in `order`.
    pub(crate) fn new(
        of_row: &[u32],
        groups: usize,
        order: impl Iterator<Item = u32> + Clone,
    ) -> Self {
        let members =
            order.map(|row| (row, of_row[row as usize])).filter(|&(_, code)| code != NONE);
        let mut starts = vec![0_u32; groups + 1];
        members.clone().for_each(|(_, code)| starts[code as usize + 1] += 1);
        for group in 0..groups {
            starts[group + 1] += starts[group];
        }
        let mut next = starts.clone();
        let mut rows = vec![0; starts[groups] as usize];
        for (row, code) in members {
            rows[next[code as usize] as usize] = row;
            next[code as usize] += 1;
        }
        Self { starts, rows }
    }

    pub(crate) fn of(codes: &Codes) -> Self {
        Self::new(&codes.of_row, codes.len(), 0..codes.of_row.len() as u32)
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    pub(crate) fn get(&self, group: usize) -> &[u32] {
        &self.rows[self.starts[group] as usize..self.starts[group + 1] as usize]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.len()).map(|group| self.get(group))
    }

    /// Every row, group after group.
    pub(crate) fn rows(&self) -> &[u32] {
        &self.rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn codes(values: &str) -> Codes {
        Codes::new(values.chars().map(|c| Some(c).filter(|&c| c != '-')))
    }

    #[test]
    fn counts_repeats_and_variety() {
        let (devices, models) = (codes("aab-ac"), codes("xyxxx-"));
        assert_eq!(devices.repeats(), [Some(3), Some(3), Some(1), None, Some(3), Some(1)]);
        assert_eq!(devices.variety(&models), [2, 1, 0]);
        assert_eq!(devices.refined_by(&models).of_row, [0, 1, 2, NONE, 0, 3]);
        let sifted = Codes::of_repeats(&[Some(7), Some(8), None, Some(7), None]);
        assert_eq!(sifted.repeats(), [Some(2), None, None, Some(2), None]);
        assert_eq!(Groups::of(&devices).get(0), [0, 1, 4]);
    }
}
