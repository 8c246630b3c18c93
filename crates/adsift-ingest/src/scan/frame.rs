//! Rows of batches, put in order and made into a frame.

use std::ptr;

use adsift_core::Result;
use adsift_core::schema::{self, Kind, Table};
use adsift_table::{
    data_type, date_column, flag_column, float_column, int_column, text_column, time_column,
};
use foldhash::HashSet;
use polars::prelude::{Column, DataFrame};
use rayon::prelude::*;

use super::batch::{BatchRow, RowBatch};
use super::categories::coded_column;
use crate::model::{Field, FieldSet};

/// Sorts by a time or a day, and then by the fields. Equal rows keep their order.
pub(crate) fn sort_rows(rows: &mut [BatchRow], time: Field, fields: &[Field]) {
    // Most logs come in order of time, which leaves only the ties.
    if !rows.is_sorted_by_key(|row| row.int(time)) {
        rows.par_sort_by_cached_key(|row| row.int(time).unwrap_or(i64::MIN));
    }
    let ties = rows.par_chunk_by_mut(|a, b| a.int(time) == b.int(time));
    ties.for_each(|tied| tied.sort_by(|a, b| a.compare(*b, fields)));
}

/// The rows as the table, in the order given.
pub(crate) fn frame_of(rows: &[BatchRow], table: &Table) -> Result<DataFrame> {
    let mut seen = HashSet::default();
    let batches = rows.chunk_by(|a, b| ptr::eq(a.batch, b.batch)).map(|run| run[0].batch);
    let distinct = batches.filter(|&batch| seen.insert(ptr::from_ref(batch)));
    let filled = distinct.map(RowBatch::filled).fold(FieldSet::default(), FieldSet::union);
    let declared: Vec<_> = table.columns().collect();
    let columns = declared.par_iter().with_max_len(1).map(|declared| {
        match Field::named(declared.name).filter(|&field| filled.holds(field)) {
            Some(field) => column(rows, field, declared),
            None => Column::full_null(declared.name.into(), rows.len(), &data_type(declared.kind)),
        }
    });
    Ok(DataFrame::new(rows.len(), columns.collect())?)
}

fn column(rows: &[BatchRow], field: Field, declared: &schema::Column) -> Column {
    let (name, rows) = (declared.name, rows.iter());
    match declared.kind {
        Kind::Time => time_column(name, rows.map(|row| row.int(field))),
        Kind::Date => date_column(name, rows.map(|row| row.int(field).map(|day| day as i32))),
        Kind::Int => int_column(name, rows.map(|row| row.int(field))),
        Kind::Float => float_column(name, rows.map(|row| row.float(field))),
        Kind::Flag => flag_column(name, rows.map(|row| row.flag(field))),
        Kind::Category => coded_column(name, rows.map(|row| row.code(field)).collect()),
        Kind::Text | Kind::TextList => text_column(name, rows.map(|row| row.text(field))),
    }
}
