//! The installs of all files, each once, as a frame.

use adsift_core::{MICROS_PER_SECOND, Result};
use polars::prelude::DataFrame;

use super::copies::{CopiedIds, fold_copies};
use super::duplicates::distinct_installs;
use super::install_row::read_block;
use super::survey::{count_kinds, install_gaps};
use super::updates::{apply_updates, is_update};
use crate::audit::ReadNote;
use crate::model::{Field, Log};
use crate::parse::Precision;
use crate::plan::LogFile;
use crate::scan::{BatchRow, FileTally, RowBatch, Scanner, files_holding, frame_of, sort_rows};

/// By chance, this many times all fall on whole minutes once in 47 billion files.
const TIMES_TO_SHOW_ROUNDING: usize = 6;

/// Finding the repeated rows keeps only one core busy, so `meanwhile` runs beside that.
pub(crate) fn scan_installs(
    scanner: &mut Scanner,
    files: &[LogFile],
    meanwhile: impl FnOnce() -> Result<()> + Send,
) -> Result<(DataFrame, CopiedIds)> {
    let files = files_holding(files, Log::Installs);
    let settings = scanner.options.settings;
    let (tallies, batches) =
        scanner.scan(&files, Log::Installs, |rows| read_block(rows, settings))?;
    let (installs, other) = rayon::join(|| each_once(scanner, &files, tallies, batches), meanwhile);
    other.and(installs)
}

fn each_once(
    scanner: &mut Scanner,
    files: &[&LogFile],
    mut tallies: Vec<FileTally>,
    mut batches: Vec<Vec<RowBatch>>,
) -> Result<(DataFrame, CopiedIds)> {
    for ((batches, file), tally) in batches.iter_mut().zip(files).zip(&tallies) {
        let is_noted = tally.notes.iter().any(|(note, _)| note == ReadNote::CoarseTime);
        if mark_rounded_times(batches) && !is_noted {
            scanner.accounting.warnings.push(format!(
                "{}: every time is cut to the minute or the day, so short times to install cannot \
                 be judged. Use an export with seconds",
                file.name()
            ));
        }
    }
    let batches: Vec<RowBatch> = batches.into_iter().flatten().collect();
    scanner.accounting.gaps.extend(install_gaps(&batches, files));
    let mut rows = RowBatch::all_rows(&batches);
    let updates: Vec<BatchRow> = rows.extract_if(.., |row| is_update(*row)).collect();
    let read = (rows.len() + updates.len(), updates.len());
    let distinct = distinct_installs(rows, files, &mut tallies);
    let (mut moved, mut folded) = (RowBatch::new(0), [RowBatch::new(0), RowBatch::new(0)]);
    let mut records: Vec<BatchRow> = distinct.records().collect();
    apply_updates(&mut records, updates, &mut moved, &mut tallies);
    let copies = fold_copies(&mut records, &mut folded, &mut tallies);
    scanner.settle(files, Log::Installs, &tallies)?;
    scanner.accounting.warnings.extend(distinct.warnings().chain(copies.warning()));
    count_kinds(&records, read, &mut scanner.accounting);
    sort_rows(&mut records, Field::INSTALL_TIME, &[Field::APP_ID, Field::INSTALL_ID]);
    Ok((frame_of(&records, Log::Installs.table())?, copies.ids))
}

/// Marks a file whose times were rounded and then written out with seconds. Returns whether.
fn mark_rounded_times(batches: &mut [RowBatch]) -> bool {
    let times = || {
        let rows = batches.iter().flat_map(RowBatch::rows);
        rows.flat_map(|row| [row.int(Field::INSTALL_TIME), row.int(Field::TOUCH_TIME)]).flatten()
    };
    let is_rounded_to = |precision: &Precision| {
        times().all(|time| time % (precision.seconds() * MICROS_PER_SECOND) == 0)
    };
    let has_enough = times().nth(TIMES_TO_SHOW_ROUNDING - 1).is_some();
    let rounding = [Precision::Day, Precision::Minute].into_iter().find(is_rounded_to);
    let Some(precision) = rounding.filter(|_| has_enough) else { return false };
    for batch in batches {
        let written = batch.rows().filter_map(|row| row.int(Field::TIME_RESOLUTION_SECONDS)).max();
        batch.fill(Field::TIME_RESOLUTION_SECONDS, precision.seconds().max(written.unwrap_or(1)));
    }
    true
}
