//! A block of Parquet, decoded: each column as text or as times.

use arrow::array::{
    Array, ArrayRef, AsArray, Int32Array, Int64Array, StringArray, StringViewArray,
};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Float32Type, Float64Type, Int32Type, Int64Type, TimeUnit};
use arrow::error::ArrowError;
use foldhash::HashMap;

use super::cell::{StoredTime, cell_hash, trim};
use crate::parse::{EXACT_BELOW, float_text};

/// Whole numbers up to 2^24 are exact in a float of 32 bits.
const SINGLE_EXACT_BELOW: f32 = 16_777_216.0;

/// One block of a Parquet file.
pub(crate) struct ColumnBlock {
    pub(super) columns: Vec<DecodedColumn>,
    pub(super) rows: usize,
    pub(super) first_line: u64,
}

pub(super) enum DecodedColumn {
    Unread,
    Text(StringViewArray),
    Coded { codes: Int32Array, texts: StringArray },
    Time { micros: Int64Array, is_utc: bool },
}

/// Each column's latest dictionary, with its hashes. The blocks of a row group share one.
#[derive(Default)]
pub(crate) struct HashedDictionaries(HashMap<usize, (StringArray, Vec<u64>)>);

impl HashedDictionaries {
    fn hashes(&mut self, column: usize, texts: &StringArray) -> &[u64] {
        let (known, hashes) =
            self.0.entry(column).or_insert_with(|| (StringArray::new_null(0), Vec::new()));
        if !(known.offsets().ptr_eq(texts.offsets()) && known.values().ptr_eq(texts.values())) {
            let hash = |text: Option<&str>| text.map_or(0, |text| cell_hash(text, column));
            (*known, *hashes) = (texts.clone(), texts.iter().map(hash).collect());
        }
        hashes
    }
}

impl DecodedColumn {
    pub(super) fn of(array: &ArrayRef, name: &str) -> Result<Self, ArrowError> {
        Ok(match array.data_type() {
            DataType::Dictionary(..) => {
                let dictionary = array.as_dictionary::<Int32Type>();
                let texts = dictionary.values().as_string().clone();
                Self::Coded { codes: dictionary.keys().clone(), texts }
            }
            DataType::Timestamp(unit, zone) => {
                let ticks = cast(array, &DataType::Int64)?.as_primitive::<Int64Type>().clone();
                let micros = match unit {
                    TimeUnit::Second => ticks.unary(|ticks| ticks.saturating_mul(1_000_000)),
                    TimeUnit::Millisecond => ticks.unary(|ticks| ticks.saturating_mul(1_000)),
                    TimeUnit::Microsecond => ticks,
                    TimeUnit::Nanosecond => ticks.unary(|ticks| ticks.div_euclid(1_000)),
                };
                Self::Time { micros, is_utc: zone.is_some() }
            }
            DataType::Float64 => {
                let numbers = array.as_primitive::<Float64Type>().iter();
                Self::Text(numbers.map(|n| n.map(|n| float_text(n, EXACT_BELOW))).collect())
            }
            DataType::Float32 => {
                let numbers = array.as_primitive::<Float32Type>().iter();
                Self::Text(numbers.map(|number| number.map(single_text)).collect())
            }
            other if other.is_decimal() => {
                let texts = cast(array, &DataType::Utf8View)?;
                Self::Text(
                    texts.as_string_view().iter().map(|text| text.map(without_zeros)).collect(),
                )
            }
            // ClickHouse's Date counts days in 16 bits.
            DataType::UInt16 if ["date", "day"].contains(&name.to_lowercase().as_str()) => {
                let days = cast(&cast(array, &DataType::Int32)?, &DataType::Date32)?;
                return Self::of(&days, name);
            }
            DataType::FixedSizeBinary(_) => {
                let values = array.as_fixed_size_binary().iter();
                Self::Text(values.map(|bytes| bytes.map(fixed_text)).collect())
            }
            DataType::Map(..) | DataType::Null => Self::Unread,
            _ => Self::Text(cast(array, &DataType::Utf8View)?.as_string_view().clone()),
        })
    }
}

/// By its shortest digits: widened, 0.61 would be 0.6100000143.
fn single_text(number: f32) -> String {
    let text = number.to_string();
    text.parse().map_or(text, |short| float_text(short, SINGLE_EXACT_BELOW.into()))
}

/// `280` of the decimal `280.000`, so that an id is the same under any scale.
fn without_zeros(decimal: &str) -> &str {
    if decimal.contains('.') {
        decimal.trim_end_matches('0').trim_end_matches('.')
    } else {
        decimal
    }
}

/// Text padded with zero bytes, as ClickHouse's FixedString is; otherwise a UUID, or hexadecimal.
fn fixed_text(bytes: &[u8]) -> String {
    let unpadded = &bytes[..bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)];
    let is_uuid_sized = bytes.len() == 16;
    let is_text = |text: &&str| {
        !text.contains(char::is_control)
            && !(is_uuid_sized && (text.is_empty() || !text.is_ascii()))
    };
    if let Some(text) = str::from_utf8(unpadded).ok().filter(is_text) {
        return text.to_owned();
    }
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    let hex: String = digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect();
    if !is_uuid_sized {
        return hex;
    }
    [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-")
}

impl ColumnBlock {
    pub(super) fn width(&self) -> usize {
        self.columns.len()
    }

    #[inline]
    pub(super) fn text(&self, column: usize, row: usize) -> &str {
        match &self.columns[column] {
            DecodedColumn::Text(texts) if texts.is_valid(row) => texts.value(row),
            DecodedColumn::Coded { codes, texts } if codes.is_valid(row) => {
                texts.value(codes.value(row) as usize)
            }
            _ => "",
        }
    }

    #[inline]
    pub(super) fn time(&self, column: usize, row: usize) -> Option<StoredTime> {
        match &self.columns[column] {
            DecodedColumn::Time { micros, is_utc } if micros.is_valid(row) => {
                Some(StoredTime { micros: micros.value(row), is_utc: *is_utc })
            }
            _ => None,
        }
    }

    /// The microseconds of a column of stored times with no gaps, and whether they are UTC.
    pub(crate) fn all_times(&self, column: usize) -> Option<(&[i64], bool)> {
        match &self.columns[column] {
            DecodedColumn::Time { micros, is_utc } if micros.null_count() == 0 => {
                Some((micros.values(), *is_utc))
            }
            _ => None,
        }
    }

    /// Visits each row's number and trimmed text. Null rows may be left out.
    #[inline(always)]
    pub(crate) fn for_each_text(&self, column: usize, mut visit: impl FnMut(usize, &str)) {
        match &self.columns[column] {
            DecodedColumn::Text(texts) => match texts.nulls() {
                Some(nulls) => {
                    nulls.valid_indices().for_each(|row| visit(row, trim(texts.value(row))))
                }
                None => (0..self.rows).for_each(|row| visit(row, trim(texts.value(row)))),
            },
            _ => (0..self.rows).for_each(|row| visit(row, trim(self.text(column, row)))),
        }
    }

    /// For each row, a 64-bit hash of its text in these columns.
    pub(crate) fn codes(&self, of_columns: &[usize], known: &mut HashedDictionaries) -> Vec<u64> {
        let mut row_codes = vec![0_u64; self.rows];
        for &column in of_columns {
            let hash = |text: &str| cell_hash(text, column);
            let DecodedColumn::Coded { codes, texts } = &self.columns[column] else {
                self.for_each_text(column, |row, text| row_codes[row] ^= hash(text));
                continue;
            };
            let hashes = known.hashes(column, texts);
            if codes.null_count() == 0 {
                let pairs = row_codes.iter_mut().zip(codes.values());
                pairs.for_each(|(row_code, &code)| *row_code ^= hashes[code as usize]);
                continue;
            }
            for (row_code, code) in row_codes.iter_mut().zip(codes) {
                *row_code ^= code.map_or(0, |code| hashes[code as usize]);
            }
        }
        row_codes
    }
}
