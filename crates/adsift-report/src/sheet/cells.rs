//! A table bound for a spreadsheet, described once for both CSV and xlsx.

use std::borrow::Cow;
use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, Write as _};
use std::path::Path;

use adsift_core::text::{printable, spreadsheet_cell};
use adsift_core::{Error, Result};

use crate::format::words::timestamp;

/// Without it, Excel reads a CSV in the machine's legacy code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";

/// Rows lie scattered in their frame. Reading this many of one column at a time overlaps the waits
/// for memory.
const BLOCK_ROWS: usize = 128;

pub(crate) enum Cell<'a> {
    Empty,
    Text(Cow<'a, str>),
    Number(f64),
    /// Microseconds since the Unix epoch.
    Time(i64),
}

impl<'a> Cell<'a> {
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

    pub(crate) fn time(micros: Option<i64>) -> Self {
        micros.map_or(Self::Empty, Self::Time)
    }
}

/// How a workbook shows a column.
#[derive(Clone, Copy)]
pub(crate) enum CellStyle {
    /// Text of about this many characters.
    Text(u8),
    Number,
    Share,
    Amount,
    Time,
}

pub(crate) struct SheetColumn<'a> {
    pub(crate) name: Cow<'a, str>,
    pub(crate) style: CellStyle,
    pub(crate) read: Box<dyn Fn(usize) -> Cell<'a> + Send + Sync + 'a>,
}

impl<'a> SheetColumn<'a> {
    pub(crate) fn new(
        name: impl Into<Cow<'a, str>>,
        style: CellStyle,
        read: impl Fn(usize) -> Cell<'a> + Send + Sync + 'a,
    ) -> Self {
        Self { name: name.into(), style, read: Box::new(read) }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Sheet<'s, 'a> {
    pub(crate) fields: &'s [SheetColumn<'a>],
    /// What each field's `read` is called with.
    pub(crate) rows: &'s [usize],
}

impl<'a> Sheet<'_, 'a> {
    /// Visits the cells line by line, with each one's line and column.
    pub(crate) fn try_for_each_cell<E>(
        &self,
        mut visit: impl FnMut(usize, usize, &Cell<'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut cells = Vec::new();
        for (block, rows) in self.rows.chunks(BLOCK_ROWS).enumerate() {
            cells.clear();
            for field in self.fields {
                cells.extend(rows.iter().map(|&row| (field.read)(row)));
            }
            for line in 0..rows.len() {
                for (column, cell) in cells.iter().skip(line).step_by(rows.len()).enumerate() {
                    visit(block * BLOCK_ROWS + line, column, cell)?;
                }
            }
        }
        Ok(())
    }

    pub(crate) fn write_csv(&self, path: &Path) -> Result<()> {
        self.try_write_csv(path).map_err(|error| Error::io(path, "write it", &error))
    }

    fn try_write_csv(&self, path: &Path) -> io::Result<()> {
        let mut file = File::create(path)?;
        file.write_all(BYTE_ORDER_MARK.as_bytes())?;
        let mut csv = csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(file);
        csv.write_record(self.fields.iter().map(|field| printable(&field.name).into_owned()))?;
        let mut figure = String::new();
        self.try_for_each_cell(|_, column, cell| {
            figure.clear();
            // Writing to a string cannot fail.
            let _ = match cell {
                Cell::Empty => Ok(()),
                Cell::Text(text) => figure.write_str(&spreadsheet_cell(&printable(text))),
                Cell::Number(number) => write!(figure, "{number}"),
                Cell::Time(micros) => write!(figure, "{}", timestamp(*micros)),
            };
            csv.write_field(&figure)?;
            if column + 1 == self.fields.len() { csv.write_record(None::<&[u8]>) } else { Ok(()) }
        })?;
        csv.flush()
    }
}
