//! Columns from plain values.

use adsift_table::flag_column;
use polars::prelude::*;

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
