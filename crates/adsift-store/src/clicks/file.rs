//! One Parquet file of clicks, written and read a batch at a time.

use std::fs::File;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use adsift_core::{Error, Result};
use adsift_table::write_error;
use arrow::array::{Array, AsArray, RecordBatch, StringArray};
use arrow::datatypes::{Int64Type, SchemaRef};
use foldhash::HashSet;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder, RowSelection,
};
use parquet::arrow::{ArrowWriter, ProjectionMask};
use parquet::basic::{Compression, Encoding, ZstdLevel};
use parquet::file::metadata::PageIndexPolicy;
use parquet::file::properties::{EnabledStatistics, WriterProperties, WriterPropertiesBuilder};
use parquet::file::statistics::Statistics;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::KEY_COLUMNS;
use crate::catalog::Part;
use crate::tables::CLICKS;
use crate::{disk, hash};

pub(super) const BATCH_ROWS: usize = 16 * 1024;
const GROUP_ROWS: usize = 256 * 1024;

pub(super) static SCHEMA: LazyLock<SchemaRef> =
    LazyLock::new(|| Arc::new(adsift_table::arrow_schema(&CLICKS.table)));

/// Columns whose values seldom repeat get no dictionary.
pub(super) fn encodings() -> WriterPropertiesBuilder {
    let mut properties = WriterProperties::builder()
        .set_statistics_enabled(EnabledStatistics::None)
        .set_column_encoding("click_time".into(), Encoding::DELTA_BINARY_PACKED);
    for name in ["click_time", "click_id", "advertising_id", "ip", "click_key", "device_key"] {
        properties = properties.set_column_dictionary_enabled(name.into(), false);
    }
    properties
}

pub(super) struct ClickWriter {
    writer: ArrowWriter<File>,
    rows: u64,
    /// Written first, because the file at `path` may be the one being read.
    draft: PathBuf,
    path: PathBuf,
}

impl ClickWriter {
    pub(super) fn create(path: PathBuf) -> Result<Self> {
        let properties = encodings()
            .set_compression(Compression::ZSTD(ZstdLevel::default()))
            .set_max_row_group_row_count(Some(GROUP_ROWS))
            .set_column_statistics_enabled("click_time".into(), EnabledStatistics::Chunk);
        let draft = path.with_added_extension("draft");
        let file = File::create(&draft).map_err(|error| Error::io(&draft, "create it", &error))?;
        let writer = ArrowWriter::try_new(file, SCHEMA.clone(), Some(properties.build()));
        let writer = writer.map_err(|error| write_error(&draft, error))?;
        Ok(Self { writer, rows: 0, draft, path })
    }

    pub(super) fn write(&mut self, batch: &RecordBatch) -> Result<()> {
        self.rows += batch.num_rows() as u64;
        self.writer.write(batch).map_err(|e| write_error(&self.draft, e))
    }

    pub(super) fn finish(self, number: u32) -> Result<Part> {
        self.writer.close().map_err(|e| write_error(&self.draft, e))?;
        disk::sync_file(&self.draft)?;
        disk::rename(&self.draft, &self.path)?;
        let (bytes, xxh128) = hash::of_file(&self.path)?;
        Ok(Part { number, rows: self.rows, bytes, xxh128 })
    }
}

pub(super) struct ClickFile {
    path: PathBuf,
    metadata: ArrowReaderMetadata,
    /// What to report when the file does not decode.
    damaged: Error,
}

impl ClickFile {
    pub(super) fn open(path: PathBuf, damaged: Error) -> Result<Self> {
        let file = File::open(&path).map_err(|error| Error::io(&path, "open it", &error))?;
        // The index lets a search skip whole pages without decompressing them.
        let options = ArrowReaderOptions::new().with_offset_index_policy(PageIndexPolicy::Optional);
        let metadata = ArrowReaderMetadata::load(&file, options).map_err(|_| damaged.clone())?;
        let found = metadata.schema();
        let is_clicks = SCHEMA.fields().iter().all(|wanted| {
            found.field_with_name(wanted.name()).is_ok_and(|f| f.data_type() == wanted.data_type())
        });
        if is_clicks { Ok(Self { path, metadata, damaged }) } else { Err(damaged) }
    }

    pub(super) fn rows(&self) -> usize {
        self.metadata.metadata().file_metadata().num_rows() as usize
    }

    /// The times of the first and last click.
    pub(super) fn span(&self) -> Result<(i64, i64)> {
        let column = self.metadata.schema().index_of("click_time").map_err(Error::internal)?;
        let mut span = (i64::MAX, i64::MIN);
        for group in self.metadata.metadata().row_groups() {
            let Some(Statistics::Int64(times)) = group.column(column).statistics() else {
                return Err(self.damaged.clone());
            };
            span.0 = span.0.min(times.min_opt().copied().unwrap_or(i64::MIN));
            span.1 = span.1.max(times.max_opt().copied().unwrap_or(i64::MAX));
        }
        Ok(span)
    }

    /// Visits the named columns of every row, in order.
    pub(super) fn scan(
        &self,
        names: &[&str],
        visit: impl FnMut(RecordBatch) -> Result<()>,
    ) -> Result<()> {
        let columns = ProjectionMask::columns(self.metadata.parquet_schema(), names.to_vec());
        self.drain(self.reader()?.with_projection(columns), visit)
    }

    /// Visits every column of the given rows, or of all.
    pub(super) fn scan_all(
        &self,
        rows: Option<&[usize]>,
        visit: impl FnMut(RecordBatch) -> Result<()>,
    ) -> Result<()> {
        let mut reader = self.reader()?;
        if let Some(rows) = rows {
            let ranges = rows.iter().map(|&row| row..row + 1);
            reader = reader
                .with_row_selection(RowSelection::from_consecutive_ranges(ranges, self.rows()));
        }
        self.drain(reader, visit)
    }

    /// The rows whose click id or advertising id has one of the keys, in order.
    pub(super) fn rows_with_keys(&self, keys: &HashSet<i64>) -> Result<Vec<usize>> {
        let (mut rows, mut start) = (Vec::new(), 0);
        self.scan(&KEY_COLUMNS, |batch| {
            for column in batch.columns() {
                let values = column.as_primitive::<Int64Type>().values();
                let is_hit = |row: &usize| keys.contains(&values[*row]);
                match column.nulls() {
                    Some(nulls) => {
                        rows.extend(nulls.valid_indices().filter(is_hit).map(|r| start + r))
                    }
                    None => rows.extend((0..values.len()).filter(is_hit).map(|row| start + row)),
                }
            }
            start += batch.num_rows();
            Ok(())
        })?;
        rows.sort_unstable();
        rows.dedup();
        Ok(rows)
    }

    fn reader(&self) -> Result<ParquetRecordBatchReaderBuilder<File>> {
        let file = File::open(&self.path).map_err(|e| Error::io(&self.path, "open it", &e))?;
        let reader =
            ParquetRecordBatchReaderBuilder::new_with_metadata(file, self.metadata.clone());
        Ok(reader.with_batch_size(BATCH_ROWS))
    }

    fn drain(
        &self,
        reader: ParquetRecordBatchReaderBuilder<File>,
        mut visit: impl FnMut(RecordBatch) -> Result<()>,
    ) -> Result<()> {
        for batch in reader.build().map_err(|_| self.damaged.clone())? {
            visit(batch.map_err(|_| self.damaged.clone())?)?;
        }
        Ok(())
    }
}

/// The four columns that name each row's source.
pub(super) struct Sources<'a>([&'a StringArray; 4]);

impl<'a> Sources<'a> {
    pub(super) fn of(batch: &'a RecordBatch) -> Self {
        Self(adsift_core::schema::SOURCE_KEY.map(|name| batch[name].as_string()))
    }

    pub(super) fn names(&self, row: usize) -> [Option<&'a str>; 4] {
        self.0.map(|column| column.is_valid(row).then(|| column.value(row)))
    }

    /// A hash of the app and publisher, and a hash of the whole source.
    pub(super) fn hashes(&self, row: usize) -> (u64, u64) {
        let chain = |seed: u64, name: Option<&str>| {
            name.map_or(seed.wrapping_add(1), |name| xxh3_64_with_seed(name.as_bytes(), seed))
        };
        let [app, publisher, tracker, site] = self.names(row);
        let network = chain(chain(0, app), publisher);
        (network, chain(chain(network, tracker), site))
    }
}
