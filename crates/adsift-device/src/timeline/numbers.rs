//! A map from ids to numbers, for millions of look-ups.
//!
//! Measured on a simulated week, numbering the devices with Polars' joins on text took longer
//! than all the rest of the assessment together.

use foldhash::HashMap;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_128;

/// The number of a row that names nothing known.
pub(super) const UNKNOWN: u32 = u32::MAX;

/// Keys are made a block ahead of their use, so that the look-ups' cache misses overlap.
const BLOCK: usize = 1_024;

/// 96 bits of an id's hash, which stand for it and spare reading its text again. Two of a billion
/// ids collide with a chance below one in a hundred billion.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct IdHash(u32, u32, u32);

impl IdHash {
    pub(super) fn of(id: &str) -> Self {
        let hash = xxh3_128(id.as_bytes());
        Self(hash as u32, (hash >> 32) as u32, (hash >> 64) as u32)
    }
}

/// Each row with its id and that id's key.
pub(super) fn keyed<'a>(
    rows: usize,
    id_of: impl Fn(usize) -> Option<&'a str> + Copy,
) -> impl Iterator<Item = (usize, Option<(&'a str, IdHash)>)> {
    (0..rows).step_by(BLOCK).flat_map(move |start| {
        let block = start..rows.min(start + BLOCK);
        block.map(|row| (row, id_of(row).map(|id| (id, IdHash::of(id))))).collect::<Vec<_>>()
    })
}

#[derive(Debug, Default)]
pub(super) struct IdNumbers(HashMap<IdHash, u32>);

impl IdNumbers {
    pub(super) fn reserve(&mut self, ids: usize) {
        self.0.reserve(ids);
    }

    pub(super) fn get(&self, key: IdHash) -> u32 {
        self.0.get(&key).copied().unwrap_or(UNKNOWN)
    }

    pub(super) fn get_or_insert(&mut self, key: IdHash, number: u32) -> u32 {
        *self.0.entry(key).or_insert(number)
    }

    pub(super) fn get_all<'a>(
        &self,
        rows: usize,
        id_of: impl Fn(usize) -> Option<&'a str> + Sync,
    ) -> Vec<u32> {
        let mut numbers = vec![UNKNOWN; rows];
        numbers.par_chunks_mut(BLOCK).enumerate().for_each(|(block, numbers)| {
            let rows = (block * BLOCK..).take(numbers.len());
            let keys: Vec<Option<IdHash>> = rows.map(|row| id_of(row).map(IdHash::of)).collect();
            for (number, key) in numbers.iter_mut().zip(keys) {
                *number = key.map_or(UNKNOWN, |key| self.get(key));
            }
        });
        numbers
    }
}
