//! Every click, kept slim: an install that arrives later must find its clicks, and an export that
//! overlaps another must be recognised. No step holds a day of clicks in memory.

mod counts;
mod file;
mod overlap;
mod pairing;
mod spool;
mod touches;

use adsift_core::Result;
use arrow::array::{Array, AsArray, BooleanArray, RecordBatch};
use arrow::compute::{filter_record_batch, nullif};
use arrow::datatypes::Int64Type;
use chrono::NaiveDate;
use foldhash::HashSet;
use rayon::prelude::*;

use self::file::{ClickFile, ClickWriter};
pub use self::spool::ClickSpool;
use self::spool::Export;
use crate::Store;
use crate::catalog::Part;
use crate::days::EVERY_DAY;
use crate::tables::CLICKS;

/// Up to this many files that one run gives for a day are compared with each other. More are
/// taken as the pieces of one export, since comparing every pair would cost too much.
const MOST_FILES_COMPARED: usize = 8;

/// What a click keeps when it has no id, or once its device is forgotten.
const ANONYMOUS_COLUMNS: [&str; 5] = ["click_time", "app_id", "publisher", "tracker", "site"];
const KEY_COLUMNS: [&str; 2] = ["click_key", "device_key"];

impl Store {
    /// Takes the spooled clicks of files not seen before, and gives the days that changed.
    pub(crate) fn add_clicks(
        &mut self,
        spool: &ClickSpool,
        forgotten: &HashSet<i64>,
    ) -> Result<Vec<NaiveDate>> {
        let mut days = Vec::new();
        for (day, mut exports) in spool.take_exports() {
            let seen = self.seen(&CLICKS, day)?;
            exports.retain(|export| !export.hashes.iter().any(|hash| seen.contains(hash)));
            if !exports.is_empty() {
                self.mark_seen(
                    &CLICKS,
                    day,
                    exports.iter().flat_map(|export| export.hashes).collect(),
                )?;
                days.push((day, exports));
            }
        }
        let merged = days
            .par_iter()
            .map(|(day, exports)| Ok((*day, self.merged_parts(*day, exports, spool, forgotten)?)));
        for (day, parts) in merged.collect::<Result<Vec<_>>>()? {
            self.catalog.set(&CLICKS, day, parts);
        }
        spool.clear()?;
        Ok(days.into_iter().map(|(day, _)| day).collect())
    }

    /// Each export is kept whole, and the stored rows that it repeats or corrects are dropped.
    fn merged_parts(
        &self,
        day: NaiveDate,
        exports: &[Export],
        spool: &ClickSpool,
        forgotten: &HashSet<i64>,
    ) -> Result<Vec<Part>> {
        let mut parts = self.catalog.parts(&CLICKS, day).to_vec();
        let first_number = parts.last().map_or(0, |part| part.number + 1);
        let together = if exports.len() > MOST_FILES_COMPARED { exports.len() } else { 1 };
        for (number, exports) in (first_number..).zip(exports.chunks(together)) {
            let mut writer = ClickWriter::create(self.staged_path(CLICKS.place(day, number)))?;
            for export in exports {
                spool.replay(export, |batch| writer.write(&anonymised(&batch, forgotten)?))?;
            }
            let added = writer.finish(number)?;
            let newer = self.click_file(day, &added)?;
            for part in &mut parts {
                let stored = self.click_file(day, part)?;
                // A run is not given one export in two forms, so only earlier runs' parts are tried.
                let is_earlier = part.number < first_number;
                let renamed = if is_earlier { overlap::renamed(&stored, &newer)? } else { None };
                let dropped = renamed.map_or_else(|| overlap::superseded(&stored, &newer), Ok)?;
                if dropped.contains(&true) {
                    *part = self.without_rows(day, part, &dropped)?;
                }
            }
            parts.retain(|part| part.rows > 0);
            parts.push(added);
        }
        Ok(parts)
    }

    fn without_rows(&self, day: NaiveDate, part: &Part, dropped: &[bool]) -> Result<Part> {
        if !dropped.contains(&false) {
            return Ok(Part { rows: 0, ..part.clone() });
        }
        let mut dropped = dropped.iter();
        self.rewritten(day, part, |batch| {
            let kept = dropped.by_ref().take(batch.num_rows()).map(|dropped| Some(!dropped));
            filter_record_batch(&batch, &kept.collect()).map_err(adsift_core::Error::internal)
        })
    }

    /// Strips the clicks of forgotten devices, which stay in the counts. Gives their number.
    pub(crate) fn anonymise_clicks(&mut self, forgotten: &HashSet<i64>) -> Result<u64> {
        let mut stripped = 0;
        for day in self.catalog.days(&CLICKS, EVERY_DAY) {
            let mut parts = self.catalog.parts(&CLICKS, day).to_vec();
            for part in &mut parts {
                let hits = self.click_file(day, part)?.rows_with_keys(forgotten)?.len();
                if hits > 0 {
                    *part = self.rewritten(day, part, |batch| anonymised(&batch, forgotten))?;
                    stripped += hits as u64;
                }
            }
            self.catalog.set(&CLICKS, day, parts);
        }
        Ok(stripped)
    }

    fn rewritten(
        &self,
        day: NaiveDate,
        part: &Part,
        mut change: impl FnMut(RecordBatch) -> Result<RecordBatch>,
    ) -> Result<Part> {
        let place = CLICKS.place(day, part.number);
        // Damage must not be given a fresh checksum.
        self.checked_path(place, part)?;
        let mut writer = ClickWriter::create(self.staged_path(place))?;
        self.click_file(day, part)?.scan_all(None, |batch| writer.write(&change(batch)?))?;
        writer.finish(part.number)
    }

    fn click_file(&self, day: NaiveDate, part: &Part) -> Result<ClickFile> {
        let place = CLICKS.place(day, part.number);
        ClickFile::open(self.sized_path(place, part)?, self.damaged(place, "it does not decode"))
    }
}

fn anonymised(batch: &RecordBatch, forgotten: &HashSet<i64>) -> Result<RecordBatch> {
    if forgotten.is_empty() {
        return Ok(batch.clone());
    }
    let mut hidden = vec![false; batch.num_rows()];
    for name in KEY_COLUMNS {
        for (row, key) in batch[name].as_primitive::<Int64Type>().iter().enumerate() {
            hidden[row] |= key.is_some_and(|key| forgotten.contains(&key));
        }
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
