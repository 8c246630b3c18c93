//! Numbers for the distinct values of some columns, and joins by those numbers.
//!
//! Polars has no such operation. Its `group_by` and joins on text compare each id's bytes and make a
//! list for each group, and measured several times slower on ids that are nearly all distinct.

use foldhash::HashMap;
use polars::prelude::*;
use polars_arrow::bitmap::Bitmap;
use rayon::prelude::*;
use xxhash_rust::xxh3::{xxh3_64, xxh3_128, xxh3_128_with_seed};

use crate::column::rows_of;
use crate::expr::is_true;
use crate::grouped::Grouped;
use crate::slots::Slots;

/// Keys are hashed a block ahead of their use, so that the look-ups' cache misses overlap.
const BLOCK_ROWS: usize = 16 * 1024;

/// 96 bits of a key's hash, which stand for it and spare reading it again. Two of a billion keys
/// collide with a chance below one in a hundred billion.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct KeyHash(u32, u32, u32);

impl KeyHash {
    #[inline]
    pub fn of(id: &str) -> Self {
        Self::cut(xxh3_128(id.as_bytes()))
    }

    #[inline]
    fn cut(hash: u128) -> Self {
        Self(hash as u32, (hash >> 32) as u32, (hash >> 64) as u32)
    }
}

/// The distinct values of some keys, numbered from 0 in order of first appearance.
pub struct Numbering {
    /// Per row, its value's number; null for a row that was left out.
    pub numbers: IdxCa,
    /// Per number, the first row that has it.
    pub first_rows: IdxCa,
}

/// A [`Numbering`] that can find its values in other frames too.
pub struct KeyIndex {
    pub own: Numbering,
    keys: SchemaRef,
    numbers: HashMap<KeyHash, IdxSize>,
}

impl Numbering {
    /// Numbers the rows for which `among` is true. A null key is a value like any other.
    pub fn of(frame: &DataFrame, keys: &[&str], among: Expr) -> PolarsResult<Self> {
        Ok(match Slots::of(frame, keys)? {
            Some(slots) => Self::of_slots(&slots, &flags(frame, among)?),
            None => KeyIndex::of(frame, keys, among)?.own,
        })
    }

    fn of_slots(slots: &Slots, is_among: &BooleanChunked) -> Self {
        let is_among = is_among.downcast_as_array().values();
        // One more than the slot's number, so that zero means none yet.
        let mut known = vec![0; slots.count];
        let mut first_rows = Vec::new();
        let numbers = slots.of_row.iter().zip(0..).map(|(&slot, row)| {
            let known = &mut known[slot as usize];
            if *known == 0 && is_among.get_bit(row as usize) {
                first_rows.push(row);
                *known = first_rows.len() as IdxSize;
            }
            known.saturating_sub(1)
        });
        Self::new(numbers.collect(), first_rows, is_among)
    }

    fn new(numbers: Vec<IdxSize>, first_rows: Vec<IdxSize>, is_among: &Bitmap) -> Self {
        let validity = (is_among.unset_bits() > 0).then(|| is_among.clone());
        Self {
            numbers: IdxCa::from_vec_validity(PlSmallStr::EMPTY, numbers, validity),
            first_rows: IdxCa::from_vec(PlSmallStr::EMPTY, first_rows),
        }
    }

    pub fn column(&self, name: &str) -> Column {
        self.numbers.clone().with_name(name.into()).into_column()
    }

    /// Per number, how many rows have it.
    pub fn sizes(&self) -> Vec<u32> {
        let mut sizes = vec![0; self.first_rows.len()];
        rows_of(&self.numbers).flatten().for_each(|number| sizes[number as usize] += 1);
        sizes
    }
}

impl KeyIndex {
    /// As [`Numbering::of`].
    pub fn of(frame: &DataFrame, keys: &[&str], among: Expr) -> PolarsResult<Self> {
        let is_among = flags(frame, among)?;
        let is_among = is_among.downcast_as_array().values();
        let keys = frame.select(keys.iter().copied())?;
        let mut known = HashMap::default();
        let (mut numbers, mut first_rows) = (Vec::with_capacity(frame.height()), Vec::new());
        for start in (0..frame.height()).step_by(BLOCK_ROWS) {
            // Where most values are new, growing step by step would cost more than the numbering.
            if start == BLOCK_ROWS && 2 * known.len() > BLOCK_ROWS {
                known.reserve(frame.height() / BLOCK_ROWS * known.len() - known.len());
            }
            for (row, hash) in (start..).zip(hashes(&keys, start)?) {
                let new = || {
                    first_rows.push(row as IdxSize);
                    first_rows.len() as IdxSize - 1
                };
                let number = is_among.get_bit(row).then(|| *known.entry(hash).or_insert_with(new));
                numbers.push(number.unwrap_or_default());
            }
        }
        let own = Numbering::new(numbers, first_rows, is_among);
        Ok(Self { own, keys: keys.schema().clone(), numbers: known })
    }

    /// Per row of a frame with the same keys, its value's number, or null if that has none.
    pub fn find(&self, other: &DataFrame) -> PolarsResult<IdxCa> {
        let keys = self.keys.iter().map(|(name, dtype)| other.column(name)?.cast(dtype));
        let keys = DataFrame::new(other.height(), keys.collect::<PolarsResult<_>>()?)?;
        let starts = (0..other.height()).into_par_iter().step_by(BLOCK_ROWS);
        let blocks = starts.map(|start| {
            let found = hashes(&keys, start)?.map(|hash| self.numbers.get(&hash));
            // A loop that only looks up has the most cache misses under way at once.
            Ok(Vec::from_iter(found).into_iter().map(Option::<&_>::copied).collect_arr())
        });
        let mut blocks: Vec<IdxArr> = blocks.collect::<PolarsResult<_>>()?;
        // Polars needs a chunk even for no rows.
        blocks.push(IdxArr::from_vec(Vec::new()));
        Ok(IdxCa::from_chunk_iter(PlSmallStr::EMPTY, blocks).rechunk().into_owned())
    }

    /// An inner join: the own row and the other frame's row of each match, in the other's order.
    pub fn pairs_with(&self, other: &DataFrame) -> PolarsResult<(IdxCa, IdxCa)> {
        let own_rows = Grouped::by(&self.own.numbers, self.own.first_rows.len(), 0..);
        let mut pairs = (Vec::with_capacity(other.height()), Vec::with_capacity(other.height()));
        for (number, row) in self.find(other)?.downcast_as_array().iter().zip(0..) {
            for &own in number.map_or(&[][..], |&number| own_rows.get(number)) {
                pairs.0.push(own);
                pairs.1.push(row);
            }
        }
        Ok((
            IdxCa::from_vec(PlSmallStr::EMPTY, pairs.0),
            IdxCa::from_vec(PlSmallStr::EMPTY, pairs.1),
        ))
    }
}

/// The flag for each row, in one chunk and with null taken for false.
fn flags(frame: &DataFrame, flag: Expr) -> PolarsResult<BooleanChunked> {
    let flags = frame.clone().lazy().select([is_true(flag)]).collect()?;
    let flags = flags.columns()[0].bool()?;
    Ok(match flags.len() {
        1 => flags.new_from_index(0, frame.height()),
        _ => flags.rechunk().into_owned(),
    })
}

/// The hash of each row's keys, for the block that begins at `start`. A null adds nothing to it.
fn hashes(keys: &DataFrame, start: usize) -> PolarsResult<impl Iterator<Item = KeyHash>> {
    let mut sums = vec![0_u128; BLOCK_ROWS.min(keys.height() - start)];
    for (key, place) in keys.columns().iter().zip(0_u64..) {
        if key.null_count() == key.len() {
            continue;
        }
        let key = key.slice(start as i64, BLOCK_ROWS).to_physical_repr();
        // Under seeds that differ only in their low bits, XXH3 confuses short texts that do.
        let seed = xxh3_64(&place.to_le_bytes());
        let factor = xxh3_128_with_seed(b"", seed) | 1;
        let of_number = |number: u64| (u128::from(number) + 1).wrapping_mul(factor);
        let of_text = |text: &str| xxh3_128_with_seed(text.as_bytes(), seed);
        match key.dtype() {
            DataType::String => add(&mut sums, rows_of(key.str()?), of_text),
            DataType::UInt32 => add(&mut sums, rows_of(key.u32()?), |key| of_number(key.into())),
            DataType::UInt64 => add(&mut sums, rows_of(key.u64()?), of_number),
            other if other.is_integer() || other.is_bool() => {
                let key = key.cast(&DataType::Int64)?;
                add(&mut sums, rows_of(key.i64()?), |key| of_number(key.cast_unsigned()));
            }
            _ => add(&mut sums, key.cast(&DataType::String)?.str()?.iter(), of_text),
        }
    }
    Ok(sums.into_iter().map(KeyHash::cut))
}

fn add<T>(sums: &mut [u128], keys: impl Iterator<Item = Option<T>>, hash: impl Fn(T) -> u128) {
    keys.enumerate().for_each(|(row, key)| {
        if let Some(key) = key {
            sums[row] = sums[row].wrapping_add(hash(key));
        }
    });
}

/// Joins to each row what `ask` says of its keys. `ask` gets the first row of each distinct value,
/// and gives columns of that length.
pub fn look_up(
    frame: &DataFrame,
    keys: &[&str],
    ask: impl FnOnce(&DataFrame) -> PolarsResult<Vec<Column>>,
) -> PolarsResult<Vec<Column>> {
    let distinct = Numbering::of(frame, keys, lit(true))?;
    let answers = ask(&frame.take(&distinct.first_rows)?)?;
    answers.iter().map(|answer| answer.take(&distinct.numbers)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_follow_first_appearance_and_null_is_a_value() {
        let frame = df!(
            "key" => [Some("b"), None, Some("a"), Some("b"), None, Some("c")],
            "wanted" => [true, true, true, true, true, false],
        );
        let numbering = Numbering::of(&frame.unwrap(), &["key"], col("wanted")).unwrap();
        let numbers: Vec<_> = numbering.numbers.iter().collect();
        assert_eq!(numbers, [Some(0), Some(1), Some(2), Some(0), Some(1), None]);
        assert_eq!(numbering.first_rows.cont_slice().unwrap(), [0, 1, 2]);
    }

    #[test]
    fn small_large_and_negative_numbers_are_numbered_alike() {
        for other in [8_i64, -1, 3_000_000, 1 << 40] {
            let frame = df!(
                "key" => [Some(7), None, Some(other), Some(7), None, Some(7), Some(9)],
                "flag" => [Some(true), Some(true), None, Some(true), None, Some(false), None],
                "wanted" => [true, true, true, true, true, true, false],
            );
            let numbering =
                Numbering::of(&frame.unwrap(), &["key", "flag"], col("wanted")).unwrap();
            let numbers: Vec<_> = numbering.numbers.iter().collect();
            assert_eq!(numbers, [Some(0), Some(1), Some(2), Some(0), Some(3), Some(4), None]);
            assert_eq!(numbering.first_rows.cont_slice().unwrap(), [0, 1, 2, 4, 5]);
        }
    }

    #[test]
    fn pairs_of_short_texts_are_told_apart() {
        let words: Vec<String> = (0..8)
            .flat_map(|a| (0..8).map(move |b| format!("abc{a}{b}xyz")))
            .chain((100..120).map(|number| number.to_string()))
            .collect();
        let pairs = words.iter().flat_map(|a| words.iter().map(move |b| (a.as_str(), b.as_str())));
        let (left, right): (Vec<_>, Vec<_>) = pairs.unzip();
        let frame = df!("left" => left, "right" => right).unwrap();
        let numbering = Numbering::of(&frame, &["left", "right"], lit(true)).unwrap();
        assert_eq!(numbering.first_rows.len(), 84 * 84);
    }

    #[test]
    fn another_frames_rows_are_found_by_all_the_keys_over_many_blocks() {
        let ids: Vec<String> = (0..40_000).map(|id| format!("id{}", id / 2)).collect();
        let apps: Vec<u32> = (0..40_000).map(|row| row % 2).collect();
        let frame = df!("id" => ids, "app" => apps).unwrap();
        let index = KeyIndex::of(&frame, &["id", "app"], lit(true)).unwrap();
        let other = df!(
            "app" => [Some(1_i64), Some(0), Some(2), None],
            "id" => ["id19999", "id3", "id3", "id3"],
        );
        let found: Vec<_> = index.find(&other.unwrap()).unwrap().iter().collect();
        assert_eq!(found, [Some(39_999), Some(6), None, None]);
        assert!(index.find(&frame.clear()).unwrap().is_empty());
    }
}
