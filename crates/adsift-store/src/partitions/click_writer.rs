//! One Parquet file of clicks, which many threads may write at once.
//!
//! Each row is encoded once, on the thread that completes its row group.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use adsift_core::{Error, Result};
use adsift_output::disk;
use adsift_table::write_error;
use arrow::array::RecordBatch;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::{ArrowRowGroupWriterFactory, compute_leaves};
use parquet::basic::{Compression, Encoding, ZstdLevel};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::Result as ParquetResult;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use xxhash_rust::xxh3::Xxh3;

use crate::format::catalog::Part;
use crate::format::hash;
use crate::format::tables::KEY_COLUMNS;
use crate::partitions::click_reader::{ClickReader, SCHEMA};

const GROUP_ROWS: usize = 64 * 1024;
const BUFFER_BYTES: usize = 256 * 1024;

pub(crate) struct ClickWriter {
    path: PathBuf,
    encoders: ArrowRowGroupWriterFactory,
    /// Batches that wait for enough others to make a row group.
    waiting: Mutex<Vec<RecordBatch>>,
    file: Mutex<SerializedFileWriter<AppendedFile>>,
}

/// A finished file that is not yet a part of the store.
pub(crate) struct ClickDraft {
    path: PathBuf,
    rows: u64,
    bytes: u64,
    xxh128: String,
}

impl ClickWriter {
    pub(crate) fn create(path: PathBuf) -> Result<Self> {
        File::create(&path).map_err(|error| Error::io(&path, "create it", &error))?;
        let sink = AppendedFile { path: path.clone(), open: None, checksum: Xxh3::new() };
        let (file, encoders) = ArrowWriter::try_new(sink, SCHEMA.clone(), Some(properties()))
            .and_then(ArrowWriter::into_serialized_writer)
            .map_err(|error| write_error(&path, error))?;
        Ok(Self { path, encoders, waiting: Mutex::default(), file: Mutex::new(file) })
    }

    /// The batch has the stored columns. Its text may be plain, views or dictionaries.
    pub(crate) fn write(&self, batch: RecordBatch) -> Result<()> {
        let mut waiting = locked(&self.waiting);
        waiting.extend(Some(batch).filter(|batch| batch.num_rows() > 0));
        if rows_in(&waiting) < GROUP_ROWS {
            return Ok(());
        }
        let batches = std::mem::take(&mut *waiting);
        drop(waiting);
        self.encode(&batches)
    }

    pub(crate) fn waiting_rows(&self) -> usize {
        rows_in(&locked(&self.waiting))
    }

    /// Writes the waiting rows, however few.
    pub(crate) fn flush(&self) -> Result<()> {
        let batches = std::mem::take(&mut *locked(&self.waiting));
        if batches.is_empty() { Ok(()) } else { self.encode(&batches) }
    }

    /// Takes over another file's row groups as they are, and removes that file.
    pub(crate) fn absorb(&self, draft: ClickDraft) -> Result<()> {
        let unreadable = Error::internal("a file of clicks just written does not decode");
        let reader = ClickReader::open(draft.path.clone(), unreadable)?;
        let (source, layout) = reader.encoded()?;
        for (at, group) in layout.row_groups().iter().enumerate() {
            let pages = layout.page_index_for_row_group(at);
            self.append_group(|target| {
                group.columns().iter().enumerate().try_for_each(|(column, chunk)| {
                    let encoded = ColumnCloseResult {
                        bytes_written: chunk.compressed_size() as u64,
                        rows_written: group.num_rows() as u64,
                        metadata: chunk.clone(),
                        bloom_filter: None,
                        column_index: None,
                        offset_index: pages.offset_index(column).cloned(),
                    };
                    target.append_column(&source, encoded)
                })
            })?;
        }
        draft.discard()
    }

    pub(crate) fn finish(self) -> Result<ClickDraft> {
        self.flush()?;
        let mut file = locked(&self.file);
        let layout = file.finish().map_err(|error| write_error(&self.path, error))?;
        Ok(ClickDraft {
            path: self.path.clone(),
            rows: layout.file_metadata().num_rows() as u64,
            bytes: file.bytes_written() as u64,
            xxh128: hash::hexadecimal(&file.inner().checksum),
        })
    }

    fn encode(&self, batches: &[RecordBatch]) -> Result<()> {
        let encode_columns = || -> ParquetResult<Vec<_>> {
            // The group's number matters only to encryption.
            let encoders = self.encoders.create_column_writers(0)?.into_iter().enumerate();
            let chunks = encoders.map(|(column, mut encoder)| {
                for batch in batches {
                    for leaf in compute_leaves(SCHEMA.field(column), batch.column(column))? {
                        encoder.write(&leaf)?;
                    }
                }
                encoder.close()
            });
            chunks.collect()
        };
        let chunks = encode_columns().map_err(Error::internal)?;
        self.append_group(|group| {
            chunks.into_iter().try_for_each(|chunk| chunk.append_to_row_group(group))
        })
    }

    fn append_group(
        &self,
        fill: impl FnOnce(&mut SerializedRowGroupWriter<AppendedFile>) -> ParquetResult<()>,
    ) -> Result<()> {
        let mut file = locked(&self.file);
        let appended = file.next_row_group().and_then(|mut group| {
            fill(&mut group)?;
            group.close()
        });
        appended.map_err(|error| write_error(&self.path, error))?;
        file.flush().map_err(|error| Error::io(&self.path, "write it", &error))
    }
}

impl ClickDraft {
    /// Makes it durable, at the path where the part is staged.
    pub(crate) fn into_part(self, path: &Path, number: u32) -> Result<Part> {
        disk::sync_file(&self.path)?;
        disk::rename(&self.path, path)?;
        Ok(Part { number, rows: self.rows, bytes: self.bytes, xxh128: self.xxh128 })
    }

    pub(crate) fn discard(self) -> Result<()> {
        disk::remove_file(&self.path)
    }
}

/// Values that seldom repeat get no dictionary, and hashes do not compress.
fn properties() -> WriterProperties {
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_statistics_enabled(EnabledStatistics::None)
        .set_column_statistics_enabled("click_time".into(), EnabledStatistics::Chunk)
        .set_column_encoding("click_time".into(), Encoding::DELTA_BINARY_PACKED);
    for name in ["click_time", "click_id", "advertising_id", "ip"].into_iter().chain(KEY_COLUMNS) {
        properties = properties.set_column_dictionary_enabled(name.into(), false);
    }
    // With the lengths apart from the ids, zstd finds few repeats and skims the rest.
    for name in ["click_id", "advertising_id"] {
        properties = properties.set_column_encoding(name.into(), Encoding::DELTA_LENGTH_BYTE_ARRAY);
    }
    for name in KEY_COLUMNS {
        properties = properties.set_column_compression(name.into(), Compression::UNCOMPRESSED);
    }
    properties.build()
}

fn rows_in(batches: &[RecordBatch]) -> usize {
    batches.iter().map(RecordBatch::num_rows).sum()
}

pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Closed by each flush, since a run may write more files than it can hold open.
struct AppendedFile {
    path: PathBuf,
    open: Option<BufWriter<File>>,
    checksum: Xxh3,
}

impl Write for AppendedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let file = match &mut self.open {
            Some(file) => file,
            closed => {
                let file = File::options().append(true).open(&self.path)?;
                closed.insert(BufWriter::with_capacity(BUFFER_BYTES, file))
            }
        };
        file.write_all(bytes)?;
        self.checksum.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.open.take().map_or(Ok(()), |mut file| file.flush())
    }
}
