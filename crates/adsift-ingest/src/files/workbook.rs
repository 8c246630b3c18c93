//! Each sheet of an xlsx workbook, rewritten as CSV with a line for each of its rows.

use std::io::{self, BufReader, Write};

use adsift_core::{Error, Result};
use calamine::{DataRef, Reader, SheetType, Xlsx, XlsxError};
use chrono::{DurationRound, TimeDelta};

use super::file::InputFile;
use super::storage::StoredBytes;
use super::stream::bad_data;
use crate::parse::float_text;

type Workbook = Xlsx<BufReader<Box<dyn StoredBytes>>>;

/// The size of Excel's grid.
const MAX_ROWS: u32 = 1 << 20;
const MAX_COLUMNS: u32 = 1 << 14;

/// Spreadsheets keep 15 digits, so a longer number is no longer the id that was typed.
const EXACT_BELOW: f64 = 1e15;

pub(super) fn sheets_of(file: &InputFile, parts: &[InputFile]) -> Result<Vec<InputFile>> {
    // An archive can understate its sizes, and the workbook's shared text is held in memory.
    let mut unpacked = 0;
    for part in parts {
        let copied = io::copy(&mut part.open_bytes()?, &mut io::sink());
        unpacked += copied.map_err(|error| part.read_error(&error))?;
        file.check_ratio(unpacked)?;
    }
    let mut workbook = Xlsx::new(BufReader::new(file.open_stored()?))
        .map_err(|error| damaged(error).in_file(&file.name))?;
    let grids = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = grids.map(|sheet| sheet.name.clone()).collect();
    let mut sheets = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let mut sheet = file.inside(name, index);
        sheet.is_sheet = true;
        let sheet = sheet.copied(|csv| write_sheet(file, &mut workbook, name, csv))?;
        sheets.extend((sheet.size > 0).then_some(sheet));
    }
    match sheets.len() {
        0 => Err(file.error("the workbook is empty", "export it again")),
        1 => {
            let only = &mut sheets[0];
            (only.name, only.was_named, only.is_sheet) = (file.name.clone(), file.was_named, false);
            Ok(sheets)
        }
        _ => Ok(sheets),
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format_args!("the workbook is damaged: {cause}"), "save it again, or as CSV")
}

fn write_sheet(
    file: &InputFile,
    workbook: &mut Workbook,
    name: &str,
    csv: &mut dyn Write,
) -> io::Result<()> {
    let failed = |error: XlsxError| bad_data(damaged(error));
    let mut cells = workbook.worksheet_cells_reader(name).map_err(failed)?;
    // A row stores no trailing empty cells, so each is padded to the widest before it.
    let (mut row, mut column, mut widest, mut written) = (0, 0, 0, 0);
    while let Some(cell) = cells.next_cell().map_err(failed)? {
        let (text, position) = (cell_text(cell.get_value()), cell.get_position());
        if text.is_empty() {
            continue;
        }
        let is_in_order = written == 0 || position > (row, column);
        if !is_in_order || position.0 >= MAX_ROWS || position.1 >= MAX_COLUMNS {
            return Err(bad_data(damaged("a cell is out of place")));
        }
        let mut line = String::new();
        if position.0 > row {
            line += &",".repeat((widest - column) as usize);
            line += &"\n".repeat((position.0 - row) as usize);
            column = 0;
        }
        line += &",".repeat((position.1 - column) as usize);
        line += &format!("\"{}\"", text.replace('"', "\"\""));
        (row, column) = position;
        widest = widest.max(column);
        written += line.len() as u64;
        file.check_ratio(written).map_err(bad_data)?;
        csv.write_all(line.as_bytes())?;
    }
    csv.write_all(",".repeat((widest - column) as usize).as_bytes())
}

fn cell_text(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => float_text(*number, EXACT_BELOW),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::DateTime(time) => {
            let exact = time.as_datetime();
            let rounded = exact.and_then(|t| t.duration_round(TimeDelta::milliseconds(1)).ok());
            rounded.map_or_else(|| time.as_f64().to_string(), |time| time.to_string())
        }
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}
