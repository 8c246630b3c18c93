//! Reading each log to its frame.

mod click_block;
pub(crate) mod clicks;
mod duplicates;
pub(crate) mod installs;
pub(crate) mod totals;

use adsift_core::Result;
use polars::prelude::DataFrame;

use crate::batch::{self, Batch, Record};
use crate::layout::{Field, Log};
use crate::log_file::LogFile;
use crate::pass::{Session, Tally, holding};

/// Events or signals, in order of time. A row that overlapping files repeat counts once.
pub(crate) fn read_plain(session: &mut Session, files: &[LogFile], log: Log) -> Result<DataFrame> {
    let files = holding(files, log);
    let (mut tallies, batches) = read_batches(session, &files, log)?;
    let records = distinct(&batches, log, &mut tallies);
    session.settle(&files, log, &tallies)?;
    batch::frame(&records, log.table())
}

fn read_batches(
    session: &Session,
    files: &[&LogFile],
    log: Log,
) -> Result<(Vec<Tally>, Vec<Batch>)> {
    let (tallies, batches) = session.scan(files, log, |rows| {
        let mut batch = Batch::new(rows.file_index);
        rows.for_each(|reader, row, _| reader.record(row, &mut batch).map(|_| batch.keep_draft()))?;
        Ok(batch.shrunk())
    })?;
    Ok((tallies, batches.into_iter().flatten().collect()))
}

/// In order of time and then of every other column.
fn in_order(batches: &[Batch], log: Log) -> Vec<Record<'_>> {
    let fields: Vec<Field> = log.native_fields().filter(|&field| field != log.time()).collect();
    let time = |record: Record| record.int(log.time()).unwrap_or_default();
    batch::sorted(batches.iter().flat_map(Batch::rows), time, &fields)
}

/// Rows without an id may truly repeat, so only what another file already gave is a duplicate.
fn distinct<'a>(batches: &'a [Batch], log: Log, tallies: &mut [Tally]) -> Vec<Record<'a>> {
    let records = in_order(batches, log);
    if tallies.len() < 2 {
        return records;
    }
    let fields: Vec<Field> = log.native_fields().collect();
    let mut kept = Vec::with_capacity(records.len());
    for equal in records.chunk_by(|a, b| a.compare(*b, &fields).is_eq()) {
        kept.extend(duplicates::beyond_earlier_files(equal, tallies));
    }
    kept
}
