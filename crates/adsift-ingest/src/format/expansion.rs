//! How large Parquet is once decoded. A few stored bytes can stand for any number of rows.

use arrow::array::{Array, ArrayRef, AsArray};
use arrow::datatypes::{DataType, Int32Type};
use parquet::file::metadata::ColumnChunkMetaData;

/// What any value takes, however short.
const VALUE_BYTES: u64 = 8;

/// The least that a column's chunk decodes to, by the file's index alone.
pub(super) fn promised_bytes(chunk: &ColumnChunkMetaData) -> u64 {
    let size = |number: i64| u64::try_from(number).unwrap_or(0);
    let width = size(chunk.column_descr().type_length().into()).max(VALUE_BYTES);
    size(chunk.num_values()).saturating_mul(width).max(size(chunk.uncompressed_size()))
}

/// The size of the values if each row had its own copy, as it will in a frame.
pub(super) fn decoded_bytes(array: &ArrayRef) -> u64 {
    /// Up to this length the longest text stands for all, which saves a pass over the rows.
    const SHORT: usize = 32;
    let of_views = |views: &[u128]| views.iter().map(|&view| u64::from(view as u32)).sum::<u64>();
    let of_text = match array.data_type() {
        DataType::Utf8View => of_views(array.as_string_view().views()),
        DataType::BinaryView => of_views(array.as_binary_view().views()),
        DataType::List(_) => decoded_bytes(array.as_list::<i32>().values()),
        DataType::Struct(_) => array.as_struct().columns().iter().map(decoded_bytes).sum(),
        DataType::Dictionary(..) => {
            let dictionary = array.as_dictionary::<Int32Type>();
            let texts = dictionary.values().as_string::<i32>();
            let lengths = || texts.offsets().windows(2).map(|ends| ends[1] - ends[0]);
            let longest = lengths().fold(0, i32::max) as usize;
            if longest <= SHORT {
                (longest * (array.len() - array.null_count())) as u64
            } else {
                let ends = |code: i32| texts.offsets().get(code as usize..)?.first_chunk();
                let length = |code: i32| ends(code).map_or(0, |[start, end]| (end - start) as u64);
                dictionary.keys().iter().flatten().map(length).sum()
            }
        }
        _ => 0,
    };
    of_text.max(array.len() as u64 * VALUE_BYTES)
}
