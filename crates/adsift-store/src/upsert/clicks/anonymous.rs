//! The clicks of forgotten devices keep only their time and source, so that counts stay right.

use adsift_core::Result;
use arrow::array::{Array, AsArray, BooleanArray, RecordBatch};
use arrow::compute::nullif;
use arrow::datatypes::Int64Type;
use chrono::NaiveDate;
use foldhash::HashSet;

use crate::format::catalog::Part;
use crate::format::days::EVERY_DAY;
use crate::format::tables::{ANONYMOUS_COLUMNS, CLICKS, KEY_COLUMNS};
use crate::partitions::files::Partitions;

/// Gives the number of clicks that were stripped.
pub(crate) fn anonymise_clicks(files: &mut Partitions, forgotten: &HashSet<i64>) -> Result<u64> {
    let mut stripped = 0;
    for day in files.catalog.days(&CLICKS, EVERY_DAY) {
        let mut parts = files.catalog.parts(&CLICKS, day).to_vec();
        for part in &mut parts {
            stripped += anonymise_part(files, day, part, forgotten)?;
        }
        files.catalog.set(&CLICKS, day, parts);
    }
    Ok(stripped)
}

pub(super) fn anonymise_part(
    files: &Partitions,
    day: NaiveDate,
    part: &mut Part,
    forgotten: &HashSet<i64>,
) -> Result<u64> {
    let hits = files.click_file(day, part)?.rows_with_keys(forgotten)?.len();
    if hits > 0 {
        *part = files.rewrite_clicks(day, part, |batch| anonymised(&batch, forgotten))?;
    }
    Ok(hits as u64)
}

pub(super) fn anonymised(batch: &RecordBatch, forgotten: &HashSet<i64>) -> Result<RecordBatch> {
    if forgotten.is_empty() {
        return Ok(batch.clone());
    }
    let mut hidden = vec![false; batch.num_rows()];
    for name in KEY_COLUMNS {
        for (row, key) in batch[name].as_primitive::<Int64Type>().iter().enumerate() {
            hidden[row] |= key.is_some_and(|key| forgotten.contains(&key));
        }
    }
    if !hidden.contains(&true) {
        return Ok(batch.clone());
    }
    let hidden = BooleanArray::from(hidden);
    let columns = batch.schema_ref().fields().iter().zip(batch.columns()).map(|(field, column)| {
        let stays = ANONYMOUS_COLUMNS.contains(&field.name().as_str());
        if stays { Ok(column.slice(0, column.len())) } else { nullif(column, &hidden) }
    });
    let columns = columns.collect::<Result<_, _>>();
    columns
        .and_then(|columns| RecordBatch::try_new(batch.schema(), columns))
        .map_err(adsift_core::Error::internal)
}
