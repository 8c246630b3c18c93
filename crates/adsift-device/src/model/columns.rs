//! Columns from plain values, and many rows from a few distinct ones.

use adsift_core::Result;
use adsift_table::{FrameExt, flag_column, list_column};
use polars::prelude::*;
use rayon::prelude::*;

use super::signal::Signal;
use super::signal_set::{Readings, SignalSet};

/// A column for each signal that any row knows.
pub(crate) fn flag_columns(rows: &[Readings]) -> Vec<Column> {
    let known = rows.iter().fold(SignalSet::EMPTY, |known, row| known | row.known);

    let column =
        |signal: Signal| flag_column(signal.name(), rows.iter().map(|row| row.any(signal)));
    known.iter().map(column).collect()
}

/// A column without values takes no memory.
pub(crate) fn texts<T: AsRef<str>>(
    name: &str,
    values: impl ExactSizeIterator<Item = Option<T>> + Clone,
) -> Column {
    if values.clone().all(|value| value.is_none()) {
        return Column::full_null(name.into(), values.len(), &DataType::String);
    }
    StringChunked::from_iter_options(name.into(), values).into_column()
}

/// A column of whole numbers, none of them null.
pub(crate) fn numbers(name: &str, values: impl Iterator<Item = i64>) -> Column {
    Int64Chunked::from_vec(name.into(), values.collect()).into_column()
}

/// The frame's rows at these places. A column without values takes no memory.
pub(crate) fn take_rows(frame: &DataFrame, rows: &IdxCa) -> Result<DataFrame> {
    let take = |column: &Column| match column.dtype() {
        dtype if column.null_count() == column.len() => {
            Ok(Column::full_null(column.name().clone(), rows.len(), dtype))
        }
        // Polars' own gather of lists allocates for every row.
        DataType::List(_) => {
            let is_given: Vec<_> = column.is_not_null().iter().collect();
            let lists = frame.lists(column.name())?;
            let list = |row: Option<IdxSize>| {
                let row = row? as usize;
                is_given[row]?.then(|| lists[row].iter().copied())
            };
            Ok(list_column(column.name(), rows.iter().map(list)))
        }
        _ => column.take(rows),
    };
    let columns = frame.columns().par_iter().map(take).collect::<PolarsResult<_>>()?;
    Ok(DataFrame::new(rows.len(), columns)?)
}
