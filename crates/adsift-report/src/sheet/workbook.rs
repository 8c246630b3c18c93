//! Sheets as an xlsx workbook with a cover.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use adsift_core::text::printable;
use adsift_core::{Error, MICROS_PER_DAY, MICROS_PER_SECOND, Result};
use chrono::{NaiveDate, NaiveTime};
use rust_xlsxwriter::{
    DocProperties, ExcelDateTime, Format, FormatAlign, Workbook, Worksheet, XlsxError,
};

use super::cells::{CellStyle, Sheet, SheetCell};
use super::csv::CsvFile;
use crate::format::words::timestamp;

/// Excel's limit of 1,048,576 rows, less the header.
const ROWS_PER_SHEET: usize = 1_048_575;
/// More rows could pass 4 GiB of XML. Smaller workbooks stay plain zip, which every program reads.
const ROWS_WITHOUT_ZIP64: usize = 1_000_000;
const MAX_TEXT_BYTES: usize = 32_767;
/// Longer sheets are spooled through a temporary file instead of being held in memory.
const ROWS_IN_MEMORY: usize = 2_000;
/// Excel's number for 1970-01-01, and the numbers it can show as the right day.
const UNIX_EPOCH_DAY: f64 = 25_569.0;
const EXCEL_DAYS: std::ops::Range<f64> = 61.0..2_958_466.0;

const PARAGRAPH_WIDTH: usize = 100;
/// Row heights in points. Not every program fits a row to its wrapped text by itself.
const LINE_HEIGHT: usize = 15;
const MAX_ROW_HEIGHT: usize = 409;
/// More columns than this would print too small to read.
const PRINTED_COLUMNS: u16 = 8;
const COVER_WIDTHS: [u8; 2] = [40, 72];

/// The first worksheet. A line on each worksheet that follows is added to it.
pub(crate) struct Cover<'a> {
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    pub(crate) facts: Vec<(String, SheetCell<'a>, CellStyle)>,
    pub(crate) notes: Vec<&'static str>,
}

/// A table of the workbook. It gets no worksheet without rows, and several when it overflows.
pub(crate) struct Tab<'s, 'a> {
    pub(crate) name: &'static str,
    pub(crate) description: &'static str,
    /// The columns, by how their names start, that the worksheet moves to the left.
    pub(crate) first_columns: &'static [&'static str],
    pub(crate) sheet: Sheet<'s, 'a>,
    /// Where to write it as CSV too, in the same pass over its cells.
    pub(crate) csv: Option<PathBuf>,
}

enum WriteError {
    Workbook(XlsxError),
    Csv(Error),
}

impl From<XlsxError> for WriteError {
    fn from(error: XlsxError) -> Self {
        Self::Workbook(error)
    }
}

impl From<Error> for WriteError {
    fn from(error: Error) -> Self {
        Self::Csv(error)
    }
}

pub(crate) fn write_workbook(
    cover: &Cover<'_>,
    tabs: &[Tab<'_, '_>],
    created: Option<NaiveDate>,
    path: &Path,
) -> Result<()> {
    let save = || -> Result<(), WriteError> {
        let mut workbook = Workbook::new();
        workbook.set_tempdir(path.parent().unwrap_or(path))?;
        workbook.set_zip_compression_level(1);
        workbook
            .use_zip_large_file(tabs.iter().any(|tab| tab.sheet.rows.len() > ROWS_WITHOUT_ZIP64));
        let seconds = created.unwrap_or_default().and_time(NaiveTime::MIN).and_utc().timestamp();
        let created =
            ExcelDateTime::from_timestamp(seconds).or_else(|_| ExcelDateTime::from_timestamp(0))?;
        workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));
        add_cover(workbook.add_worksheet(), cover, tabs)?;
        for tab in tabs {
            add_tab(&mut workbook, tab, ROWS_PER_SHEET)?;
        }
        Ok(std::fs::write(path, workbook.save_to_buffer()?).map_err(XlsxError::IoError)?)
    };
    // The library panics when it cannot write a temporary file, as on a full disk.
    let spooling_failed = |_| Err(XlsxError::IoError(io::ErrorKind::StorageFull.into()).into());
    let saved = catch_unwind(AssertUnwindSafe(save)).unwrap_or_else(spooling_failed);
    saved.map_err(|error| match error {
        WriteError::Csv(error) => error,
        WriteError::Workbook(XlsxError::IoError(error)) => Error::io(path, "write it", &error),
        WriteError::Workbook(other) => {
            Error::io(path, "write it", &io::Error::other(other.to_string()))
        }
    })
}

fn add_cover(
    worksheet: &mut Worksheet,
    cover: &Cover<'_>,
    tabs: &[Tab<'_, '_>],
) -> Result<(), XlsxError> {
    worksheet.set_name(cover.name)?.set_screen_gridlines(false).set_print_fit_to_pages(1, 0);
    worksheet.set_column_width(0, COVER_WIDTHS[0])?.set_column_width(1, COVER_WIDTHS[1])?;
    let title = Format::new().set_bold().set_font_size(16);
    worksheet.write_string_with_format(0, 0, cover.title, &title)?;
    let plain =
        Format::new().set_align(FormatAlign::Left).set_align(FormatAlign::Top).set_text_wrap();
    let mut write_line = |row: u32, label: &str, value: &SheetCell<'_>, format: &Format| {
        worksheet.write_string_with_format(row, 0, fitting(&printable(label)), &plain)?;
        write_cell(worksheet, row, 1, &value.clone().printable())?;
        if let SheetCell::Text(text) = value {
            worksheet.set_row_height(row, row_height(text, COVER_WIDTHS[1].into()))?;
        }
        worksheet.set_cell_format(row, 1, format).map(|_| ())
    };
    let mut row = 2;
    for (label, value, style) in &cover.facts {
        let format = match style {
            CellStyle::Amount => plain.clone().set_num_format("#,##0.00").set_bold(),
            _ => plain.clone().set_num_format("#,##0"),
        };
        write_line(row, label, value, &format)?;
        row += 1;
    }
    let sheets = tabs.iter().filter(|tab| !tab.sheet.rows.is_empty());
    let sheets = sheets.map(|tab| (format!("Worksheet \"{}\"", tab.name), tab.description));
    let notes = cover.notes.iter().map(|&note| ("Note".to_owned(), note));
    for (row, (label, text)) in (row + 1..).zip(sheets.chain(notes)) {
        write_line(row, &label, &SheetCell::text(Some(text)), &plain)?;
    }
    Ok(())
}

fn add_tab(
    workbook: &mut Workbook,
    tab: &Tab<'_, '_>,
    rows_per_sheet: usize,
) -> Result<(), WriteError> {
    let mut csv =
        tab.csv.as_ref().map(|path| CsvFile::create(path, tab.sheet.columns)).transpose()?;
    for (part, rows) in (1..).zip(tab.sheet.rows.chunks(rows_per_sheet)) {
        let worksheet = if rows.len() > ROWS_IN_MEMORY {
            workbook.add_worksheet_with_constant_memory()?
        } else {
            workbook.add_worksheet()
        };
        worksheet.set_name(if part == 1 {
            tab.name.to_owned()
        } else {
            format!("{} {part}", tab.name)
        })?;
        let sheet = Sheet { rows, ..tab.sheet };
        let places = lay_out(worksheet, sheet, tab.first_columns)?;
        sheet.try_for_each_cell(|line, column, cell| -> Result<(), WriteError> {
            csv.iter_mut().try_for_each(|csv| csv.write(column, cell))?;
            let row = line as u32 + 1;
            write_cell(worksheet, row, places[column], cell)?;
            if let (SheetCell::Text(text), CellStyle::Paragraph) =
                (cell, sheet.columns[column].style)
            {
                worksheet.set_row_height(row, row_height(text, PARAGRAPH_WIDTH))?;
            }
            Ok(())
        })?;
    }
    Ok(csv.map_or(Ok(()), CsvFile::finish)?)
}

/// Writes the headings, and gives each column's place. A column with nothing in it is left out.
fn lay_out(
    worksheet: &mut Worksheet,
    sheet: Sheet<'_, '_>,
    first_columns: &[&str],
) -> Result<Vec<u16>, XlsxError> {
    let mut shown: Vec<_> = sheet.columns.iter().enumerate().collect();
    shown.retain(|(_, column)| {
        sheet.rows.iter().any(|&row| !matches!((column.read)(row), SheetCell::Empty))
    });
    shown.sort_by_key(|(_, column)| {
        first_columns.iter().position(|start| column.name.starts_with(start)).unwrap_or(usize::MAX)
    });
    let heading =
        Format::new().set_bold().set_font_color("#FFFFFF").set_background_color("#1F2A3C");
    let mut places = vec![0; sheet.columns.len()];
    for (place, &(at, column)) in (0..).zip(&shown) {
        places[at] = place;
        let top = Format::new().set_align(FormatAlign::Top);
        let (width, format) = match column.style {
            CellStyle::Text(width) => (usize::from(width), top),
            CellStyle::Paragraph => (PARAGRAPH_WIDTH, top.set_text_wrap()),
            CellStyle::Number => (0, top),
            CellStyle::Share => (0, top.set_num_format("0.0%")),
            CellStyle::Amount => (12, top.set_num_format("#,##0.00")),
            CellStyle::Time => (19, top.set_num_format("yyyy-mm-dd hh:mm:ss")),
        };
        worksheet.set_column_width(place, width.max(column.name.len() + 4) as f64)?;
        worksheet.set_column_format(place, &format)?;
        worksheet.write_string_with_format(
            0,
            place,
            fitting(&printable(&column.name)),
            &heading,
        )?;
    }
    worksheet
        .set_freeze_panes(1, 0)?
        .set_landscape()
        .set_print_fit_to_pages(1, 0)
        .set_repeat_rows(0, 0)?;
    let (last_row, last_column) = (sheet.rows.len() as u32, shown.len().saturating_sub(1) as u16);
    worksheet.autofilter(0, 0, last_row, last_column)?;
    worksheet.set_print_area(0, 0, last_row, last_column.min(PRINTED_COLUMNS - 1))?;
    Ok(places)
}

fn write_cell(
    worksheet: &mut Worksheet,
    row: u32,
    column: u16,
    cell: &SheetCell<'_>,
) -> Result<(), XlsxError> {
    match *cell {
        SheetCell::Empty => return Ok(()),
        SheetCell::Text(ref text) => worksheet.write_string(row, column, fitting(text))?,
        SheetCell::Number(number) => worksheet.write_number(row, column, number)?,
        SheetCell::Time(micros) => {
            let whole_seconds = micros - micros.rem_euclid(MICROS_PER_SECOND);
            let day = UNIX_EPOCH_DAY + whole_seconds as f64 / MICROS_PER_DAY as f64;
            if EXCEL_DAYS.contains(&day) {
                worksheet.write_number(row, column, day)?
            } else {
                worksheet.write_string(row, column, timestamp(micros).to_string())?
            }
        }
    };
    Ok(())
}

fn row_height(text: &str, width: usize) -> f64 {
    (text.len().div_ceil(width).max(1) * LINE_HEIGHT).min(MAX_ROW_HEIGHT) as f64
}

/// As much of the text as a cell holds.
fn fitting(text: &str) -> &str {
    &text[..text.floor_char_boundary(MAX_TEXT_BYTES)]
}

#[cfg(test)]
mod tests {
    use calamine::{Reader, Xlsx};

    use super::*;
    use crate::sheet::cells::SheetColumn;

    #[test]
    fn rows_beyond_the_limit_continue_on_another_sheet() {
        let columns =
            [SheetColumn::new("n", CellStyle::Number, |row| SheetCell::count(row as u64))];
        let mut workbook = Workbook::new();
        let sheet = Sheet { columns: &columns, rows: &[1, 2, 3, 4, 5] };
        let tab = Tab { name: "Sites", description: "", first_columns: &[], sheet, csv: None };
        assert!(add_tab(&mut workbook, &tab, 3).is_ok());
        let mut read = Xlsx::new(io::Cursor::new(workbook.save_to_buffer().unwrap())).unwrap();
        let sheets = read.worksheets().into_iter().map(|(name, cells)| {
            (name, cells.rows().map(|row| row[0].to_string()).collect::<String>())
        });
        let expected = [("Sites", "n123"), ("Sites 2", "n45")].map(|(a, b)| (a.into(), b.into()));
        assert_eq!(sheets.collect::<Vec<_>>(), expected);
    }
}
