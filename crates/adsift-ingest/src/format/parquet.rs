//! Parquet, a row group at a time, decoding only the wanted columns.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use adsift_core::{Error, Result};
use arrow::array::{AsArray, RecordBatch};
use arrow::datatypes::{DataType, FieldRef, Schema, TimeUnit};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::Type as PhysicalType;
use rayon::prelude::*;

use super::chunks::Advance;
use super::columns::{ColumnBlock, DecodedColumn};
use super::expansion::{decoded_bytes, promised_bytes};
use super::parquet_bytes::ParquetBytes;
use crate::files::InputFile;

/// Few enough to stay in a core's own cache, beside the tables that they are looked up in.
const BLOCK_ROWS: usize = 4 * 1024;
const SAMPLE_ROWS: usize = 300;
const USUAL_INDEX_BYTES: u64 = 256 * 1024;

pub(super) struct Parquet {
    metadata: ArrowReaderMetadata,
    /// For each column of the header, its field and the path to it through structs.
    paths: Vec<(usize, Vec<usize>)>,
    /// For each column of the header, its name and type.
    columns: Vec<(String, DataType)>,
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(
        format_args!("the Parquet file is cut off or damaged: {cause}"),
        "download or export it again",
    )
}

/// The decoder indexes by what the file says, and panics on some damage.
fn decoding<T, E: std::fmt::Display>(decode: impl FnOnce() -> Result<T, E>) -> Result<T> {
    let outcome = catch_unwind(AssertUnwindSafe(decode));
    outcome.map_err(|_| damaged("its pages are inconsistent"))?.map_err(damaged)
}

pub(super) fn open_parquet(file: &InputFile) -> Result<(Vec<String>, Parquet)> {
    let end = file.size().saturating_sub(USUAL_INDEX_BYTES)..file.size();
    let stored = ParquetBytes::open(file, vec![end], false)?;
    // The writer's own Arrow types, such as its categories, would only add cases.
    let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
    let plain = decoding(|| ArrowReaderMetadata::load(&stored, options))?;
    check_extents(&plain, file.size())?;
    let options = ArrowReaderOptions::new().with_schema(Arc::new(cheapest_schema(&plain)));
    let metadata = decoding(|| ArrowReaderMetadata::try_new(plain.metadata().clone(), options))?;
    let (mut columns, mut paths) = (Vec::new(), Vec::new());
    for (root, field) in metadata.schema().fields().iter().enumerate() {
        let mut pending = vec![(field.name().clone(), field.data_type(), Vec::new())];
        while let Some((name, data_type, path)) = pending.pop() {
            if let DataType::Struct(children) = data_type {
                pending.extend(children.iter().enumerate().rev().map(|(at, child)| {
                    let name = format!("{name}.{}", child.name());
                    (name, child.data_type(), [&path[..], &[at]].concat())
                }));
            } else {
                columns.push((name, data_type.clone()));
                paths.push((root, path));
            }
        }
    }
    let header = columns.iter().map(|(name, _)| name.clone()).collect();
    Ok((header, Parquet { metadata, paths, columns }))
}

/// The decoder trusts these, and would allocate or panic by them.
fn check_extents(metadata: &ArrowReaderMetadata, file_size: u64) -> Result<()> {
    let is_inside = |offset: i64| u64::try_from(offset).is_ok_and(|offset| offset <= file_size);
    let is_sound = metadata.metadata().row_groups().iter().all(|group| {
        let extents = group.columns().iter().flat_map(|chunk| {
            [
                chunk.dictionary_page_offset().unwrap_or(0),
                chunk.data_page_offset(),
                chunk.compressed_size(),
            ]
        });
        group.num_rows() >= 0 && extents.into_iter().all(is_inside)
    });
    if is_sound { Ok(()) } else { Err(damaged("its index points outside it")) }
}

/// Asks for text as it is stored: as a dictionary where values repeat, otherwise as views.
fn cheapest_schema(plain: &ArrowReaderMetadata) -> Schema {
    let (descriptor, groups) = (plain.parquet_schema(), plain.metadata().row_groups());
    let mut fields: Vec<_> = plain.schema().fields().iter().map(|f| f.as_ref().clone()).collect();
    for leaf in 0..descriptor.num_columns() {
        let field = &mut fields[descriptor.get_column_root_idx(leaf)];
        let is_repetitive = groups.iter().map(|group| group.column(leaf)).all(|chunk| {
            let is_small = chunk.uncompressed_size() < chunk.num_values().saturating_mul(4);
            chunk.dictionary_page_offset().is_some() && is_small
        });
        match field.data_type() {
            DataType::Utf8 if is_repetitive => field.set_data_type(DataType::Dictionary(
                Box::new(DataType::Int32),
                Box::new(DataType::Utf8),
            )),
            // Spark's INT96 is an instant, though nothing in the file says so.
            DataType::Timestamp(..)
                if descriptor.column(leaf).physical_type() == PhysicalType::INT96 =>
            {
                field.set_data_type(DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into())));
            }
            other => field.set_data_type(with_views(other)),
        }
    }
    Schema::new(fields)
}

/// Views share a repeated value, where plain text would copy it for each row before any check.
fn with_views(data_type: &DataType) -> DataType {
    let of_field = |field: &FieldRef| {
        Arc::new(field.as_ref().clone().with_data_type(with_views(field.data_type())))
    };
    match data_type {
        DataType::Utf8 => DataType::Utf8View,
        DataType::Binary => DataType::BinaryView,
        DataType::Struct(fields) => DataType::Struct(fields.iter().map(of_field).collect()),
        DataType::List(item) => DataType::List(of_field(item)),
        DataType::Map(entries, is_sorted) => DataType::Map(of_field(entries), *is_sorted),
        other => other.clone(),
    }
}

impl Parquet {
    /// Whether the column has a type that databases give to addresses.
    pub(super) fn may_pack_addresses(&self, column: usize) -> bool {
        matches!(self.columns[column].1, DataType::UInt32 | DataType::FixedSizeBinary(16))
    }

    /// Refuses, before anything is decoded, a file whose index already shows too much.
    fn check_promised_size(&self, file: &InputFile, wanted: &[bool]) -> Result<()> {
        let (roots, descriptor) = (self.roots(wanted), self.metadata.parquet_schema());
        let groups = self.metadata.metadata().row_groups();
        let chunks = groups.iter().flat_map(|group| group.columns().iter().enumerate());
        let read =
            chunks.filter(|&(leaf, _)| roots.contains(&descriptor.get_column_root_idx(leaf)));
        file.check_ratio(read.map(|(_, chunk)| promised_bytes(chunk)).fold(0, u64::saturating_add))
    }

    pub(super) fn scan<T: Send>(
        &self,
        file: &InputFile,
        wanted: &[bool],
        advance: &Advance,
        work: impl Fn(&ColumnBlock) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.check_promised_size(file, wanted)?;
        let (groups, decoded) = (self.metadata.metadata().row_groups(), AtomicU64::new(0));
        let first_lines = groups.iter().scan(1_u64, |line, group| {
            Some(std::mem::replace(line, line.saturating_add(group.num_rows() as u64)))
        });
        let read_group = |(group, first_line): (usize, u64)| {
            let batches = self.batches(file, wanted, group, BLOCK_ROWS)?;
            let numbered = batches.zip((first_line..).step_by(BLOCK_ROWS));
            let read = |(batch, first_line): (Result<RecordBatch>, u64)| {
                let batch = counted(batch?, &decoded, file)?;
                let columns = self.columns(&batch, wanted, first_line)?;
                work(&columns)
            };
            // With groups enough for every core, sharing one out would only cost locality.
            let results: Result<Vec<T>> = if groups.len() >= 4 * rayon::current_num_threads() {
                numbered.map(read).collect()
            } else {
                numbered.par_bridge().map(read).collect()
            };
            advance(file.size() / groups.len() as u64);
            results
        };
        let results = first_lines.enumerate().par_bridge().map(read_group);
        Ok(results.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    pub(super) fn sample(
        &self,
        file: &InputFile,
        wanted: &[bool],
        work: impl FnOnce(&ColumnBlock) -> Result<()>,
    ) -> Result<()> {
        self.check_promised_size(file, wanted)?;
        let groups = self.metadata.metadata().row_groups();
        let Some(group) = groups.iter().position(|group| group.num_rows() > 0) else {
            return Ok(());
        };
        let Some(batch) = self.batches(file, wanted, group, SAMPLE_ROWS)?.next() else {
            return Ok(());
        };
        let columns = self.columns(&counted(batch?, &AtomicU64::new(0), file)?, wanted, 1)?;
        work(&columns)
    }

    /// The top-level fields that hold a wanted column, in order.
    fn roots(&self, wanted: &[bool]) -> Vec<usize> {
        let paths = self.paths.iter().zip(wanted).filter(|&(_, &is_wanted)| is_wanted);
        let mut roots: Vec<usize> = paths.map(|((root, _), _)| *root).collect();
        roots.dedup();
        roots
    }

    fn batches(
        &self,
        file: &InputFile,
        wanted: &[bool],
        group: usize,
        rows: usize,
    ) -> Result<impl Iterator<Item = Result<RecordBatch>> + Send + use<>> {
        let projection = ProjectionMask::roots(self.metadata.parquet_schema(), self.roots(wanted));
        let chunks = self.metadata.metadata().row_group(group).columns().iter().enumerate();
        let ranges =
            chunks.filter(|&(leaf, _)| projection.leaf_included(leaf)).map(|(_, chunk)| {
                let (start, length) = chunk.byte_range();
                start..start + length
            });
        let stored = ParquetBytes::open(file, ranges.collect(), rows == SAMPLE_ROWS)?;
        let builder =
            ParquetRecordBatchReaderBuilder::new_with_metadata(stored, self.metadata.clone())
                .with_projection(projection)
                .with_row_groups(vec![group])
                .with_batch_size(rows);
        let mut reader = Some(decoding(|| builder.build())?);
        Ok(std::iter::from_fn(move || {
            let mut live = reader.take()?;
            let batch = decoding(|| live.next().transpose()).transpose()?;
            reader = batch.is_ok().then_some(live);
            Some(batch)
        }))
    }

    fn columns(
        &self,
        batch: &RecordBatch,
        wanted: &[bool],
        first_line: u64,
    ) -> Result<ColumnBlock> {
        let roots = self.roots(wanted);
        let columns = self.paths.iter().zip(&self.columns).zip(wanted);
        let columns = columns.map(|(((root, path), (name, data_type)), &is_wanted)| {
            let (true, Ok(at)) = (is_wanted, roots.binary_search(root)) else {
                return Ok(DecodedColumn::Unread);
            };
            let array =
                path.iter().fold(batch.column(at), |array, &at| array.as_struct().column(at));
            let decoded = decoding(|| Ok::<_, Error>(DecodedColumn::of(array, name)))?;
            decoded.map_err(|_| {
                Error::new(
                    format_args!(
                        "the column `{name}` has the type {data_type}, which cannot be read"
                    ),
                    "export it as text, or leave it out",
                )
            })
        });
        Ok(ColumnBlock {
            columns: columns.collect::<Result<_>>()?,
            rows: batch.num_rows(),
            first_line,
        })
    }
}

/// Adds the batch to the bytes decoded so far, which count against the decompression limit.
fn counted(batch: RecordBatch, decoded: &AtomicU64, file: &InputFile) -> Result<RecordBatch> {
    let bytes: u64 = batch.columns().iter().map(decoded_bytes).sum();
    file.check_ratio(decoded.fetch_add(bytes, Ordering::Relaxed) + bytes).map(|()| batch)
}
