//! A map from ids to numbers, for millions of look-ups.
//!
//! Measured on a simulated week, numbering the devices with Polars' joins on text took longer
//! than all the rest of the assessment together.

use adsift_table::KeyHash;
use foldhash::HashMap;
use rayon::prelude::*;

/// The number of a row that names nothing known.
pub(super) const UNKNOWN: u32 = u32::MAX;

/// Keys are made a block ahead of their use, so that the look-ups' cache misses overlap.
const BLOCK: usize = 1_024;

/// Each row with its id and that id's key.
pub(super) fn keyed<'a>(
    rows: usize,
    id_of: impl Fn(usize) -> Option<&'a str> + Copy,
) -> impl Iterator<Item = (usize, Option<(&'a str, KeyHash)>)> {
    (0..rows).step_by(BLOCK).flat_map(move |start| {
        let block = start..rows.min(start + BLOCK);
        block.map(|row| (row, id_of(row).map(|id| (id, KeyHash::of(id))))).collect::<Vec<_>>()
    })
}

#[derive(Debug, Default)]
pub(super) struct IdNumbers(HashMap<KeyHash, u32>);

impl IdNumbers {
    pub(super) fn reserve(&mut self, ids: usize) {
        self.0.reserve(ids);
    }

    pub(super) fn get(&self, key: KeyHash) -> u32 {
        self.0.get(&key).copied().unwrap_or(UNKNOWN)
    }

    pub(super) fn get_or_insert(&mut self, key: KeyHash, number: u32) -> u32 {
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
            let keys: Vec<Option<KeyHash>> = rows.map(|row| id_of(row).map(KeyHash::of)).collect();
            for (number, key) in numbers.iter_mut().zip(keys) {
                *number = key.map_or(UNKNOWN, |key| self.get(key));
            }
        });
        numbers
    }
}
