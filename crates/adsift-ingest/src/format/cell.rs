//! What every container's cells have in common.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use xxhash_rust::xxh3::xxh3_64_with_seed;

/// New for each run, so that no one can choose two site names with one code.
pub(super) static CODE_SEED: LazyLock<u64> = LazyLock::new(|| RandomState::new().hash_one(0));

/// A time that the container stores as one, in microseconds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StoredTime {
    pub(crate) micros: i64,
    /// False for a reading of some wall clock.
    pub(crate) is_utc: bool,
}

#[inline(always)]
pub(super) fn trim(cell: &str) -> &str {
    let is_tight = |byte: Option<&u8>| byte.is_none_or(u8::is_ascii_graphic);
    if is_tight(cell.as_bytes().first()) && is_tight(cell.as_bytes().last()) {
        cell
    } else {
        trim_slowly(cell)
    }
}

fn trim_slowly(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'))
}

/// A 64-bit hash of a cell, which differs from one `place` to the next.
#[inline(always)]
pub(crate) fn cell_hash(cell: &str, place: usize) -> u64 {
    // Under seeds that differ only in their low bits, XXH3 confuses short texts that do.
    xxh3_64_with_seed(cell.as_bytes(), CODE_SEED.wrapping_mul(2 * place as u64 + 1))
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn short_numbers_hash_apart_in_every_place() {
        let numbers = (0..1000).chain(1_000_000..1_010_000);
        let cells: Vec<String> = numbers.map(|number| number.to_string()).collect();
        let hashes = (0..20).flat_map(|place| cells.iter().map(move |cell| cell_hash(cell, place)));
        assert_eq!(hashes.collect::<HashSet<_>>().len(), 20 * cells.len());
    }
}
