//! Columns between Polars and Arrow.

use std::collections::HashMap;
use std::sync::Arc;

use adsift_core::schema::{self, Kind, Table};
use adsift_core::{Error, Result};
use arrow::array::{self as arrays, Array, ArrayRef, AsArray};
use arrow::datatypes as types;
use polars::prelude::{
    BooleanChunked, Column, Float64Chunked, Int64Chunked, IntoColumn, NewChunkedArray,
    StringChunked,
};

use crate::frame::{data_type, date_column, for_each_list, list_column, time_column};

const DESCRIPTION_KEY: &str = "description";

fn arrow_type(kind: Kind) -> types::DataType {
    use types::DataType;
    match kind {
        Kind::Text => DataType::Utf8,
        Kind::Time => DataType::Timestamp(types::TimeUnit::Microsecond, Some("UTC".into())),
        Kind::Date => DataType::Date32,
        Kind::Int => DataType::Int64,
        Kind::Float => DataType::Float64,
        Kind::Flag => DataType::Boolean,
        Kind::TextList => DataType::new_list(DataType::Utf8, true),
    }
}

/// The table as files declare it, with each description in the metadata.
pub fn arrow_schema(table: &Table) -> types::Schema {
    let described = |text: &str| HashMap::from([(DESCRIPTION_KEY.to_owned(), text.to_owned())]);
    let fields = table.columns().map(|column| {
        types::Field::new(column.name, arrow_type(column.kind), true)
            .with_metadata(described(column.description))
    });
    types::Schema::new_with_metadata(fields.collect::<Vec<_>>(), described(table.description))
}

pub(crate) fn to_arrow(column: &Column, kind: Kind) -> Result<ArrayRef> {
    if column.null_count() == column.len() {
        return Ok(arrays::new_null_array(&arrow_type(kind), column.len()));
    }
    Ok(match kind {
        Kind::Text => Arc::new(column.str()?.iter().collect::<arrays::StringArray>()),
        Kind::Time => {
            let micros = column.datetime()?.physical().iter();
            Arc::new(micros.collect::<arrays::TimestampMicrosecondArray>().with_timezone("UTC"))
        }
        Kind::Date => Arc::new(column.date()?.physical().iter().collect::<arrays::Date32Array>()),
        Kind::Int => Arc::new(column.i64()?.iter().collect::<arrays::Int64Array>()),
        Kind::Float => Arc::new(column.f64()?.iter().collect::<arrays::Float64Array>()),
        Kind::Flag => Arc::new(column.bool()?.iter().collect::<arrays::BooleanArray>()),
        Kind::TextList => {
            let mut lists = arrays::ListBuilder::new(arrays::StringBuilder::new());
            for_each_list(column, |list| {
                lists.append_option(list.map(|items| items.iter().map(Some)));
            })?;
            Arc::new(lists.finish())
        }
    })
}

/// An Arrow array as the declared column. Another encoding of the same values is accepted.
pub fn from_arrow(array: &dyn Array, declared: &schema::Column) -> Result<Column> {
    let name = declared.name;
    if array.logical_null_count() == array.len() {
        return Ok(Column::full_null(name.into(), array.len(), &data_type(declared.kind)));
    }
    let strict = arrow::compute::CastOptions { safe: false, ..Default::default() };
    let array = arrow::compute::cast_with_options(array, &arrow_type(declared.kind), &strict)
        .map_err(|error| {
            Error::new(
                format_args!("column `{name}` has the wrong type: {error}"),
                "give a file that adsift wrote",
            )
        })?;
    Ok(match declared.kind {
        Kind::Text => {
            StringChunked::from_iter_options(name.into(), array.as_string::<i32>().iter())
                .into_column()
        }
        Kind::Time => {
            time_column(name, array.as_primitive::<types::TimestampMicrosecondType>().iter())
        }
        Kind::Date => date_column(name, array.as_primitive::<types::Date32Type>().iter()),
        Kind::Int => {
            let values = array.as_primitive::<types::Int64Type>().iter();
            Int64Chunked::from_iter_options(name.into(), values).into_column()
        }
        Kind::Float => {
            let values = array.as_primitive::<types::Float64Type>().iter();
            Float64Chunked::from_iter_options(name.into(), values).into_column()
        }
        Kind::Flag => {
            BooleanChunked::from_iter_options(name.into(), array.as_boolean().iter()).into_column()
        }
        Kind::TextList => {
            let lists = array.as_list::<i32>();
            let (offsets, values) = (lists.value_offsets(), lists.values().as_string::<i32>());
            let rows = (0..lists.len()).map(|row| {
                let items = offsets[row] as usize..offsets[row + 1] as usize;
                lists.is_valid(row).then(|| items.map(|item| values.value(item)))
            });
            list_column(name, rows)
        }
    })
}
