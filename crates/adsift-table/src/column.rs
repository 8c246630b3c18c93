//! Columns from iterators.

use polars::prelude::*;

pub fn text_column<'a>(name: &str, values: impl Iterator<Item = Option<&'a str>>) -> Column {
    StringChunked::from_iter_options(name.into(), values).into_column()
}

pub fn int_column(name: &str, values: impl Iterator<Item = Option<i64>>) -> Column {
    Int64Chunked::from_iter_options(name.into(), values).into_column()
}

pub fn float_column(name: &str, values: impl Iterator<Item = Option<f64>>) -> Column {
    Float64Chunked::from_iter_options(name.into(), values).into_column()
}

pub fn flag_column(name: &str, values: impl Iterator<Item = Option<bool>>) -> Column {
    BooleanChunked::from_iter_options(name.into(), values).into_column()
}

pub fn time_column(name: &str, micros: impl Iterator<Item = Option<i64>>) -> Column {
    Int64Chunked::from_iter_options(name.into(), micros)
        .into_datetime(TimeUnit::Microseconds, None)
        .into_column()
}

/// A column of days since the Unix epoch.
pub fn date_column(name: &str, days: impl Iterator<Item = Option<i32>>) -> Column {
    Int32Chunked::from_iter_options(name.into(), days).into_date().into_column()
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
