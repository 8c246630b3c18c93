//! Clicks on their way in: readers' threads hand them over in any order, and they wait on disk,
//! sorted into days, until the store takes them.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use adsift_core::{Error, Result};
use adsift_table::FrameExt;
use arrow::array::{
    ArrayRef, Int64Array, RecordBatch, StringBuilder, TimestampMicrosecondArray, UInt32Array,
};
use arrow::compute::take_record_batch;
use chrono::NaiveDate;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReader;
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::basic::Compression;
use polars::prelude::DataFrame;
use xxhash_rust::xxh3::xxh3_64;

use super::ANONYMOUS_COLUMNS;
use super::file::{BATCH_ROWS, SCHEMA, encodings};
use crate::hash::{self, Id};
use crate::{Store, days, journal};

/// Receives every click of a run. Clones share one spool.
#[derive(Debug, Clone)]
pub struct ClickSpool {
    path: PathBuf,
    state: Arc<Mutex<State>>,
}

#[derive(Debug)]
struct State {
    file: File,
    /// By day, then by the input file's name.
    exports: BTreeMap<NaiveDate, BTreeMap<String, Export>>,
}

/// A small Parquet file within the spool. The first two fields order pieces alike in every run.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Piece {
    first_time: i64,
    checksum: u64,
    offset: u64,
    length: usize,
}

/// One input file's clicks of one day.
#[derive(Debug, Default)]
pub(super) struct Export {
    /// Either shows that it was taken before. The first is of its rows, in any order and format.
    /// The second is of the file, whose clicks may get their app from the installs they come with.
    pub(super) hashes: [i64; 2],
    pieces: Vec<Piece>,
}

impl Store {
    pub fn click_spool(&self) -> Result<ClickSpool> {
        let path = journal::staging(&self.root).join("spool");
        let file = File::options().read(true).write(true).create_new(true).open(&path);
        let file = file.map_err(|error| Error::io(&path, "create it", &error))?;
        Ok(ClickSpool {
            path,
            state: Arc::new(Mutex::new(State { file, exports: BTreeMap::new() })),
        })
    }
}

impl ClickSpool {
    /// Takes clicks shaped as `TOUCHES`. `content_id` tells one input file from another.
    pub fn push(&self, file_name: &str, content_id: &str, clicks: &DataFrame) -> Result<()> {
        let times: Vec<i64> = clicks.times("click_time")?.iter().flatten().collect();
        let (batch, hashes) = (slim(clicks)?, hash::of_clicks(clicks, content_id)?);
        for (day, mut rows) in days::rows_by_day(clicks, "click_time")? {
            rows.sort_by_key(|&row| times[row as usize]);
            let first_time = times[rows[0] as usize];
            let hashes = rows.iter().map(|&row| hashes[row as usize]).fold([0; 2], sum);
            let bytes = encode(&select(&batch, rows)?).map_err(Error::internal)?;
            let checksum = xxh3_64(&bytes);

            let mut state = self.state();
            let offset = state.file.seek(SeekFrom::End(0));
            let offset = offset.and_then(|at| state.file.write_all(&bytes).map(|()| at));
            let offset = offset.map_err(|error| Error::io(&self.path, "write it", &error))?;
            let export = state.exports.entry(day).or_default().entry(file_name.into()).or_default();
            export.hashes = sum(export.hashes, hashes);
            export.pieces.push(Piece { first_time, checksum, offset, length: bytes.len() });
        }
        Ok(())
    }

    /// Each day's exports, in the order of their files' names.
    pub(super) fn take_exports(&self) -> Vec<(NaiveDate, Vec<Export>)> {
        let mut days = std::mem::take(&mut self.state().exports);
        days.values_mut().flat_map(BTreeMap::values_mut).for_each(|export| export.pieces.sort());
        days.into_iter().map(|(day, files)| (day, files.into_values().collect())).collect()
    }

    pub(super) fn replay(
        &self,
        export: &Export,
        mut visit: impl FnMut(RecordBatch) -> Result<()>,
    ) -> Result<()> {
        for piece in &export.pieces {
            let bytes = bytes::Bytes::from(self.read(piece)?);
            for batch in
                ParquetRecordBatchReader::try_new(bytes, BATCH_ROWS).map_err(Error::internal)?
            {
                visit(batch.map_err(Error::internal)?)?;
            }
        }
        Ok(())
    }

    /// Gives the disk space back.
    pub(super) fn clear(&self) -> Result<()> {
        self.state().file.set_len(0).map_err(|error| Error::io(&self.path, "empty it", &error))
    }

    fn read(&self, piece: &Piece) -> Result<Vec<u8>> {
        let mut bytes = vec![0; piece.length];
        let file = &mut self.state().file;
        let read =
            file.seek(SeekFrom::Start(piece.offset)).and_then(|_| file.read_exact(&mut bytes));
        read.map(|()| bytes).map_err(|error| Error::io(&self.path, "read it", &error))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A sum of hashes is the same in any order, however a file was cut into pieces.
fn sum(a: [i64; 2], b: [i64; 2]) -> [i64; 2] {
    [0, 1].map(|at| a[at].wrapping_add(b[at]))
}

/// The stored form. A click without an id can never be an install's, so its detail is of no use.
///
/// This and all else in [`ClickSpool::push`] stays on its thread: a reader that waited for Polars'
/// pool would start on more blocks meanwhile, and hold them all.
fn slim(clicks: &DataFrame) -> Result<RecordBatch> {
    let ids = clicks.text("click_id")?.iter().zip(clicks.text("advertising_id")?.iter());
    let has_id: Vec<bool> = ids.map(|(click, device)| click.or(device).is_some()).collect();
    let text = |name: &str| -> Result<ArrayRef> {
        let (values, is_kept) = (clicks.text(name)?, ANONYMOUS_COLUMNS.contains(&name));
        let bytes = values.downcast_iter().map(|chunk| chunk.total_bytes_len()).sum();
        let mut kept = StringBuilder::with_capacity(values.len(), bytes);
        for (value, &has_id) in values.iter().zip(&has_id) {
            kept.append_option(value.filter(|_| is_kept || has_id));
        }
        Ok(Arc::new(kept.finish()))
    };
    let keys = |name: &str, kind: Id| -> Result<ArrayRef> {
        let ids = clicks.text(name)?.iter();
        Ok(Arc::new(ids.map(|id| Some(kind.key(id?))).collect::<Int64Array>()))
    };
    let columns = SCHEMA.fields().iter().map(|field| match field.name().as_str() {
        "click_time" => {
            let times: TimestampMicrosecondArray = clicks.times("click_time")?.iter().collect();
            Ok(Arc::new(times.with_timezone("UTC")) as ArrayRef)
        }
        "click_key" => keys("click_id", Id::Click),
        "device_key" => keys("advertising_id", Id::Device),
        name => text(name),
    });
    RecordBatch::try_new(SCHEMA.clone(), columns.collect::<Result<_>>()?).map_err(Error::internal)
}

/// The rows of the batch, in that order.
fn select(batch: &RecordBatch, rows: Vec<u32>) -> Result<RecordBatch> {
    if rows.len() == batch.num_rows() && rows.is_sorted() {
        return Ok(batch.clone());
    }
    take_record_batch(batch, &UInt32Array::from(rows)).map_err(Error::internal)
}

fn encode(batch: &RecordBatch) -> parquet::errors::Result<Vec<u8>> {
    let properties = encodings().set_compression(Compression::UNCOMPRESSED).build();
    let options =
        ArrowWriterOptions::new().with_properties(properties).with_skip_arrow_metadata(true);
    let mut writer = ArrowWriter::try_new_with_options(Vec::new(), batch.schema(), options)?;
    writer.write(batch)?;
    writer.into_inner()
}
