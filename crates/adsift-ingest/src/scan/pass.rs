//! One pass over the files of a log, in which every row is kept, rejected or left to another pass.

use std::sync::atomic::{AtomicU64, Ordering};

use adsift_core::manifest::Input;
use adsift_core::text::{percent, thousands};
use adsift_core::{Error, Result};
use rayon::prelude::*;

use super::pool::SharedPool;
use super::reader::{KnownCells, RowReader};
use super::reject::RejectCause;
use crate::audit::{Accounting, ReadNote, ReadNotes, RejectedLines};
use crate::format::{ColumnBlock, RawRow, RowBlock, RowPosition};
use crate::model::{Field, Log, RowKind};
use crate::options::ReadOptions;
use crate::parse::name_key;
use crate::plan::LogFile;

/// What the manifest calls rows that belong to no log that was read.
const OTHER_LOG: &str = "other";

const SUMS: &str = "rows of totals";

/// The state of one reading of some logs.
pub(crate) struct Scanner<'a> {
    pub(crate) options: ReadOptions<'a>,
    pub(crate) accounting: Accounting,
    bytes_done: AtomicU64,
    bytes_in_all: u64,
}

/// What one pass made of one file.
#[derive(Debug, Default, Clone)]
pub(crate) struct FileTally {
    pub(crate) rows_read: u64,
    pub(crate) duplicate: u64,
    rejected: u64,
    first_rejected: Option<(u64, RejectCause)>,
    pub(crate) notes: ReadNotes,
}

impl FileTally {
    fn absorb(&mut self, later: Self) {
        self.rows_read += later.rows_read;
        self.rejected += later.rejected;
        self.first_rejected = self.first_rejected.take().or(later.first_rejected);
        self.notes.absorb(later.notes);
    }

    /// The tally of a file that repeats this one's.
    pub(crate) fn repeated(&self) -> Self {
        Self { rows_read: self.rows_read, duplicate: self.rows_read, ..Self::default() }
    }
}

/// The files that hold a log, in order.
pub(crate) fn files_holding(files: &[LogFile], log: Log) -> Vec<&LogFile> {
    files.iter().filter(|file| file.binding(log).is_some()).collect()
}

impl<'a> Scanner<'a> {
    pub(crate) fn new(files: &[LogFile], options: &ReadOptions<'a>) -> Self {
        let passes = files.iter().map(|file| file.table.file.size() * file.bindings.len() as u64);
        let (accounting, bytes_done) = (Accounting::default(), AtomicU64::new(0));
        Self { options: *options, accounting, bytes_done, bytes_in_all: passes.sum() }
    }

    pub(crate) fn advance(&self, bytes: u64) {
        let done = self.bytes_done.fetch_add(bytes, Ordering::Relaxed) + bytes;
        if let Some(progress) = self.options.progress {
            progress(done.min(self.bytes_in_all), self.bytes_in_all);
        }
    }

    /// Runs `work` on every block of the files, and gives each file's tally and results in order.
    pub(crate) fn scan<T: Send>(
        &self,
        files: &[&LogFile],
        log: Log,
        work: impl Fn(&mut BlockRows) -> Result<T> + Sync,
    ) -> Result<(Vec<FileTally>, Vec<Vec<T>>)> {
        let scan_file = |(index, &file): (usize, &&LogFile)| {
            let binding = file.binding(log).ok_or_else(|| Error::internal("a log is not bound"))?;
            let mut binding = binding.clone();
            // No reason reads a click's address. Only a store does, to tell clicks without ids apart.
            if log == Log::Clicks && self.options.click_sink.is_none() {
                binding.unbind(Field::IP);
            }
            let wanted = file.wanted(std::slice::from_ref(&binding));
            let known = SharedPool::<KnownCells>::default();
            let blocks = file.table.scan(&wanted, &|bytes| self.advance(bytes), |block| {
                let reader = RowReader::new(
                    &binding,
                    &file.notation,
                    known.take(|_| true).unwrap_or_default(),
                );
                let mut rows = BlockRows::new(index, file, reader, block);
                let result = work(&mut rows)?;
                known.put(rows.reader.known);
                self.accounting.rejected_rows.add(rows.listing)?;
                Ok((FileTally { notes: rows.reader.notes, ..rows.tally }, result))
            })?;
            let (mut tally, mut results) = (FileTally::default(), Vec::new());
            for (part, result) in blocks {
                tally.absorb(part);
                results.push(result);
            }
            Ok((tally, results))
        };
        // Collected first, so that the error reported is that of the first file with one.
        let scanned: Vec<Result<_>> =
            files.par_iter().enumerate().with_max_len(1).map(scan_file).collect();
        scanned.into_iter().collect()
    }

    /// Enters a pass in the accounts, and fails if too much was rejected.
    pub(crate) fn settle(
        &mut self,
        files: &[&LogFile],
        log: Log,
        tallies: &[FileTally],
    ) -> Result<()> {
        self.check_rejected_share(files, log, tallies)?;
        files.iter().zip(tallies).try_for_each(|(file, tally)| self.enter(file, log, tally))
    }

    fn check_rejected_share(
        &self,
        files: &[&LogFile],
        log: Log,
        tallies: &[FileTally],
    ) -> Result<()> {
        let read: u64 = tallies.iter().map(|tally| tally.rows_read).sum();
        let rejected: u64 = tallies.iter().map(|tally| tally.rejected).sum();
        let limit = self.options.settings.max_rejected_share;
        let worst = files.iter().zip(tallies).rev().max_by_key(|(_, tally)| tally.rejected);
        let first = worst.and_then(|(file, tally)| Some((file, tally.first_rejected.as_ref()?)));
        let share = rejected as f64 / read.max(1) as f64;
        let Some((file, (line, cause))) = first.filter(|_| share > limit) else { return Ok(()) };
        let error = Error::new(
            format_args!(
                "{cause}; {} of {} rows of {} were rejected ({}), and the limit is {}",
                thousands(rejected),
                thousands(read),
                log.name(),
                percent(share),
                percent(limit)
            ),
            "correct the export, or raise input.max_rejected_share to run without those rows and \
             list them in rejected.csv",
        );
        Err(error.in_file(file.name()).at_line(*line))
    }

    fn enter(&mut self, file: &LogFile, log: Log, tally: &FileTally) -> Result<()> {
        let input = |log: &str, rows_read: u64, duplicate: u64, rejected: u64| Input {
            path: file.name().to_owned(),
            log: log.to_owned(),
            dialect: file.dialect_name().to_owned(),
            rows_read,
            kept: rows_read - duplicate - rejected,
            duplicate,
            rejected,
        };
        let is_first_pass = file.bindings[0].log == log;
        if is_first_pass || tally.rows_read > 0 {
            self.accounting.inputs.push(input(
                log.name(),
                tally.rows_read,
                tally.duplicate,
                tally.rejected,
            ));
        }
        let (mut warnings, mut listing, mut unread) =
            (Vec::new(), RejectedLines::new(file.name()), 0);
        if let Some((line, cause)) = &tally.first_rejected {
            let count = thousands(tally.rejected);
            warnings.push(format!(
                "rows were rejected ({count} in all), the first on line {line}: {cause}"
            ));
        }
        for (note, seen) in tally.notes.iter() {
            warnings.push(note.explain(seen));
            if let Some(plural) = note.unread_rows() {
                self.accounting.count_kind(plural, seen.count);
                listing.add(seen.first_line, &note.explain(seen), "");
                unread += seen.count;
            }
        }
        let unknown = tally.notes.iter().find(|&(note, _)| note == ReadNote::UnknownKind);
        if let Some((note, seen)) = unknown.filter(|(_, seen)| seen.count > tally.rows_read) {
            warnings.retain(|warning| *warning != note.explain(seen));
            self.accounting.gaps.push(format!("{}: {}", file.name(), note.explain(seen)));
        }
        if unread > 0 {
            self.accounting.inputs.push(input(OTHER_LOG, unread, 0, unread));
        }
        if is_first_pass {
            warnings
                .extend(file.warnings.iter().cloned().chain(file.table.file.encoding_warning()));
            warnings.extend((file.dialect.row_cap_warning)(file.name(), tally.rows_read + unread));
        }
        self.accounting
            .warnings
            .extend(warnings.iter().map(|text| format!("{}: {text}", file.name())));
        self.accounting.rejected_rows.add(listing)
    }
}

/// The last row of a sheet, whose first filled cell says `Total`.
fn is_sum(raw: &str) -> bool {
    let mut cells =
        raw.split([',', ';', '\t', '|']).map(|cell| cell.trim_matches([' ', '"', ':', '\r']));
    let first = cells.find(|cell| !cell.is_empty()).unwrap_or_default();
    ["total", "totals", "grand total"].iter().any(|word| first.eq_ignore_ascii_case(word))
}

/// The rows of one block that belong to one log.
pub(crate) struct BlockRows<'a> {
    /// The file's place among those of the pass.
    pub(crate) file_index: usize,
    pub(crate) file: &'a LogFile,
    pub(crate) reader: RowReader<'a>,
    block: &'a RowBlock<'a>,
    tally: FileTally,
    listing: RejectedLines,
}

impl<'a> BlockRows<'a> {
    fn new(
        file_index: usize,
        file: &'a LogFile,
        reader: RowReader<'a>,
        block: &'a RowBlock,
    ) -> Self {
        let (tally, listing) = (FileTally::default(), RejectedLines::new(file.name()));
        Self { file_index, file, reader, block, tally, listing }
    }

    /// `keep` takes each row, with its kind if the file tells it, or says why it is rejected.
    #[inline]
    pub(crate) fn for_each(
        &mut self,
        mut keep: impl FnMut(&mut RowReader<'a>, &RawRow, Option<RowKind>) -> Result<(), RejectCause>,
    ) -> Result<()> {
        let (file, log, block) = (self.file, self.reader.binding.log, self.block);
        // A file of several logs has a pass for each. What belongs to none is counted in the first.
        let is_first_pass = file.bindings[0].log == log;
        let is_undated =
            log == Log::Orders || self.reader.binding.columns(log.time()).next().is_none();
        let binding = self.reader.binding;
        let has_kinds = file.kinds.can_differ(binding);
        block.for_each(|row| {
            let row = match row {
                Ok(row) => row,
                Err(malformed) => {
                    if is_first_pass {
                        self.reject(malformed.line, malformed.cause, malformed.raw);
                    }
                    return Ok(());
                }
            };
            match if has_kinds { file.kinds.of(row, binding) } else { None } {
                Some(kind) if !kind.belongs_to(log) => self.pass_over(row, kind, is_first_pass)?,
                _ if is_undated && self.repeats_header(row)? => {}
                // Without a date to lack, a report's own sum would pass for a source.
                _ if is_undated && is_sum(&row.raw()) => {
                    self.reader.notes.add(ReadNote::Unread(SUMS), row.line);
                }
                kind => match keep(&mut self.reader, row, kind) {
                    Ok(()) => self.tally.rows_read += 1,
                    Err(_) if self.repeats_header(row)? => {}
                    Err(cause) => self.reject(row.line, cause, &row.raw()),
                },
            }
            Ok(())
        })
    }

    /// The block by column, if it is stored so and every row belongs to the log.
    pub(crate) fn columns(&self) -> Option<&'a ColumnBlock> {
        self.block.columns().filter(|_| !self.file.kinds.can_differ(self.reader.binding))
    }

    /// Counts rows that were read by column.
    pub(crate) fn count_kept(&mut self, rows: u64) {
        self.tally.rows_read += rows;
    }

    pub(crate) fn place_of_row(&self, row: usize) -> RowPosition {
        RowPosition::of_row(self.block.first_line, row)
    }

    /// Reads again a row that was kept.
    pub(crate) fn revisit(
        &mut self,
        place: RowPosition,
        mut read: impl FnMut(&mut RowReader<'a>, &RawRow) -> Result<(), RejectCause>,
    ) -> Result<()> {
        self.block.revisit(place, |row| {
            let row = row.map_err(|malformed| malformed.cause);
            row.and_then(|row| read(&mut self.reader, row)).map_err(Error::internal)
        })
    }

    /// Counts a row that is not read, in the pass of the log it would belong to, or else the first.
    fn pass_over(&mut self, row: &RawRow, kind: RowKind, is_first_pass: bool) -> Result<()> {
        let (file, binding) = (self.file, self.reader.binding);
        let routed = file.kinds.routed(row).unwrap_or(kind);
        let home = file.bindings.iter().find(|own| routed.belongs_to(own.log));
        if !home.map_or(is_first_pass, |home| home.log == binding.log)
            || self.repeats_header(row)?
        {
            return Ok(());
        }
        let notes = &mut self.reader.notes;
        match kind {
            _ if kind == RowKind::Unstated || kind == RowKind::Unknown && is_sum(&row.raw()) => {
                let cause = "the column that tells the row's kind is empty or wrong";
                self.reject(row.line, cause.into(), &row.raw());
            }
            RowKind::Unknown => {
                let word = file.kinds.unknown_word(row, binding);
                notes.add_value(ReadNote::UnknownKind, row.line, word);
            }
            _ => notes.add(ReadNote::Unread(kind.plural()), row.line),
        }
        Ok(())
    }

    #[cold]
    fn reject(&mut self, line: u64, cause: RejectCause, raw: &str) {
        if is_sum(raw) {
            return self.reader.notes.add(ReadNote::Unread(SUMS), line);
        }
        self.tally.rows_read += 1;
        self.tally.rejected += 1;
        self.listing.add(line, &cause, raw);
        self.tally.first_rejected.get_or_insert((line, cause));
    }

    /// Files joined end to end repeat their header. Under another header, rows would be misread.
    #[cold]
    fn repeats_header(&self, row: &RawRow) -> Result<bool> {
        let (table, binding) = (&self.file.table, self.reader.binding);
        let has_time = binding
            .columns(binding.log.time())
            .any(|at| row.text(at).starts_with(char::is_numeric));
        if table.header_line.is_none() || has_time {
            return Ok(false);
        }
        // ClickHouse can follow the header with a line of types.
        let is_type = |at| row.text(at).trim_start_matches("Nullable(").starts_with("Date");
        if table.header_line == Some(row.line - 1)
            && binding.columns(binding.log.time()).any(is_type)
        {
            return Ok(true);
        }
        let names: Vec<u64> = table.header.iter().map(|name| name_key(name)).collect();
        let cells: Vec<u64> = (0..names.len()).map(|at| name_key(row.text(at))).collect();
        if cells == names {
            return Ok(true);
        }
        let known: foldhash::HashSet<u64> =
            names.into_iter().filter(|&key| key != name_key("")).collect();
        if 2 * cells.iter().filter(|key| known.contains(key)).count() <= cells.len() {
            return Ok(false);
        }
        let error = Error::new(
            "a second header has other columns, or another order",
            "give the parts as separate files",
        );
        Err(error.at_line(row.line))
    }
}
