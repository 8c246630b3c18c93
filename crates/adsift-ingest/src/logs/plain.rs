//! Logs whose rows need no more than reading: events, orders, signals and daily totals.

use adsift_core::Result;
use polars::prelude::DataFrame;

use super::copies::CopiedIds;
use super::duplicates::{drop_repeats_across_files, report_of};
use super::event_row::settle_purchase;
use crate::dialect::Binding;
use crate::format::RawRow;
use crate::model::{Field, Log};
use crate::plan::LogFile;
use crate::scan::{BatchRow, FileTally, RowBatch, Scanner, files_holding, frame_of, sort_rows};

/// Orders or signals, in order of time. A row that overlapping files repeat counts once.
pub(crate) fn scan_plain(scanner: &mut Scanner, files: &[LogFile], log: Log) -> Result<DataFrame> {
    scan(scanner, files, log, |_, _, _| {})
}

/// As [`scan_plain`]. The events of an install that was reported twice go to the one that was kept.
pub(crate) fn scan_events(
    scanner: &mut Scanner,
    files: &[LogFile],
    copies: &CopiedIds,
) -> Result<DataFrame> {
    scan(scanner, files, Log::Events, |batch, binding, row| {
        settle_purchase(batch, binding, row);
        copies.redirect(batch);
    })
}

fn scan(
    scanner: &mut Scanner,
    files: &[LogFile],
    log: Log,
    amend: impl Fn(&mut RowBatch, &Binding, &RawRow) + Sync,
) -> Result<DataFrame> {
    let files = files_holding(files, log);
    let (mut tallies, batches) = read_batches(scanner, &files, log, amend)?;
    let records = distinct_rows(in_order(&batches, log), log, &mut tallies);
    scanner.settle(&files, log, &tallies)?;
    frame_of(&records, log.table())
}

/// `amend` gets each row while it is a draft.
pub(crate) fn read_batches(
    scanner: &Scanner,
    files: &[&LogFile],
    log: Log,
    amend: impl Fn(&mut RowBatch, &Binding, &RawRow) + Sync,
) -> Result<(Vec<FileTally>, Vec<RowBatch>)> {
    let (tallies, batches) = scanner.scan(files, log, |rows| {
        let mut batch = RowBatch::new(rows.file_index);
        rows.for_each(|reader, row, _| {
            reader.record(row, &mut batch)?;
            amend(&mut batch, reader.binding, row);
            batch.keep_draft();
            Ok(())
        })?;
        Ok(batch.shrunk())
    })?;
    Ok((tallies, batches.into_iter().flatten().collect()))
}

/// What must be equal for two rows to be one.
fn compared(log: Log) -> impl Iterator<Item = Field> {
    log.native_fields().chain((log == Log::Totals).then_some(Field::BREAKDOWN))
}

/// In order of time and then of every other column.
pub(crate) fn in_order(batches: &[RowBatch], log: Log) -> Vec<BatchRow<'_>> {
    let fields: Vec<Field> = compared(log).filter(|&field| field != log.time()).collect();
    let mut rows = RowBatch::all_rows(batches);
    sort_rows(&mut rows, log.time(), &fields);
    rows
}

/// Rows without an id may truly repeat, so only what another report already gave is a duplicate.
///
/// The rows come as [`in_order`] gives them.
pub(crate) fn distinct_rows<'a>(
    mut records: Vec<BatchRow<'a>>,
    log: Log,
    tallies: &mut [FileTally],
) -> Vec<BatchRow<'a>> {
    if tallies.len() < 2 && !records.iter().any(|row| row.has(Field::IS_PRIMARY)) {
        return records;
    }
    let fields: Vec<Field> = compared(log).collect();
    let mut kept = Vec::with_capacity(records.len());
    for equal in records.chunk_by_mut(|a, b| a.compare(*b, &fields).is_eq()) {
        equal.sort_by_key(|&row| report_of(row));
        kept.extend(drop_repeats_across_files(equal, tallies));
    }
    kept
}
