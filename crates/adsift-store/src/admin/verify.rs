//! Checking every file of a store against its catalog and its schema.

use std::fs::File;

use adsift_core::{Error, Result};
use adsift_output::disk;
use arrow::array::{AsArray, RecordBatch};
use arrow::datatypes::{DataType, Date32Type};
use foldhash::HashSet;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use rayon::prelude::*;

use crate::format::catalog::{Part, PartId};
use crate::format::days::EVERY_DAY;
use crate::format::tables::{self, Dataset};
use crate::partitions::files::Partitions;

/// Everything that is wrong, in the order of the files.
pub(crate) fn verify(files: &Partitions) -> Result<Vec<Error>> {
    let mut faults = Vec::new();
    for dataset in &tables::ALL {
        let parts = files.parts_of(dataset, EVERY_DAY);
        let checked = parts.par_iter().map(|(place, part)| check(files, dataset, *place, part));
        faults.extend(checked.filter_map(Result::err).collect::<Vec<_>>());
        let listed = parts.iter().map(|(place, _)| place.file()).collect();
        faults.extend(untracked_files(files, dataset.name(), &listed)?);
    }
    Ok(faults)
}

fn check(files: &Partitions, dataset: &Dataset, place: PartId, part: &Part) -> Result<()> {
    let path = files.checked_path(place, part)?;
    let file = File::open(&path).map_err(|error| Error::io(&path, "open it", &error))?;
    check_content(file, dataset, place, part).map_err(|cause| files.damaged(place, &cause))
}

/// Parquet files that adsift ignores, and that anyone who reads the folder would count.
fn untracked_files(
    files: &Partitions,
    folder: &str,
    listed: &HashSet<String>,
) -> Result<Vec<Error>> {
    let mut faults = Vec::new();
    for name in disk::names_in(&files.root.join(folder))? {
        let name = format!("{folder}/{name}");
        let path = files.root.join(&name);
        if path.is_dir() && !path.is_symlink() {
            faults.extend(untracked_files(files, &name, listed)?);
        } else if name.ends_with(".parquet") && !listed.contains(&name) {
            let cause = "the file is not part of the store, but a query over the folder reads it";
            faults.push(Error::new(cause, "move it elsewhere").in_file(path));
        }
    }
    Ok(faults)
}

fn check_content(file: File, dataset: &Dataset, place: PartId, part: &Part) -> Result<(), String> {
    let reader = ParquetRecordBatchReaderBuilder::try_new(file).map_err(|e| e.to_string())?;
    let declared = adsift_table::arrow_schema(&dataset.table);
    for field in reader.schema().fields() {
        let name = field.name();
        let wanted =
            declared.field_with_name(name).map_err(|_| format!("`{name}` is not a column"))?;
        if !wanted.data_type().equals_datatype(field.data_type()) {
            return Err(format!("`{name}` is {}, not {}", field.data_type(), wanted.data_type()));
        }
    }
    let mut rows = 0;
    for batch in reader.build().map_err(|error| error.to_string())? {
        let batch = batch.map_err(|error| error.to_string())?;
        rows += batch.num_rows() as u64;
        if let Some(column) = dataset.dated_by.filter(|name| !is_all_on(place, &batch, name)) {
            return Err(format!("a row's `{column}` is not on {}", place.day));
        }
    }
    if rows == part.rows { Ok(()) } else { Err(format!("it has {rows} rows, not {}", part.rows)) }
}

fn is_all_on(place: PartId, batch: &RecordBatch, column: &str) -> bool {
    let day = Some(place.day.to_epoch_days());
    let dates = batch.column_by_name(column).map(|c| arrow::compute::cast(c, &DataType::Date32));
    matches!(dates, Some(Ok(dates)) if dates.as_primitive::<Date32Type>().iter().all(|d| d == day))
}
