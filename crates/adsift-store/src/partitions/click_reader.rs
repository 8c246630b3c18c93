//! One Parquet file of clicks, read a batch at a time.

use std::fs::File;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use adsift_core::{Error, Result};
use arrow::array::{Array, AsArray, RecordBatch, StringArray};
use arrow::datatypes::{Int64Type, SchemaRef};
use foldhash::HashSet;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder, RowSelection,
};
use parquet::file::metadata::{PageIndexPolicy, ParquetMetaData};
use parquet::file::statistics::Statistics;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::format::tables::{CLICKS, KEY_COLUMNS};

const BATCH_ROWS: usize = 16 * 1024;

pub(crate) static SCHEMA: LazyLock<SchemaRef> =
    LazyLock::new(|| Arc::new(adsift_table::arrow_schema(&CLICKS.table)));

pub(crate) struct ClickReader {
    path: PathBuf,
    metadata: ArrowReaderMetadata,
    /// What to report when the file does not decode.
    damaged: Error,
}

impl ClickReader {
    pub(crate) fn open(path: PathBuf, damaged: Error) -> Result<Self> {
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

    pub(crate) fn rows(&self) -> usize {
        self.metadata.metadata().file_metadata().num_rows() as usize
    }

    /// The file and its layout, for copying row groups without decoding them.
    pub(crate) fn encoded(&self) -> Result<(File, &ParquetMetaData)> {
        Ok((self.file()?, self.metadata.metadata()))
    }

    fn file(&self) -> Result<File> {
        File::open(&self.path).map_err(|error| Error::io(&self.path, "open it", &error))
    }

    /// The times of the first and last click.
    pub(crate) fn span(&self) -> Result<(i64, i64)> {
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
    pub(crate) fn scan(
        &self,
        names: &[&str],
        visit: impl FnMut(RecordBatch) -> Result<()>,
    ) -> Result<()> {
        let columns = ProjectionMask::columns(self.metadata.parquet_schema(), names.to_vec());
        self.drain(self.reader()?.with_projection(columns), visit)
    }

    /// Visits every column of the given rows, or of all.
    pub(crate) fn scan_all(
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
    pub(crate) fn rows_with_keys(&self, keys: &HashSet<i64>) -> Result<Vec<usize>> {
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
        let reader =
            ParquetRecordBatchReaderBuilder::new_with_metadata(self.file()?, self.metadata.clone());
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
pub(crate) struct SourceColumns<'a>([&'a StringArray; 4]);

impl<'a> SourceColumns<'a> {
    pub(crate) fn of(batch: &'a RecordBatch) -> Self {
        Self(adsift_core::schema::SOURCE_KEY.map(|name| batch[name].as_string()))
    }

    pub(crate) fn names(&self, row: usize) -> [Option<&'a str>; 4] {
        self.0.map(|column| column.is_valid(row).then(|| column.value(row)))
    }

    /// A hash of the app and publisher, and a hash of the whole source.
    pub(crate) fn hashes(&self, row: usize) -> (u64, u64) {
        let chain = |seed: u64, name: Option<&str>| {
            name.map_or(seed.wrapping_add(1), |name| xxh3_64_with_seed(name.as_bytes(), seed))
        };
        let [app, publisher, tracker, site] = self.names(row);
        let network = chain(chain(0, app), publisher);
        (network, chain(chain(network, tracker), site))
    }
}
