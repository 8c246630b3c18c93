//! Parquet, a row group at a time, decoding only the wanted columns.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use adsift_core::{Error, Result};
use arrow::array::{
    Array, ArrayRef, AsArray, Int32Array, Int64Array, RecordBatch, StringArray, StringViewArray,
};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Float64Type, Int32Type, Int64Type, Schema, TimeUnit};
use arrow::error::ArrowError;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::Type as PhysicalType;
use rayon::prelude::*;

use super::row::{Cells, Row, StoredTime};
use super::{Advance, Block, Body, Content, Limits, Table, Visit};
use crate::InputFile;
use crate::values::float_text;

const BLOCK_ROWS: usize = 64 * 1024;
const SAMPLE_ROWS: usize = 300;

/// Whole numbers up to 2^53 are exact in a double.
const EXACT_BELOW: f64 = 9_007_199_254_740_992.0;

pub(super) struct Parquet {
    metadata: ArrowReaderMetadata,
    /// For each column of the header, its field and the path to it through structs.
    paths: Vec<(usize, Vec<usize>)>,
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

pub(super) fn open(file: &InputFile, limits: Limits) -> Result<Table> {
    let stored = file.open_stored()?;
    // The writer's own Arrow types, such as its categories, would only add cases.
    let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
    let plain = decoding(|| ArrowReaderMetadata::load(&stored, options))?;
    let options = ArrowReaderOptions::new().with_schema(Arc::new(cheapest_schema(&plain)));
    let metadata = decoding(|| ArrowReaderMetadata::try_new(plain.metadata().clone(), options))?;
    let (mut header, mut paths) = (Vec::new(), Vec::new());
    for (root, field) in metadata.schema().fields().iter().enumerate() {
        let mut pending = vec![(field.name().clone(), field.data_type(), Vec::new())];
        while let Some((name, data_type, path)) = pending.pop() {
            if let DataType::Struct(children) = data_type {
                pending.extend(children.iter().enumerate().rev().map(|(at, child)| {
                    let name = format!("{name}.{}", child.name());
                    (name, child.data_type(), [&path[..], &[at]].concat())
                }));
            } else {
                header.push(name);
                paths.push((root, path));
            }
        }
    }
    let body = Body::Parquet(Parquet { metadata, paths });
    Ok(Table { file: file.clone(), header, header_line: None, body, limits })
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
            DataType::Utf8 => field.set_data_type(DataType::Utf8View),
            // Spark's INT96 is an instant, though nothing in the file says so.
            DataType::Timestamp(..)
                if descriptor.column(leaf).physical_type() == PhysicalType::INT96 =>
            {
                field.set_data_type(DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into())));
            }
            _ => {}
        }
    }
    Schema::new(fields)
}

impl Parquet {
    pub(super) fn scan<T: Send>(
        &self,
        table: &Table,
        wanted: &[bool],
        advance: &Advance,
        work: impl Fn(&Block) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let groups = self.metadata.metadata().row_groups();
        let first_lines = groups.iter().scan(1_u64, |line, group| {
            Some(std::mem::replace(line, line.saturating_add(group.num_rows() as u64)))
        });
        let read_group = |(group, first_line): (usize, u64)| {
            let batches = self.batches(&table.file, wanted, group, BLOCK_ROWS)?;
            let numbered = batches.zip((first_line..).step_by(BLOCK_ROWS));
            let read = |(batch, first_line): (Result<RecordBatch>, u64)| {
                let columns = self.columns(&batch?, wanted)?;
                work(&Block { table, wanted, first_line, content: Content::Columns(&columns) })
            };
            // With groups enough for every core, sharing one out would only cost locality.
            let results: Result<Vec<T>> = if groups.len() >= 4 * rayon::current_num_threads() {
                numbered.map(read).collect()
            } else {
                numbered.par_bridge().map(read).collect()
            };
            advance(table.file.size() / groups.len() as u64);
            results
        };
        let results = first_lines.enumerate().par_bridge().map(read_group);
        Ok(results.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
    }

    pub(super) fn sample(
        &self,
        table: &Table,
        wanted: &[bool],
        work: impl FnOnce(&Block) -> Result<()>,
    ) -> Result<()> {
        let groups = self.metadata.metadata().row_groups();
        let Some(group) = groups.iter().position(|group| group.num_rows() > 0) else {
            return Ok(());
        };
        let Some(batch) = self.batches(&table.file, wanted, group, SAMPLE_ROWS)?.next() else {
            return Ok(());
        };
        let columns = self.columns(&batch?, wanted)?;
        work(&Block { table, wanted, first_line: 1, content: Content::Columns(&columns) })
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
        let (stored, metadata) = (file.open_stored()?, self.metadata.clone());
        let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(stored, metadata)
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

    fn columns(&self, batch: &RecordBatch, wanted: &[bool]) -> Result<Columns> {
        let roots = self.roots(wanted);
        let columns = self.paths.iter().zip(wanted).map(|((root, path), &is_wanted)| {
            let (true, Ok(at)) = (is_wanted, roots.binary_search(root)) else {
                return Ok(Column::Unread);
            };
            let array =
                path.iter().fold(batch.column(at), |array, &at| array.as_struct().column(at));
            decoding(|| Column::of(array))
        });
        Ok(Columns { columns: columns.collect::<Result<_>>()?, rows: batch.num_rows() })
    }
}

/// One block of a Parquet file.
pub(super) struct Columns {
    columns: Vec<Column>,
    rows: usize,
}

enum Column {
    Unread,
    Text(StringViewArray),
    Coded { codes: Int32Array, texts: StringArray },
    Time { micros: Int64Array, is_utc: bool },
}

impl Column {
    fn of(array: &ArrayRef) -> Result<Self, ArrowError> {
        Ok(match array.data_type() {
            DataType::Dictionary(..) => {
                let dictionary = array.as_dictionary::<Int32Type>();
                let texts = dictionary.values().as_string().clone();
                Self::Coded { codes: dictionary.keys().clone(), texts }
            }
            DataType::Timestamp(unit, zone) => {
                let ticks = cast(array, &DataType::Int64)?.as_primitive::<Int64Type>().clone();
                let micros = match unit {
                    TimeUnit::Second => ticks.unary(|ticks| ticks.saturating_mul(1_000_000)),
                    TimeUnit::Millisecond => ticks.unary(|ticks| ticks.saturating_mul(1_000)),
                    TimeUnit::Microsecond => ticks,
                    TimeUnit::Nanosecond => ticks.unary(|ticks| ticks.div_euclid(1_000)),
                };
                Self::Time { micros, is_utc: zone.is_some() }
            }
            DataType::Float64 => {
                let numbers = array.as_primitive::<Float64Type>().iter();
                Self::Text(numbers.map(|n| n.map(|n| float_text(n, EXACT_BELOW))).collect())
            }
            DataType::FixedSizeBinary(16) => {
                let ids = array.as_fixed_size_binary().iter();
                Self::Text(ids.map(|id| id.map(uuid_text)).collect())
            }
            DataType::Map(..) | DataType::Null => Self::Unread,
            _ => Self::Text(cast(array, &DataType::Utf8View)?.as_string_view().clone()),
        })
    }
}

fn uuid_text(bytes: &[u8]) -> String {
    let number = bytes.iter().fold(0_u128, |number, &byte| number << 8 | u128::from(byte));
    let hex = format!("{number:032x}");
    [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-")
}

impl Columns {
    pub(super) fn width(&self) -> usize {
        self.columns.len()
    }

    #[inline]
    pub(super) fn for_each(&self, first_line: u64, mut visit: impl Visit) -> Result<()> {
        for (row, line) in (0..self.rows).zip(first_line..) {
            visit(Ok(&Row { line, cells: Cells::Columns(self, row) }))?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn text(&self, column: usize, row: usize) -> &str {
        match &self.columns[column] {
            Column::Text(texts) if texts.is_valid(row) => texts.value(row),
            Column::Coded { codes, texts } if codes.is_valid(row) => {
                texts.value(codes.value(row) as usize)
            }
            _ => "",
        }
    }

    #[inline]
    pub(super) fn time(&self, column: usize, row: usize) -> Option<StoredTime> {
        match &self.columns[column] {
            Column::Time { micros, is_utc } if micros.is_valid(row) => {
                Some(StoredTime { micros: micros.value(row), is_utc: *is_utc })
            }
            _ => None,
        }
    }

    #[inline]
    pub(super) fn code(&self, of_columns: &[usize], row: usize) -> Option<u128> {
        if of_columns.len() > (u128::BITS / u32::BITS) as usize {
            return None;
        }
        of_columns.iter().try_fold(0, |code, &column| {
            let Column::Coded { codes, .. } = &self.columns[column] else { return None };
            let own = if codes.is_valid(row) { codes.value(row) as u32 } else { u32::MAX };
            Some(code << u32::BITS | u128::from(own))
        })
    }
}
