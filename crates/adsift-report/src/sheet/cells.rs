//! A sheet's columns and cells.

use std::borrow::Cow;

use adsift_core::text::printable;

/// Rows lie scattered in their frame. Reading this many of one column at a time overlaps the waits
/// for memory.
const BLOCK_ROWS: usize = 128;

#[derive(Clone)]
pub(crate) enum SheetCell<'a> {
    Empty,
    Text(Cow<'a, str>),
    Number(f64),
    /// Microseconds since the Unix epoch.
    Time(i64),
}

impl<'a> SheetCell<'a> {
    pub(crate) const UNKNOWN: Self = Self::Text(Cow::Borrowed("unknown"));

    pub(crate) fn text(text: Option<impl Into<Cow<'a, str>>>) -> Self {
        text.map_or(Self::Empty, |text| Self::Text(text.into()))
    }

    /// Six decimals hide the noise of binary fractions, as in a sum of prices.
    pub(crate) fn number(number: Option<f64>) -> Self {
        let rounded = number.map(|number| (number * 1e6).round() / 1e6);
        rounded.filter(|number| number.is_finite()).map_or(Self::Empty, Self::Number)
    }

    pub(crate) fn count(count: u64) -> Self {
        Self::Number(count as f64)
    }

    pub(crate) fn integer(number: Option<i64>) -> Self {
        number.map_or(Self::Empty, |number| Self::Number(number as f64))
    }

    pub(crate) fn flag(flag: bool) -> Self {
        Self::text(Some(if flag { "true" } else { "false" }))
    }

    /// The items with commas between them.
    pub(crate) fn list(items: impl Iterator<Item = &'a str>) -> Self {
        let append = |mut all: Cow<'a, str>, item: Cow<'a, str>| {
            all.to_mut().extend([", ", &item]);
            all
        };
        Self::text(items.map(Cow::Borrowed).reduce(append))
    }

    pub(super) fn printable(self) -> Self {
        match &self {
            Self::Text(text) if let Cow::Owned(safe) = printable(text) => Self::Text(safe.into()),
            _ => self,
        }
    }

    pub(crate) fn time(micros: Option<i64>) -> Self {
        micros.map_or(Self::Empty, Self::Time)
    }
}

/// How a workbook shows a column.
#[derive(Clone, Copy)]
pub(crate) enum CellStyle {
    /// Text of about this many characters.
    Text(u8),
    /// Sentences, wrapped.
    Paragraph,
    Number,
    Share,
    Amount,
    Time,
}

pub(crate) struct SheetColumn<'a> {
    pub(crate) name: Cow<'a, str>,
    pub(crate) style: CellStyle,
    pub(crate) read: Box<dyn Fn(usize) -> SheetCell<'a> + Send + Sync + 'a>,
}

impl<'a> SheetColumn<'a> {
    pub(crate) fn new(
        name: impl Into<Cow<'a, str>>,
        style: CellStyle,
        read: impl Fn(usize) -> SheetCell<'a> + Send + Sync + 'a,
    ) -> Self {
        Self { name: name.into(), style, read: Box::new(read) }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Sheet<'s, 'a> {
    pub(crate) columns: &'s [SheetColumn<'a>],
    /// What each column's `read` is called with.
    pub(crate) rows: &'s [usize],
}

impl<'a> Sheet<'_, 'a> {
    /// Visits the cells line by line, with each one's line and column. Their text is printable.
    pub(crate) fn try_for_each_cell<E>(
        &self,
        mut visit: impl FnMut(usize, usize, &SheetCell<'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut cells = Vec::new();
        for (block, rows) in self.rows.chunks(BLOCK_ROWS).enumerate() {
            cells.clear();
            for column in self.columns {
                cells.extend(rows.iter().map(|&row| (column.read)(row).printable()));
            }
            for line in 0..rows.len() {
                for (column, cell) in cells.iter().skip(line).step_by(rows.len()).enumerate() {
                    visit(block * BLOCK_ROWS + line, column, cell)?;
                }
            }
        }
        Ok(())
    }
}
