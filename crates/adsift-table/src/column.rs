//! Columns from iterators, and back.

use polars::prelude::*;

/// As Polars' `iter`, whose wrapper keeps `for_each` from becoming one tight loop for each chunk.
pub fn rows_of<T: PolarsDataType>(
    values: &ChunkedArray<T>,
) -> impl Iterator<Item = Option<T::Physical<'_>>> {
    values.downcast_iter().flat_map(StaticArray::iter)
}

pub fn text_column<'a>(name: &str, values: impl Iterator<Item = Option<&'a str>>) -> Column {
    StringChunked::from_iter_options(name.into(), values).into_column()
}

pub fn int_column(name: &str, values: impl Iterator<Item = Option<i64>>) -> Column {
    Int64Chunked::with_chunk(name.into(), values.collect_arr()).into_column()
}

pub fn float_column(name: &str, values: impl Iterator<Item = Option<f64>>) -> Column {
    Float64Chunked::with_chunk(name.into(), values.collect_arr()).into_column()
}

pub fn flag_column(name: &str, values: impl Iterator<Item = Option<bool>>) -> Column {
    BooleanChunked::with_chunk(name.into(), values.collect_arr()).into_column()
}

pub fn time_column(name: &str, micros: impl Iterator<Item = Option<i64>>) -> Column {
    Int64Chunked::with_chunk(name.into(), micros.collect_arr())
        .into_datetime(TimeUnit::Microseconds, None)
        .into_column()
}

/// A column of days since the Unix epoch.
pub fn date_column(name: &str, days: impl Iterator<Item = Option<i32>>) -> Column {
    Int32Chunked::with_chunk(name.into(), days.collect_arr()).into_date().into_column()
}

pub fn list_column<'a, L: IntoIterator<Item = &'a str>>(
    name: &str,
    lists: impl Iterator<Item = Option<L>>,
) -> Column {
    let rows = lists.size_hint().0;
    let mut builder = ListStringChunkedBuilder::new(name.into(), rows, rows);
    for list in lists {
        match list {
            Some(items) => builder.append_values_iter(items.into_iter()),
            None => builder.append_null(),
        }
    }
    builder.finish().into_column()
}
