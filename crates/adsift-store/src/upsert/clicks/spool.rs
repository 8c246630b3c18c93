//! Clicks on their way in. Readers' threads hand them over in any order, and each input file's
//! clicks of each day go straight to a draft of the part that they will be.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use adsift_core::schema::Kind;
use adsift_core::{Error, Result};
use adsift_table::{FrameExt, to_arrow};
use arrow::array::new_null_array;
use arrow::array::{Array, ArrayRef, BooleanArray, Int64Array, RecordBatch, UInt32Array};
use arrow::compute::{nullif, take_record_batch};
use chrono::NaiveDate;
use foldhash::HashSet;
use polars::prelude::DataFrame;

use crate::format::days;
use crate::format::hash::{self, Id};
use crate::format::tables::ANONYMOUS_COLUMNS;
use crate::partitions::click_reader::SCHEMA;
use crate::partitions::click_writer::{ClickWriter, locked};
use crate::upsert::clicks::anonymous::anonymised;

/// The most rows that wait for their row groups, over all days and files.
const MAX_WAITING_ROWS: usize = 256 * 1024;

/// Receives every click of a run.
pub struct ClickSpool {
    folder: PathBuf,
    forgotten: HashSet<i64>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// By day and by the input file's name.
    exports: BTreeMap<(NaiveDate, String), Export>,
    /// No fewer than are waiting.
    rows_since_check: usize,
}

/// One input file's clicks of one day.
pub(super) struct Export {
    /// Either shows that it was taken before. The first is of its rows, in any order and format.
    /// The second is of the file, whose clicks may get their app from the installs they come with.
    pub(super) hashes: [i64; 2],
    pub(super) writer: Arc<ClickWriter>,
}

impl ClickSpool {
    pub(crate) fn new(folder: PathBuf, forgotten: HashSet<i64>) -> Self {
        Self { folder, forgotten, state: Mutex::default() }
    }

    /// Takes clicks shaped as `TOUCHES`. `content_id` tells one input file from another.
    ///
    /// All of this stays on its thread: a reader that waited for another would start on more
    /// blocks meanwhile, and hold them all.
    pub fn push(&self, file_name: &str, content_id: &str, clicks: &DataFrame) -> Result<()> {
        let batch = anonymised(&slim(clicks)?, &self.forgotten)?;
        let hashes = hash::of_clicks(clicks, content_id)?;
        for (day, rows) in days::rows_by_day(clicks, "click_time")? {
            let hashes = rows.iter().map(|&row| hashes[row as usize]).fold([0; 2], sum);
            self.writer_for(day, file_name, hashes)?.write(select(&batch, rows)?)?;
        }
        self.writers_to_flush(clicks.height()).iter().try_for_each(|writer| writer.flush())
    }

    /// Each day's exports, in the order of their files' names.
    pub(super) fn into_exports(self) -> BTreeMap<NaiveDate, Vec<Export>> {
        let mut by_day = BTreeMap::<_, Vec<_>>::new();
        for ((day, _), export) in std::mem::take(&mut locked(&self.state).exports) {
            by_day.entry(day).or_default().push(export);
        }
        by_day
    }

    /// The forgotten ids that it has already stripped from clicks.
    pub(super) fn forgotten(&self) -> &HashSet<i64> {
        &self.forgotten
    }

    fn writer_for(&self, day: NaiveDate, file: &str, hashes: [i64; 2]) -> Result<Arc<ClickWriter>> {
        let exports = &mut locked(&self.state).exports;
        let number = exports.len();
        let export = match exports.entry((day, file.to_owned())) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let writer = ClickWriter::create(self.folder.join(format!("export.{number}")))?;
                new.insert(Export { hashes: [0; 2], writer: Arc::new(writer) })
            }
        };
        export.hashes = sum(export.hashes, hashes);
        Ok(export.writer.clone())
    }

    /// When too many rows wait, the fullest writers, which hold half of them.
    fn writers_to_flush(&self, added_rows: usize) -> Vec<Arc<ClickWriter>> {
        let mut state = locked(&self.state);
        state.rows_since_check += added_rows;
        if state.rows_since_check < MAX_WAITING_ROWS {
            return Vec::new();
        }
        let writers = state.exports.values().map(|export| &export.writer);
        let mut writers: Vec<_> = writers.map(|w| (w.waiting_rows(), w.clone())).collect();
        writers.sort_unstable_by_key(|(rows, _)| *rows);
        let mut waiting = 0;
        let fullest = writers.into_iter().filter_map(|(rows, writer)| {
            let stays = waiting + rows <= MAX_WAITING_ROWS / 2;
            waiting += if stays { rows } else { 0 };
            (!stays).then_some(writer)
        });
        let fullest = fullest.collect();
        state.rows_since_check = waiting;
        fullest
    }
}

/// A sum of hashes is the same in any order, however a file was cut into pieces.
fn sum(a: [i64; 2], b: [i64; 2]) -> [i64; 2] {
    [0, 1].map(|at| a[at].wrapping_add(b[at]))
}

/// The stored form. A click without an id can never be an install's, so its detail is of no use.
fn slim(clicks: &DataFrame) -> Result<RecordBatch> {
    let keys = |name: &str, kind: Id| -> Result<Int64Array> {
        if !clicks.has_values(name) {
            return Ok(Int64Array::new_null(clicks.height()));
        }
        let mut keys = Int64Array::builder(clicks.height());
        clicks.text(name)?.map(|id| kind.key(id)).for_each(|key| keys.append_option(key));
        Ok(keys.finish())
    };
    let click_keys = keys("click_id", Id::Click)?;
    let device_keys = keys("advertising_id", Id::Device)?;
    let has_no_id = click_keys.nulls().zip(device_keys.nulls());
    let has_no_id = has_no_id.map(|(a, b)| BooleanArray::new(!&(a.inner() | b.inner()), None));

    let columns = SCHEMA.fields().iter().map(|field| {
        let name = field.name().as_str();
        let array: ArrayRef = match (name, &has_no_id) {
            ("click_time", _) => to_arrow(clicks.column(name)?, Kind::Time)?,
            ("click_key", _) => Arc::new(click_keys.clone()),
            ("device_key", _) => Arc::new(device_keys.clone()),
            _ if !clicks.has_values(name) => new_null_array(field.data_type(), clicks.height()),
            (_, Some(has_no_id)) if !ANONYMOUS_COLUMNS.contains(&name) => {
                let whole = to_arrow(clicks.column(name)?, Kind::Text)?;
                nullif(&whole, has_no_id).map_err(Error::internal)?
            }
            _ => to_arrow(clicks.column(name)?, Kind::Text)?,
        };
        Ok((name, array, true))
    });
    RecordBatch::try_from_iter_with_nullable(columns.collect::<Result<Vec<_>>>()?)
        .map_err(Error::internal)
}

/// Those rows of the batch, which are given in order.
fn select(batch: &RecordBatch, rows: Vec<u32>) -> Result<RecordBatch> {
    if rows.len() == batch.num_rows() {
        return Ok(batch.clone());
    }
    take_record_batch(batch, &UInt32Array::from(rows)).map_err(Error::internal)
}
