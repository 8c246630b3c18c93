//! Columns between Polars and Arrow.

use std::collections::HashMap;
use std::sync::Arc;

use adsift_core::schema::{self, Kind, Table};
use adsift_core::{Error, Result};
use arrow::array::{self as arrays, Array, ArrayRef, AsArray};
use arrow::compute::{CastOptions, cast, cast_with_options};
use arrow::datatypes as types;
use polars::prelude::{
    CategoricalMapping, ChunkAgg, Column, IDX_DTYPE, IntoColumn, IntoSeries, TimeUnit,
    UInt32Chunked,
};

use crate::column::rows_of;
use crate::frame::data_type;
use crate::shared_buffers;
use crate::texts::{Texts, category_column};

const DESCRIPTION_KEY: &str = "description";

fn arrow_type(kind: Kind) -> types::DataType {
    use types::DataType;
    match kind {
        Kind::Text | Kind::Category => DataType::Utf8,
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

/// The form in which Arrow holds a kind so that Polars can take it over.
pub(crate) fn shared_type(kind: Kind) -> types::DataType {
    use types::DataType;
    match kind {
        Kind::Text => DataType::Utf8View,
        Kind::Category => DataType::Dictionary(DataType::Int32.into(), DataType::Utf8.into()),
        Kind::TextList => DataType::new_large_list(DataType::Utf8View, true),
        _ => arrow_type(kind),
    }
}

/// The column for a Parquet writer, which takes text as views or as a dictionary too.
pub fn to_arrow(column: &Column, kind: Kind) -> Result<ArrayRef> {
    if column.null_count() == column.len() {
        return Ok(arrays::new_null_array(&arrow_type(kind), column.len()));
    }
    if let Ok(Texts::Categories(codes, names)) = Texts::of(column) {
        return dictionary(codes, names);
    }
    let array = shared_buffers::to_arrow(column.as_materialized_series())?;
    match kind {
        Kind::Text | Kind::Category => Ok(array),
        // A cast would look up each value's offset.
        Kind::Time => {
            let times = array.as_primitive_opt::<types::TimestampMicrosecondType>();
            let times = times.ok_or_else(|| Error::internal("a time is not in microseconds"))?;
            Ok(Arc::new(times.clone().with_data_type(arrow_type(kind))))
        }
        _ => cast(&array, &arrow_type(kind)).map_err(Error::internal),
    }
}

/// Only the categories in use, since all columns share one set.
fn dictionary(codes: &UInt32Chunked, names: &CategoricalMapping) -> Result<ArrayRef> {
    let (mut values, mut keys) = (Vec::new(), Vec::with_capacity(codes.len()));
    // One more than the code's key, so that zero means none yet.
    let mut known = vec![0; codes.max().map_or(0, |last| last as usize + 1)];
    let mut key_of = |code: u32| {
        if known[code as usize] == 0 {
            values.push(names.cat_to_str(code).unwrap_or_default());
            known[code as usize] = values.len() as i32;
        }
        known[code as usize] - 1
    };
    rows_of(codes).for_each(|code| keys.push(code.map_or(0, &mut key_of)));
    let nulls = shared_buffers::to_arrow(&codes.clone().into_series())?.logical_nulls();
    let keys = arrays::Int32Array::new(keys.into(), nulls);
    let array = arrays::DictionaryArray::try_new(keys, Arc::new(arrays::StringArray::from(values)));
    Ok(Arc::new(array.map_err(Error::internal)?))
}

/// An Arrow array as the declared column. Another encoding of the same values is accepted.
pub fn from_arrow(array: &dyn Array, declared: &schema::Column) -> Result<Column> {
    let name = declared.name;
    if array.logical_null_count() == array.len() {
        return Ok(Column::full_null(name.into(), array.len(), &data_type(declared.kind)));
    }
    let strict = CastOptions { safe: false, ..Default::default() };
    let array =
        cast_with_options(array, &shared_type(declared.kind), &strict).map_err(|error| {
            Error::new(
                format_args!("column `{name}` has the wrong type: {error}"),
                "give a file that adsift wrote",
            )
        })?;
    Ok(match declared.kind {
        Kind::Category => {
            let array = array.as_dictionary::<types::Int32Type>();
            let values = category_column(name, array.values().as_string::<i32>().iter())?;
            let keys = shared_buffers::to_polars(name, array.keys())?.cast(&IDX_DTYPE)?;
            values.take(keys.idx()?)?
        }
        Kind::Time => {
            let micros = array.as_primitive::<types::TimestampMicrosecondType>();
            let micros = micros.reinterpret_cast::<types::Int64Type>();
            shared_buffers::to_polars(name, &micros)?
                .into_datetime(TimeUnit::Microseconds, None)
                .into_column()
        }
        _ => shared_buffers::to_polars(name, &array)?.into_column(),
    })
}
