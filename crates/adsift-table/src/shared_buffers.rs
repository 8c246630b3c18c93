//! Hands an array between Polars and Arrow through the Arrow C data interface.
//!
//! The receiver shares the sender's buffers, so no value is copied.
#![allow(unsafe_code)]

use std::mem::transmute;

use adsift_core::{Error, Result};
use arrow::array::{Array, ArrayRef, make_array};
use arrow::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi};
use polars::prelude::{CompatLevel, Series};
use polars_arrow::ffi::{self as polars_ffi, ArrowArray, ArrowSchema};

/// Text arrives as views, and a list with 64-bit offsets.
pub(crate) fn to_arrow(series: &Series) -> Result<ArrayRef> {
    let array = series.rechunk().to_arrow(0, CompatLevel::newest());
    let field = polars_arrow::datatypes::Field::new("".into(), array.dtype().clone(), true);
    let (array, schema) =
        (polars_ffi::export_array_to_c(array), polars_ffi::export_field_to_c(&field));
    // SAFETY: each pair of types is one `repr(C)` struct of the interface, and the schema was
    // exported from this array's own type.
    let data = unsafe {
        let schema = transmute::<ArrowSchema, FFI_ArrowSchema>(schema);
        from_ffi(transmute::<ArrowArray, FFI_ArrowArray>(array), &schema)
    };
    Ok(make_array(data.map_err(Error::internal)?))
}

pub(crate) fn to_polars(name: &str, array: &dyn Array) -> Result<Series> {
    let schema = FFI_ArrowSchema::try_from(array.data_type()).map_err(Error::internal)?;
    let array = FFI_ArrowArray::new(&array.to_data());
    // SAFETY: as in `to_arrow`.
    let array = unsafe {
        let field =
            polars_ffi::import_field_from_c(&transmute::<FFI_ArrowSchema, ArrowSchema>(schema))?;
        polars_ffi::import_array_from_c(
            transmute::<FFI_ArrowArray, ArrowArray>(array),
            field.dtype,
        )?
    };
    Ok(Series::from_arrow(name.into(), array)?)
}
