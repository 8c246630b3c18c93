//! Splitting delimited text into cells.
//!
//! This is RFC 4180 with one rule added: a quoted cell may hold line breaks, but never a line that
//! is a whole row by itself. So a stray quote costs its own line and no other, and a file can be
//! cut after any such line without knowing what came before. A line that is no row by those
//! rules gets a second try with backslashes before its quotes.

use super::backslash::split_quoted;
use super::span::CellSpan;

const QUOTE: u8 = b'"';

/// What a row of one file looks like.
#[derive(Debug, Clone, Copy)]
pub(super) struct RowShape {
    pub(super) delimiter: u8,
    /// Cells up to the header's last name.
    pub(super) named: usize,
    /// Cells in the header, with unnamed ones at its end.
    pub(super) width: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum SplitFault {
    StrayQuote,
    /// The text ended inside quotes.
    Unclosed,
    CellCount,
}

/// One row, or one line that is not a row.
pub(super) struct SplitRow {
    pub(super) start: usize,
    pub(super) end: usize,
    pub(super) lines: u64,
    pub(super) has_escapes: bool,
    /// Whether its quotes are escaped by backslashes, and not doubled.
    pub(super) has_backslashes: bool,
    pub(super) fault: Option<SplitFault>,
}

impl RowShape {
    /// The length of the longest start of `lines` that ends between rows.
    pub(super) fn whole_rows(self, lines: &[u8]) -> usize {
        let mut end = lines.len();
        for line in lines.split_inclusive(|&byte| byte == b'\n').rev().take(16) {
            if self.is_row(line) {
                return end;
            }
            end -= line.len();
        }
        let (mut splitter, mut cells) = (Splitter::new(lines, self), Vec::new());
        while let Some(record) = splitter.next_record(&mut cells) {
            if record.fault == Some(SplitFault::Unclosed) {
                return record.start;
            }
        }
        lines.len()
    }

    fn is_row(self, line: &[u8]) -> bool {
        let record = Splitter::new(line, self).next_record(&mut Vec::new());
        record.is_some_and(|record| record.fault.is_none())
    }

    #[inline]
    fn fits(self, bytes: &[u8], cells: &[CellSpan]) -> bool {
        let is_empty = |cell: &CellSpan| bytes[cell.range()].trim_ascii().is_empty();
        cells.len() == self.width
            || cells.len() >= self.named && cells.iter().skip(self.width).all(is_empty)
    }
}

pub(super) struct Splitter<'a> {
    bytes: &'a [u8],
    shape: RowShape,
    marks: Marks<'a>,
    next: usize,
}

/// The state of the record being split.
struct RecordState {
    line_start: usize,
    lines: u64,
    has_escapes: bool,
}

impl<'a> Splitter<'a> {
    pub(super) fn new(bytes: &'a [u8], shape: RowShape) -> Self {
        Self { bytes, shape, marks: Marks::new(bytes, shape.delimiter, 0), next: 0 }
    }

    #[inline]
    pub(super) fn next_record(&mut self, cells: &mut Vec<CellSpan>) -> Option<SplitRow> {
        let start = self.next;
        if start >= self.bytes.len() {
            return None;
        }
        let mut progress = RecordState { line_start: start, lines: 1, has_escapes: false };
        let (end, fault) = match self.split(cells, &mut progress) {
            Ok(end) if progress.lines == 1 => {
                (end, (!self.shape.fits(self.bytes, cells)).then_some(SplitFault::CellCount))
            }
            Ok(end) if self.is_one_row(cells, start, progress.line_start..end) => (end, None),
            failed => {
                progress.lines = 1;
                let end = self.line_end(start);
                self.marks = Marks::new(self.bytes, self.shape.delimiter, end + 1);
                (end, Some(failed.err().unwrap_or(SplitFault::StrayQuote)))
            }
        };
        self.next = end + 1;
        let has_backslashes = fault.is_some() && self.split_again(start, end, cells);
        Some(SplitRow {
            start,
            end,
            lines: progress.lines,
            has_escapes: progress.has_escapes || has_backslashes,
            has_backslashes,
            fault: fault.filter(|_| !has_backslashes),
        })
    }

    #[cold]
    fn split_again(&self, start: usize, end: usize, cells: &mut Vec<CellSpan>) -> bool {
        let (line, mut other) = (&self.bytes[start..end], Vec::new());
        let is_row = memchr::memmem::find(line, b"\\\"").is_some()
            && split_quoted(line, start, self.shape.delimiter, &mut other)
            && self.shape.fits(self.bytes, &other);
        if is_row {
            *cells = other;
        }
        is_row
    }

    /// Fills `cells` and gives the position of the record's line break.
    ///
    /// It works on a copy of the marks and counts the cells itself, which keeps both in registers.
    #[inline(never)]
    fn split(
        &mut self,
        cells: &mut Vec<CellSpan>,
        progress: &mut RecordState,
    ) -> Result<usize, SplitFault> {
        let (bytes, mut marks) = (self.bytes, self.marks);
        let (mut cell_start, mut count) = (self.next, 0);
        loop {
            let mut at = marks.next();
            // Kept apart, since a whole span would have its padding copied for every cell.
            let (mut start, mut end, mut is_escaped) = (cell_start, at, false);
            let mut mark = bytes.get(at).copied();
            if mark == Some(QUOTE) {
                self.marks = marks;
                let cell;
                (cell, at) = self.cell_with_quote(cell_start, at, progress)?;
                (start, end, is_escaped) = (cell.range().start, cell.range().end, cell.is_escaped);
                (marks, mark) = (self.marks, bytes.get(at).copied());
            }
            let cell = CellSpan::new(start, end, is_escaped);
            match cells.get_mut(count) {
                Some(place) => *place = cell,
                None => cells.push(cell),
            }
            count += 1;
            if mark != Some(marks.delimiter) {
                self.marks = marks;
                cells.truncate(count);
                return Ok(at);
            }
            cell_start = at + 1;
        }
    }

    /// The cell, and the position of the delimiter or line break after it.
    #[inline(never)]
    fn cell_with_quote(
        &mut self,
        start: usize,
        quote: usize,
        progress: &mut RecordState,
    ) -> Result<(CellSpan, usize), SplitFault> {
        if self.bytes[start..quote].iter().all(|&byte| byte == b' ') {
            return self.quoted_cell(quote + 1, progress);
        }
        // Inside an unquoted cell, as in `5" screen`, a quote is only a character.
        let mut end = quote;
        while self.bytes.get(end) == Some(&QUOTE) {
            end = self.marks.next();
        }
        Ok((CellSpan::new(start, end, false), end))
    }

    #[inline]
    fn quoted_cell(
        &mut self,
        start: usize,
        progress: &mut RecordState,
    ) -> Result<(CellSpan, usize), SplitFault> {
        let mut is_escaped = false;
        let end = loop {
            let at = self.marks.next();
            match self.bytes.get(at) {
                None => return Err(SplitFault::Unclosed),
                Some(&QUOTE) if self.bytes.get(at + 1) == Some(&QUOTE) => {
                    self.marks.next();
                    is_escaped = true;
                }
                Some(&QUOTE) => break at,
                Some(b'\n') => self.continue_on_next_line(at, progress)?,
                Some(_) => {}
            }
        };
        let after = self.marks.next();
        let is_clean = self.bytes[end + 1..after].iter().all(u8::is_ascii_whitespace);
        if !is_clean || self.bytes.get(after) == Some(&QUOTE) {
            return Err(SplitFault::StrayQuote);
        }
        progress.has_escapes |= is_escaped;
        Ok((CellSpan::new(start, end, is_escaped), after))
    }

    #[cold]
    fn continue_on_next_line(
        &self,
        line_end: usize,
        progress: &mut RecordState,
    ) -> Result<(), SplitFault> {
        if progress.lines > 1 && self.shape.is_row(&self.bytes[progress.line_start..line_end]) {
            return Err(SplitFault::StrayQuote);
        }
        progress.line_start = line_end + 1;
        progress.lines += 1;
        Ok(())
    }

    /// Two stray quotes in one column would join their rows into one that has the right shape.
    #[cold]
    fn is_one_row(
        &self,
        cells: &[CellSpan],
        start: usize,
        last_line: std::ops::Range<usize>,
    ) -> bool {
        let first_line = &self.bytes[start..self.line_end(start)];
        let first_cells = memchr::memchr_iter(self.shape.delimiter, first_line).count() + 1;
        let are_two = first_cells >= self.shape.named && self.shape.is_row(&self.bytes[last_line]);
        self.shape.fits(self.bytes, cells) && !are_two
    }

    fn line_end(&self, from: usize) -> usize {
        memchr::memchr(b'\n', &self.bytes[from..]).map_or(self.bytes.len(), |at| from + at)
    }
}

/// The positions of delimiters, quotes and line breaks, found 64 bytes at a time.
#[derive(Clone, Copy)]
struct Marks<'a> {
    bytes: &'a [u8],
    delimiter: u8,
    base: usize,
    mask: u64,
}

impl<'a> Marks<'a> {
    fn new(bytes: &'a [u8], delimiter: u8, base: usize) -> Self {
        Self { bytes, delimiter, base, mask: mask_of(bytes.get(base..).unwrap_or(&[]), delimiter) }
    }

    /// The length of the text when there are no more.
    #[inline(always)]
    fn next(&mut self) -> usize {
        while self.mask == 0 {
            self.base += 64;
            let Some(rest) = self.bytes.get(self.base..) else { return self.bytes.len() };
            self.mask = mask_of(rest, self.delimiter);
        }
        let at = self.base + self.mask.trailing_zeros() as usize;
        self.mask &= self.mask - 1;
        at
    }
}

/// A bit for each mark in the first 64 bytes. Written so that it compiles to vector instructions.
#[inline(never)]
fn mask_of(bytes: &[u8], delimiter: u8) -> u64 {
    /// Multiplying by this gathers the low bits of eight bytes in the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let Some(window) = bytes.first_chunk::<64>() else { return mask_of_last(bytes, delimiter) };
    let mut flags = [0; 64];
    for (flag, &byte) in flags.iter_mut().zip(window) {
        *flag = u8::from((byte == delimiter) | (byte == QUOTE) | (byte == b'\n'));
    }
    let mut mask = 0;
    for (index, eight) in flags.as_chunks::<8>().0.iter().enumerate() {
        mask |= (u64::from_le_bytes(*eight).wrapping_mul(GATHER) >> 56) << (8 * index);
    }
    mask
}

#[cold]
fn mask_of_last(bytes: &[u8], delimiter: u8) -> u64 {
    let mut padded = [0; 64];
    padded[..bytes.len()].copy_from_slice(bytes);
    mask_of(&padded, delimiter)
}
