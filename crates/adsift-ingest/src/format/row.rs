//! One row of any container.

use std::borrow::Cow;

use adsift_core::Result;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::cell::{CODE_SEED, StoredTime, trim};
use super::columns::ColumnBlock;
use super::span::CellSpan;

/// A line that cannot be split into the table's cells.
pub(crate) struct Malformed<'a> {
    pub(crate) line: u64,
    pub(crate) cause: String,
    pub(crate) raw: &'a str,
}

/// Where a row is in its block: a stretch of the text, or a position in the columns.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RowPosition {
    pub(super) line: u64,
    pub(super) start: u32,
    pub(super) end: u32,
}

impl RowPosition {
    pub(crate) fn of_row(first_line: u64, row: usize) -> Self {
        Self { line: first_line + row as u64, start: row as u32, end: row as u32 + 1 }
    }
}

pub(crate) struct RawRow<'a> {
    /// The line it starts on. In Parquet, and in JSON written on one line, its number.
    pub(crate) line: u64,
    pub(super) cells: RowCells<'a>,
}

pub(super) enum RowCells<'a> {
    Text(TextCells<'a>),
    Columns(&'a ColumnBlock, usize),
}

pub(super) struct TextCells<'a> {
    pub(super) text: &'a str,
    /// Holds the cells whose spans are marked as escaped.
    pub(super) unescaped: &'a str,
    pub(super) spans: &'a [CellSpan],
    pub(super) raw: &'a str,
    /// Where `raw` starts in the block.
    pub(super) offset: usize,
    /// Whether neighbouring cells lie side by side in `text`, with a delimiter between.
    pub(super) is_delimited: bool,
}

impl<'a> RawRow<'a> {
    #[inline]
    pub(crate) fn in_columns(columns: &'a ColumnBlock, row: usize) -> Self {
        Self { line: columns.first_line + row as u64, cells: RowCells::Columns(columns, row) }
    }

    /// The cell without surrounding space. Empty when null, or when it is a stored time.
    #[inline(always)]
    pub(crate) fn text(&self, column: usize) -> &'a str {
        trim(match &self.cells {
            RowCells::Text(cells) => match cells.spans.get(column) {
                Some(span) if span.is_escaped => &cells.unescaped[span.range()],
                Some(span) => &cells.text[span.range()],
                None => "",
            },
            RowCells::Columns(columns, row) => columns.text(column, *row),
        })
    }

    #[inline]
    pub(crate) fn stored_time(&self, column: usize) -> Option<StoredTime> {
        match &self.cells {
            RowCells::Text(_) => None,
            RowCells::Columns(columns, row) => columns.time(column, *row),
        }
    }

    #[inline(always)]
    pub(crate) fn place(&self) -> RowPosition {
        let (start, end) = match &self.cells {
            RowCells::Text(cells) => (cells.offset, cells.offset + cells.raw.len()),
            RowCells::Columns(_, row) => (*row, row + 1),
        };
        RowPosition { line: self.line, start: start as u32, end: end as u32 }
    }

    /// A 64-bit hash of the text in these columns, which are in order, where that is quick to get.
    #[inline(always)]
    pub(crate) fn code(&self, of_columns: &[usize]) -> Option<u64> {
        let RowCells::Text(cells @ TextCells { is_delimited: true, .. }) = &self.cells else {
            return None;
        };
        let mut code = *CODE_SEED;
        // Neighbours are hashed as one stretch of the line.
        for run in of_columns.chunk_by(|a, b| a + 1 == *b) {
            let spans = cells.spans.get(run[0]..run[0] + run.len())?;
            if spans.iter().any(|span| span.is_escaped) {
                return None;
            }
            let stretch = spans[0].range().start..spans[run.len() - 1].range().end;
            code = xxh3_64_with_seed(&cells.text.as_bytes()[stretch], code);
        }
        Some(code)
    }

    /// Any cell as a person would read it.
    pub(crate) fn display(&self, column: usize) -> Cow<'a, str> {
        let time = self.stored_time(column).and_then(|time| {
            let clock = chrono::DateTime::from_timestamp_micros(time.micros)?.naive_utc();
            Some(format!("{clock}{}", if time.is_utc { "Z" } else { "" }))
        });
        time.map_or(Cow::Borrowed(self.text(column)), Cow::Owned)
    }

    /// The row as the file has it; from Parquet, the cells that were read.
    pub(crate) fn raw(&self) -> Cow<'a, str> {
        match &self.cells {
            RowCells::Text(cells) => Cow::Borrowed(cells.raw),
            RowCells::Columns(columns, _) => {
                let cells: Vec<_> = (0..columns.width()).map(|at| self.display(at)).collect();
                Cow::Owned(cells.join(","))
            }
        }
    }
}

/// Takes each row of a block, or the reason a line is not one.
pub(crate) trait RowVisitor: FnMut(Result<&RawRow, Malformed>) -> Result<()> {}
impl<F: FnMut(Result<&RawRow, Malformed>) -> Result<()>> RowVisitor for F {}
