//! Whole Parquet files.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use adsift_core::schema::{Kind, Table};
use adsift_core::{Error, Result};
use arrow::datatypes::{DataType, Schema};
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::arrow::arrow_writer::compute_leaves;
use parquet::arrow::{ArrowWriter, ProjectionMask};
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use polars::prelude::DataFrame;
use rayon::prelude::*;

use crate::convert::{arrow_schema, from_arrow, shared_type, to_arrow};
use crate::frame::{conform, stack};

pub const ROWS_PER_GROUP: usize = 128 * 1024;

/// A column of unique ids gains nothing from a dictionary, so give up on one early.
const DICTIONARY_BYTES: usize = 128 * 1024;

/// Writes the table's columns of the frame and syncs the file to disk.
pub fn write_parquet(path: &Path, frame: &DataFrame, table: &Table) -> Result<()> {
    let starts = (0..frame.height()).step_by(ROWS_PER_GROUP);
    write_parquet_batches(
        path,
        starts.map(|start| Ok(frame.slice(start as i64, ROWS_PER_GROUP))),
        table,
    )
}

/// As [`write_parquet`], for rows that are made as they are needed. Each batch is a row group.
pub fn write_parquet_batches(
    path: &Path,
    batches: impl Iterator<Item = Result<DataFrame>>,
    table: &Table,
) -> Result<()> {
    let failed = |error: ParquetError| write_error(path, error);
    let schema = Arc::new(arrow_schema(table));
    let file = File::create(path).map_err(|error| Error::io(path, "create it", &error))?;
    let (mut writer, groups) = ArrowWriter::try_new(&file, schema.clone(), Some(properties(table)))
        .and_then(ArrowWriter::into_serialized_writer)
        .map_err(failed)?;
    let kinds: Vec<Kind> = table.columns().map(|column| column.kind).collect();
    let batches = batches.filter(|batch| !batch.as_ref().is_ok_and(|rows| rows.height() == 0));
    for (group, rows) in batches.enumerate() {
        let rows = conform(&rows?, table)?;
        let encoders = groups.create_column_writers(group).map_err(failed)?;
        // Every kind has one leaf, so encoders and columns pair off.
        let chunks = encoders.into_par_iter().enumerate().map(|(at, mut encoder)| {
            let array = to_arrow(&rows.columns()[at], kinds[at])?;
            for leaf in compute_leaves(schema.field(at), &array).map_err(failed)? {
                encoder.write(&leaf).map_err(failed)?;
            }
            encoder.close().map_err(failed)
        });
        let chunks: Vec<_> = chunks.collect::<Result<_>>()?;
        let mut group = writer.next_row_group().map_err(failed)?;
        for chunk in chunks {
            chunk.append_to_row_group(&mut group).map_err(failed)?;
        }
        group.close().map_err(failed)?;
    }
    writer.close().map_err(failed)?;
    file.sync_all().map_err(|error| Error::io(path, "write it", &error))
}

fn properties(table: &Table) -> WriterProperties {
    // Readers that do not decode the Arrow schema, such as DuckDB, find the descriptions here.
    let descriptions = table.columns().map(|column| {
        KeyValue::new(format!("description.{}", column.name), column.description.to_owned())
    });
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_dictionary_page_size_limit(DICTIONARY_BYTES)
        .set_statistics_enabled(EnabledStatistics::None)
        .set_key_value_metadata(Some(descriptions.collect()));
    for column in table.columns().filter(|column| matches!(column.kind, Kind::Time | Kind::Date)) {
        properties =
            properties.set_column_statistics_enabled(column.name.into(), EnabledStatistics::Chunk);
    }
    properties.build()
}

/// A failed write, with the remedy that its cause on disk calls for.
pub fn write_error(path: &Path, error: ParquetError) -> Error {
    let cause = match error {
        ParquetError::External(cause) => {
            cause.downcast::<io::Error>().map_or_else(io::Error::other, |cause| *cause)
        }
        other => io::Error::other(other),
    };
    Error::io(path, "write it", &cause)
}

/// Reads a file that adsift wrote. A column that the file lacks is all null.
pub fn read_parquet(path: &Path, table: &Table) -> Result<DataFrame> {
    let names: Vec<&str> = table.columns().map(|column| column.name).collect();
    read_parquet_columns(path, table, &names)
}

/// As [`read_parquet`], decoding only the named columns; the others are all null.
pub fn read_parquet_columns(path: &Path, table: &Table, names: &[&str]) -> Result<DataFrame> {
    let damaged = |error: &dyn std::fmt::Display| {
        Error::new(format_args!("not readable as Parquet: {error}"), "restore it or write it again")
            .in_file(path)
    };
    let file = File::open(path).map_err(|error| Error::io(path, "open it", &error))?;
    let metadata = ArrowReaderMetadata::load(&file, Default::default()).map_err(|e| damaged(&e))?;
    let builder =
        ParquetRecordBatchReaderBuilder::new_with_metadata(file, with_shared_text(metadata, table));
    let present = names.iter().filter_map(|name| builder.schema().index_of(name).ok());
    let projection = ProjectionMask::roots(builder.parquet_schema(), present);
    let batches = builder.with_projection(projection).with_batch_size(ROWS_PER_GROUP).build();
    let mut frames = Vec::new();
    for batch in batches.map_err(|error| damaged(&error))? {
        let batch = batch.map_err(|error| damaged(&error))?;
        let arrays: Vec<_> =
            table.columns().filter_map(|c| Some((batch.column_by_name(c.name)?, c))).collect();
        let columns = arrays.into_par_iter().map(|(array, declared)| from_arrow(array, declared));
        let columns = columns.collect::<Result<_>>().map_err(|error| error.in_file(path))?;
        frames.push(DataFrame::new(batch.num_rows(), columns)?);
    }
    Ok(stack(frames, table)?)
}

/// Whether none of the column's dictionaries is longer than a page's header.
fn seems_empty(metadata: &ArrowReaderMetadata, column: &str) -> bool {
    const HEADER_BYTES: i64 = 16;
    let chunks = metadata.metadata().row_groups().iter().flat_map(|group| group.columns());
    chunks.filter(|chunk| chunk.column_path().parts() == [column]).all(|chunk| {
        let start = chunk.dictionary_page_offset();
        start.is_some_and(|start| chunk.data_page_offset().saturating_sub(start) <= HEADER_BYTES)
    })
}

/// Has the reader decode text straight to the form that a frame takes over.
fn with_shared_text(metadata: ArrowReaderMetadata, table: &Table) -> ArrowReaderMetadata {
    let fields = metadata.schema().fields().iter().map(|field| {
        match table.column(field.name()).map(|column| column.kind) {
            // The reader is far slower at making a dictionary of nulls than at making views.
            Some(Kind::Category)
                if field.data_type() == &DataType::Utf8 && seems_empty(&metadata, field.name()) =>
            {
                field.as_ref().clone().with_data_type(shared_type(Kind::Text))
            }
            Some(kind @ (Kind::Text | Kind::Category)) if field.data_type() == &DataType::Utf8 => {
                field.as_ref().clone().with_data_type(shared_type(kind))
            }
            _ => field.as_ref().clone(),
        }
    });
    let schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
    let options = ArrowReaderOptions::new().with_schema(schema);
    ArrowReaderMetadata::try_new(metadata.metadata().clone(), options).unwrap_or(metadata)
}

#[cfg(test)]
mod tests {
    use adsift_core::columns;
    use polars::prelude::*;

    use super::*;
    use crate::{FrameExt, date_column, list_column, time_column};

    const EVERY_KIND: Table = Table {
        name: "kinds",
        description: "A test table.",
        parts: &[columns! {
            text: Text = "Some text.",
            word: Category = "A word.",
            time: Time = "A time.",
            date: Date = "A day.",
            int: Int = "A count.",
            float: Float = "A share.",
            flag: Flag = "A flag.",
            list: TextList = "Some texts.",
            absent: Text = "Not in the frame.",
        }],
    };

    #[test]
    fn every_kind_survives_a_file() {
        let mut frame = df!(
            "text" => [Some("é, and too long to be inline"), None], "word" => [None, Some("wifi")],
            "int" => [None, Some(i64::MIN)],
            "float" => [Some(0.1), None], "flag" => [None, Some(false)],
        )
        .unwrap();
        frame.with_column(time_column("time", [Some(1_500_000), None].into_iter())).unwrap();
        frame.with_column(date_column("date", [None, Some(20_000)].into_iter())).unwrap();
        frame.with_column(list_column("list", [Some(["a", "b"]), None].into_iter())).unwrap();
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("kinds.parquet");

        write_parquet(&path, &frame, &EVERY_KIND).unwrap();
        let read = read_parquet(&path, &EVERY_KIND).unwrap();

        assert!(read.equals_missing(&conform(&frame, &EVERY_KIND).unwrap()));
        assert_eq!(read.lists("list").unwrap(), [vec!["a", "b"], vec![]]);
        assert!(!read.has_values("absent"));
    }

    #[test]
    fn a_damaged_file_is_named() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "PAR1 and no more").unwrap();
        let error = read_parquet(file.path(), &EVERY_KIND).unwrap_err().to_string();
        assert!(error.contains("not readable as Parquet"), "{error}");
    }
}
