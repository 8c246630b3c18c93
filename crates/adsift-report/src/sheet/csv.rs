//! A sheet as a CSV file that a spreadsheet opens safely.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, Write as _};
use std::path::Path;

use adsift_core::text::{printable, spreadsheet_cell};
use adsift_core::{Error, Result};

use super::cells::{Sheet, SheetCell, SheetColumn};
use crate::format::words::timestamp;

/// Without it, Excel reads a CSV in the machine's legacy code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";

pub(crate) fn write_csv(sheet: Sheet<'_, '_>, path: &Path) -> Result<()> {
    let mut csv = CsvFile::create(path, sheet.columns)?;
    sheet.try_for_each_cell(|_, column, cell| csv.write(column, cell))?;
    csv.finish()
}

pub(super) struct CsvFile<'p> {
    path: &'p Path,
    writer: csv::Writer<File>,
    columns: usize,
    figure: String,
}

impl<'p> CsvFile<'p> {
    pub(super) fn create(path: &'p Path, columns: &[SheetColumn<'_>]) -> Result<Self> {
        let start = || -> io::Result<_> {
            let mut file = File::create(path)?;
            file.write_all(BYTE_ORDER_MARK.as_bytes())?;
            let mut writer = csv::WriterBuilder::new().buffer_capacity(1 << 16).from_writer(file);
            writer
                .write_record(columns.iter().map(|column| printable(&column.name).into_owned()))?;
            Ok(writer)
        };
        let writer = start().map_err(|error| Error::io(path, "write it", &error))?;
        Ok(Self { path, writer, columns: columns.len(), figure: String::new() })
    }

    /// Takes the cells in the order of [`Sheet::try_for_each_cell`].
    pub(super) fn write(&mut self, column: usize, cell: &SheetCell<'_>) -> Result<()> {
        self.figure.clear();
        // Writing to a string cannot fail.
        let _ = match *cell {
            SheetCell::Empty | SheetCell::Text(_) => Ok(()),
            SheetCell::Number(number) => write!(self.figure, "{number}"),
            SheetCell::Time(micros) => write!(self.figure, "{}", timestamp(micros)),
        };
        let mut written = match cell {
            SheetCell::Text(text) => self.writer.write_field(&*spreadsheet_cell(text)),
            _ => self.writer.write_field(&self.figure),
        };
        if column + 1 == self.columns {
            written = written.and_then(|()| self.writer.write_record(None::<&[u8]>));
        }
        written.map_err(|error| {
            let cause = match error.into_kind() {
                csv::ErrorKind::Io(cause) => cause,
                other => io::Error::other(format!("{other:?}")),
            };
            Error::io(self.path, "write it", &cause)
        })
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.writer.flush().map_err(|error| Error::io(self.path, "write it", &error))
    }
}
