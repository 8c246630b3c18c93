//! Keys of small whole numbers as places in an array, which needs no hashing.

use polars::prelude::*;

use crate::column::rows_of;

/// A longer array would miss the cache as often as a hash table does.
const MAX_SLOTS: u64 = 1 << 21;

pub(crate) struct Slots {
    /// Equal for two rows exactly when all their keys are.
    pub(crate) of_row: Vec<u32>,
    pub(crate) count: usize,
}

impl Slots {
    /// None unless the keys are flags, categories or numbers that span few enough values.
    pub(crate) fn of(frame: &DataFrame, keys: &[&str]) -> PolarsResult<Option<Self>> {
        let (mut count, mut digits) = (1, Vec::new());
        for key in keys {
            let key = frame.column(key)?;
            if key.null_count() == key.len() {
                continue;
            }
            let key = key.to_physical_repr();
            if !key.dtype().is_integer() && !key.dtype().is_bool() {
                return Ok(None);
            }
            let numbers = key.cast(&DataType::UInt32)?.u32()?.clone();
            let fits = numbers.null_count() == key.null_count();
            let Some((min, max)) = numbers.min_max().filter(|_| fits) else { return Ok(None) };
            // Null is the digit 0.
            let base = u64::from(max - min) + 2;
            digits.push((numbers, min, count as u32));
            count *= base;
            if count > MAX_SLOTS {
                return Ok(None);
            }
        }
        let mut of_row = vec![0; frame.height()];
        for (numbers, min, weight) in digits {
            rows_of(&numbers).enumerate().for_each(|(row, number)| {
                of_row[row] += number.map_or(0, |number| (number - min + 1) * weight);
            });
        }
        Ok(Some(Self { of_row, count: count as usize }))
    }
}
