//! A claim as an xlsx workbook.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use adsift_core::manifest::Manifest;
use adsift_core::text::printable;
use adsift_core::{Error, MICROS_PER_DAY, MICROS_PER_SECOND, Result};
use rust_xlsxwriter::{
    DocProperties, ExcelDateTime, Format, FormatAlign, Workbook, Worksheet, XlsxError,
};

use super::claim::Claim;
use crate::format::words::{period, timestamp};
use crate::sheet::cells::{Cell, CellStyle, Sheet, SheetColumn};
use crate::tables::sources::shown;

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

const NOTES: [&str; 4] = [
    "Sites: the installs delivered and disputed for each site, with the evidence on the site.",
    "Disputed installs: each install with its click, times, address, cost, reason and evidence.",
    "Already rejected: installs that the attribution vendor refused. They are in no amount.",
    "Times are UTC. Amounts in different currencies are never added together.",
];

pub(super) struct Sheets<'s, 'sites, 'installs> {
    pub(super) sites: Sheet<'s, 'sites>,
    pub(super) disputed: Sheet<'s, 'installs>,
    pub(super) rejected: Sheet<'s, 'installs>,
}

pub(super) fn write(
    manifest: &Manifest,
    claim: &Claim<'_>,
    sheets: &Sheets<'_, '_, '_>,
    path: &Path,
) -> Result<()> {
    let save = || {
        let mut workbook = Workbook::new();
        workbook.set_tempdir(path.parent().unwrap_or(path))?;
        workbook.set_zip_compression_level(1);
        workbook
            .use_zip_large_file(claim.disputed.len() + claim.rejected.len() > ROWS_WITHOUT_ZIP64);
        // Dated by the data and not by the clock, so that the same input gives the same bytes.
        let last_install = manifest.totals.last_install.map_or(0, |time| time.timestamp());
        let created = ExcelDateTime::from_timestamp(last_install)
            .or_else(|_| ExcelDateTime::from_timestamp(0))?;
        workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));
        add_cover(workbook.add_worksheet(), manifest, claim)?;
        add_table(&mut workbook, "Sites", sheets.sites, ROWS_PER_SHEET)?;
        add_table(&mut workbook, "Disputed installs", sheets.disputed, ROWS_PER_SHEET)?;
        add_table(&mut workbook, "Already rejected", sheets.rejected, ROWS_PER_SHEET)?;
        Ok(std::fs::write(path, workbook.save_to_buffer()?)?)
    };
    // The library panics when it cannot write a temporary file, as on a full disk.
    let spooling_failed = |_| Err(XlsxError::IoError(io::ErrorKind::StorageFull.into()));
    let saved = catch_unwind(AssertUnwindSafe(save)).unwrap_or_else(spooling_failed);
    saved.map_err(|error| match error {
        XlsxError::IoError(error) => Error::io(path, "write it", &error),
        other => Error::io(path, "write it", &io::Error::other(other.to_string())),
    })
}

fn add_cover(
    worksheet: &mut Worksheet,
    manifest: &Manifest,
    claim: &Claim<'_>,
) -> Result<(), XlsxError> {
    let figure = |format| Format::new().set_align(FormatAlign::Left).set_num_format(format);
    let (count, amount) = (figure("#,##0"), figure("#,##0.00").set_bold());
    let mut facts = vec![
        ("Publisher".to_owned(), Cell::text(Some(shown(claim.publisher))), &count),
        ("Period (UTC)".to_owned(), Cell::text(period(manifest)), &count),
        ("Installs delivered".to_owned(), Cell::count(claim.delivered), &count),
        ("Installs disputed".to_owned(), Cell::count(claim.disputed.len() as u64), &count),
    ];
    for (currency, &sum) in &claim.amount.amounts {
        let label = format!("Amount claimed ({})", currency.unwrap_or("no currency"));
        facts.push((label, Cell::number(Some(sum)), &amount));
    }
    if claim.amount.amounts.is_empty() && claim.amount.unknown > 0 {
        facts.push(("Amount claimed".to_owned(), Cell::UNKNOWN, &amount));
    }
    facts.push(("Disputed, cost unknown".to_owned(), Cell::count(claim.amount.unknown), &count));
    facts.push(("Already rejected".to_owned(), Cell::count(claim.rejected.len() as u64), &count));

    worksheet.set_name("Claim")?.set_screen_gridlines(false);
    worksheet.set_column_width(0, 30)?.set_column_width(1, 52)?;
    let title = Format::new().set_bold().set_font_size(16);
    worksheet.write_string_with_format(0, 0, "Claim for fraudulent installs", &title)?;
    let notes_start = facts.len() as u32 + 3;
    for (row, (label, value, format)) in (2..).zip(facts) {
        write_cell(worksheet, row, 0, &Cell::text(Some(label)))?;
        write_cell(worksheet, row, 1, &value)?;
        worksheet.set_cell_format(row, 1, format)?;
    }
    for (row, note) in (notes_start..).zip(NOTES) {
        worksheet.write_string(row, 0, note)?;
    }
    Ok(())
}

/// Adds no worksheet for a table without rows, and several for one that overflows.
fn add_table(
    workbook: &mut Workbook,
    name: &str,
    sheet: Sheet<'_, '_>,
    rows_per_sheet: usize,
) -> Result<(), XlsxError> {
    for (part, rows) in (1..).zip(sheet.rows.chunks(rows_per_sheet)) {
        let worksheet = if rows.len() > ROWS_IN_MEMORY {
            workbook.add_worksheet_with_constant_memory()?
        } else {
            workbook.add_worksheet()
        };
        worksheet.set_name(if part == 1 { name.to_owned() } else { format!("{name} {part}") })?;
        fill(worksheet, Sheet { rows, ..sheet })?;
    }
    Ok(())
}

/// A column with nothing in it is left out.
fn fill(worksheet: &mut Worksheet, sheet: Sheet<'_, '_>) -> Result<(), XlsxError> {
    let is_used = |field: &&SheetColumn<'_>| {
        sheet.rows.iter().any(|&row| !matches!((field.read)(row), Cell::Empty))
    };
    let (mut fields, mut columns) = (Vec::new(), Vec::new());
    for field in sheet.fields {
        columns.push(fields.len() as u16);
        fields.extend(Some(field).filter(is_used));
    }
    let heading =
        Format::new().set_bold().set_font_color("#FFFFFF").set_background_color("#1F2A3C");
    for (column, field) in (0..).zip(&fields) {
        let (width, number_format) = match field.style {
            CellStyle::Text(width) => (usize::from(width), None),
            CellStyle::Number => (0, None),
            CellStyle::Share => (0, Some("0.0%")),
            CellStyle::Amount => (12, Some("#,##0.00")),
            CellStyle::Time => (19, Some("yyyy-mm-dd hh:mm:ss")),
        };
        worksheet.set_column_width(column, width.max(field.name.len() + 4) as f64)?;
        if let Some(number_format) = number_format {
            worksheet.set_column_format(column, &Format::new().set_num_format(number_format))?;
        }
        worksheet.write_string_with_format(0, column, cell_text(&field.name), &heading)?;
    }
    sheet.try_for_each_cell(|line, field, cell| {
        write_cell(worksheet, line as u32 + 1, columns[field], cell)
    })?;
    worksheet.set_freeze_panes(1, 0)?;
    worksheet.autofilter(0, 0, sheet.rows.len() as u32, fields.len().saturating_sub(1) as u16)?;
    Ok(())
}

fn write_cell(
    worksheet: &mut Worksheet,
    row: u32,
    column: u16,
    cell: &Cell<'_>,
) -> Result<(), XlsxError> {
    match *cell {
        Cell::Empty => return Ok(()),
        Cell::Text(ref text) => worksheet.write_string(row, column, cell_text(text))?,
        Cell::Number(number) => worksheet.write_number(row, column, number)?,
        Cell::Time(micros) => {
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

fn cell_text(text: &str) -> String {
    let mut text = printable(text).into_owned();
    text.truncate(text.floor_char_boundary(MAX_TEXT_BYTES));
    text
}

#[cfg(test)]
mod tests {
    use calamine::{Reader, Xlsx};

    use super::*;

    #[test]
    fn rows_beyond_the_limit_continue_on_another_sheet() {
        let fields = [SheetColumn::new("n", CellStyle::Number, |row| Cell::count(row as u64))];
        let mut workbook = Workbook::new();
        let sheet = Sheet { fields: &fields, rows: &[1, 2, 3, 4, 5] };
        add_table(&mut workbook, "Sites", sheet, 3).unwrap();
        let mut read = Xlsx::new(io::Cursor::new(workbook.save_to_buffer().unwrap())).unwrap();
        let sheets = read.worksheets().into_iter().map(|(name, cells)| {
            (name, cells.rows().map(|row| row[0].to_string()).collect::<String>())
        });
        let expected = [("Sites", "n123"), ("Sites 2", "n45")].map(|(a, b)| (a.into(), b.into()));
        assert_eq!(sheets.collect::<Vec<_>>(), expected);
    }
}
