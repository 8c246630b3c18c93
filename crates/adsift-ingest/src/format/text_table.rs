//! A table of any container held whole, as text.

use adsift_core::{Error, Result};

use super::block::RowBlock;
use super::raw_table::RawTable;
use crate::files::InputFile;
use crate::options::InputSettings;
use crate::parse::name_key;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TextTable {
    pub header: Vec<String>,
    pub rows: Vec<TextRow>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TextRow {
    pub line: u64,
    /// One for each name of the header, trimmed. Null is empty.
    pub cells: Vec<String>,
}

impl TextTable {
    /// Finds a column without regard to letter case, spaces and punctuation.
    pub fn column(&self, name: &str) -> Option<usize> {
        self.header.iter().position(|own| name_key(own) == name_key(name))
    }
}

/// Reads any table whole. Its header is the line that holds the most of `key_columns`, or else
/// the first. A malformed row is an error.
pub fn read_table(
    file: &InputFile,
    key_columns: &[&str],
    settings: &InputSettings,
) -> Result<TextTable> {
    let keys: Vec<u64> = key_columns.iter().map(|name| name_key(name)).collect();
    let known = |names: &[String]| names.iter().filter(|n| keys.contains(&name_key(n))).count();
    let table = RawTable::open(file, settings, &known)?;
    let width = table.header.len();
    let blocks = table.scan(&vec![true; width], &|_| {}, |block| Ok(rows_in(block, width)))?;
    let mut rows = Vec::new();
    for block in blocks {
        rows.extend(block.map_err(|error| error.in_file(file.name()))?);
    }
    Ok(TextTable { header: table.header, rows })
}

fn rows_in(block: &RowBlock, width: usize) -> Result<Vec<TextRow>> {
    let mut rows = Vec::new();
    block.for_each(|row| {
        let row = row.map_err(|bad| Error::new(bad.cause, "correct the row").at_line(bad.line))?;
        let cells = (0..width).map(|column| row.display(column).into_owned());
        rows.push(TextRow { line: row.line, cells: cells.collect() });
        Ok(())
    })?;
    Ok(rows)
}
