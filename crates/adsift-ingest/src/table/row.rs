//! One row of any container.

use std::borrow::Cow;

use super::parquet::Columns;
use super::split::Span;

/// A line that cannot be split into the table's cells.
pub(crate) struct Malformed<'a> {
    pub(crate) line: u64,
    pub(crate) cause: String,
    pub(crate) raw: &'a str,
}

/// A time that the container stores as one, in microseconds.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StoredTime {
    pub(crate) micros: i64,
    /// False for a reading of some wall clock.
    pub(crate) is_utc: bool,
}

pub(crate) struct Row<'a> {
    /// The line it starts on. In Parquet, and in JSON written on one line, its number.
    pub(crate) line: u64,
    pub(super) cells: Cells<'a>,
}

pub(super) enum Cells<'a> {
    Text(TextCells<'a>),
    Columns(&'a Columns, usize),
}

pub(super) struct TextCells<'a> {
    pub(super) text: &'a str,
    /// Holds the cells whose spans are marked as escaped.
    pub(super) unescaped: &'a str,
    pub(super) spans: &'a [Span],
    pub(super) raw: &'a str,
}

impl<'a> Row<'a> {
    /// The cell without surrounding space. Empty when null, or when it is a stored time.
    #[inline(always)]
    pub(crate) fn text(&self, column: usize) -> &'a str {
        trim(match &self.cells {
            Cells::Text(cells) => match cells.spans.get(column) {
                Some(span) if span.is_escaped => &cells.unescaped[span.range()],
                Some(span) => &cells.text[span.range()],
                None => "",
            },
            Cells::Columns(columns, row) => columns.text(column, *row),
        })
    }

    #[inline]
    pub(crate) fn stored_time(&self, column: usize) -> Option<StoredTime> {
        match &self.cells {
            Cells::Text(_) => None,
            Cells::Columns(columns, row) => columns.time(column, *row),
        }
    }

    /// A number that, within one block, is equal only for rows with equal text in these columns.
    #[inline]
    pub(crate) fn code(&self, of_columns: &[usize]) -> Option<u128> {
        match &self.cells {
            Cells::Text(_) => None,
            Cells::Columns(columns, row) => columns.code(of_columns, *row),
        }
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
            Cells::Text(cells) => Cow::Borrowed(cells.raw),
            Cells::Columns(columns, _) => {
                let cells: Vec<_> = (0..columns.width()).map(|at| self.display(at)).collect();
                Cow::Owned(cells.join(","))
            }
        }
    }
}

#[inline(always)]
fn trim(cell: &str) -> &str {
    let is_tight = |byte: Option<&u8>| byte.is_none_or(u8::is_ascii_graphic);
    if is_tight(cell.as_bytes().first()) && is_tight(cell.as_bytes().last()) {
        cell
    } else {
        trim_slowly(cell)
    }
}

fn trim_slowly(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'))
}
