//! A map from ids to numbers, for millions of look-ups.

use foldhash::HashMap;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_128;

/// The number of a row that names nothing known.
pub(crate) const NOBODY: u32 = u32::MAX;

/// Keys are made a block ahead of their use, so that the look-ups' cache misses overlap.
const BLOCK: usize = 1_024;

/// 96 bits of an id's hash, which stand for it and spare reading its text again. Two of a billion
/// ids collide with a chance below one in a hundred billion.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key(u32, u32, u32);

impl Key {
    pub(super) fn of(id: &str) -> Self {
        let hash = xxh3_128(id.as_bytes());
        Self(hash as u32, (hash >> 32) as u32, (hash >> 64) as u32)
    }
}

/// Each row with its id and that id's key.
pub(super) fn keyed<'a>(
    rows: usize,
    id_of: impl Fn(usize) -> Option<&'a str> + Copy,
) -> impl Iterator<Item = (usize, Option<(&'a str, Key)>)> {
    (0..rows).step_by(BLOCK).flat_map(move |start| {
        let block = start..rows.min(start + BLOCK);
        block.map(|row| (row, id_of(row).map(|id| (id, Key::of(id))))).collect::<Vec<_>>()
    })
}

#[derive(Debug, Default)]
pub(super) struct Numbers(HashMap<Key, u32>);

impl Numbers {
    pub(super) fn reserve(&mut self, ids: usize) {
        self.0.reserve(ids);
    }

    pub(super) fn get(&self, key: Key) -> u32 {
        self.0.get(&key).copied().unwrap_or(NOBODY)
    }

    pub(super) fn get_or_insert(&mut self, key: Key, number: u32) -> u32 {
        *self.0.entry(key).or_insert(number)
    }

    pub(super) fn get_all<'a>(
        &self,
        rows: usize,
        id_of: impl Fn(usize) -> Option<&'a str> + Sync,
    ) -> Vec<u32> {
        let mut numbers = vec![NOBODY; rows];
        numbers.par_chunks_mut(BLOCK).enumerate().for_each(|(block, numbers)| {
            let rows = (block * BLOCK..).take(numbers.len());
            let keys: Vec<Option<Key>> = rows.map(|row| id_of(row).map(Key::of)).collect();
            for (number, key) in numbers.iter_mut().zip(keys) {
                *number = key.map_or(NOBODY, |key| self.get(key));
            }
        });
        numbers
    }
}
