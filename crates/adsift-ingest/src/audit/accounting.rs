//! What became of every row.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use adsift_core::manifest::Input;
use adsift_core::text::{spreadsheet_cell, thousands};
use adsift_core::{Error, Result};
use foldhash::{HashMap, HashSet};
use tempfile::SpooledTempFile;

const REJECTED_HEADER: &str = "file,line,cause,row\n";
const HELD_IN_MEMORY_BYTES: usize = 4 << 20;
const MAX_WARNINGS_ALIKE: usize = 3;
const LISTED_ROW_CHARACTERS: usize = 1_000;

#[derive(Debug, Default)]
pub struct Accounting {
    /// One for each file and kind of row in it.
    pub inputs: Vec<Input>,
    pub warnings: Vec<String>,
    /// What the input lacks, so that fraud may have been missed. Not repeated in `warnings`.
    pub gaps: Vec<String>,
    /// How many rows of installs, and of what was not read, are of each kind.
    pub(crate) kinds: BTreeMap<&'static str, u64>,
    pub(crate) rejected_rows: RejectedRows,
}

impl Accounting {
    pub fn absorb(&mut self, other: Self) -> Result<()> {
        self.inputs.extend(other.inputs);
        self.warnings.extend(other.warnings);
        self.gaps.extend(other.gaps);
        other.rejected_rows.for_each(|listing| self.rejected_rows.add(listing))
    }

    pub(crate) fn count_kind(&mut self, plural: &'static str, rows: u64) {
        if rows > 0 {
            *self.kinds.entry(plural).or_default() += rows;
        }
    }

    /// Says once what many files have in common, so that it buries no other warning.
    pub(crate) fn fold_warnings(&mut self) {
        let paths: HashSet<&str> = self.inputs.iter().map(|input| input.path.as_str()).collect();
        let gist = |warning: &str| {
            let (end, _) =
                warning.match_indices(": ").find(|&(at, _)| paths.contains(&warning[..at]))?;
            Some(warning[end..].replace(|c: char| c.is_ascii_digit() || c == ',', ""))
        };
        let mut alike: HashMap<String, Vec<usize>> = HashMap::default();
        for (at, warning) in self.warnings.iter().enumerate() {
            gist(warning).into_iter().for_each(|gist| alike.entry(gist).or_default().push(at));
        }
        for places in alike.values().filter(|places| places.len() > MAX_WARNINGS_ALIKE) {
            let others = thousands(places.len() as u64 - 1);
            self.warnings[places[0]] += &format!(". The like holds for {others} more files");
            places[1..].iter().for_each(|&at| self.warnings[at].clear());
        }
        self.warnings.retain(|warning| !warning.is_empty());
    }

    /// The number of rejected rows.
    pub fn rejected(&self) -> u64 {
        self.inputs.iter().map(|input| input.rejected).sum()
    }

    /// Lists a row in `rejected.csv`. The caller counts it in its file's [`Input`].
    pub fn reject(&mut self, file: &str, line: u64, cause: &str) -> Result<()> {
        let mut listing = RejectedLines::new(file);
        listing.add(line, cause, "");
        self.rejected_rows.add(listing)
    }

    /// Writes `rejected.csv`: the file, line, cause and text of each rejected row.
    pub fn write_rejected(&self, path: &Path) -> Result<()> {
        let failed = |error: io::Error| Error::io(path, "write it", &error);
        let mut csv = BufWriter::new(File::create(path).map_err(failed)?);
        csv.write_all(REJECTED_HEADER.as_bytes()).map_err(failed)?;
        self.rejected_rows
            .for_each(|listing| csv.write_all(listing.csv.as_bytes()).map_err(failed))?;
        csv.flush().map_err(failed)
    }
}

/// Some lines of `rejected.csv`, all about one file.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct RejectedLines {
    pub(crate) file: String,
    first_line: u64,
    csv: String,
}

impl RejectedLines {
    pub(crate) fn new(file: &str) -> Self {
        Self { file: file.to_owned(), first_line: u64::MAX, csv: String::new() }
    }

    pub(crate) fn add(&mut self, line: u64, cause: &str, row: &str) {
        self.first_line = self.first_line.min(line);
        let row = excerpt(row.trim_end(), LISTED_ROW_CHARACTERS);
        let cells = [&self.file, &line.to_string(), cause, &row].map(csv_cell);
        self.csv += &cells.join(",");
        self.csv.push('\n');
    }
}

/// Quoted for semicolons too, since a spreadsheet may split there and find a formula.
fn csv_cell(text: &str) -> String {
    let text = adsift_core::text::printable(text);
    let text = spreadsheet_cell(&text);
    if text.contains([',', ';', '"']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text.into_owned()
    }
}

/// The start of a text, for a message.
pub fn excerpt(text: &str, characters: usize) -> Cow<'_, str> {
    match text.char_indices().nth(characters) {
        Some((end, _)) => Cow::Owned(format!("{}...", &text[..end])),
        None => Cow::Borrowed(text),
    }
}

/// Listings from every thread, on disk once there are many.
#[derive(Debug)]
pub(crate) struct RejectedRows(Mutex<RejectedSpool>);

#[derive(Debug)]
struct RejectedSpool {
    text: SpooledTempFile,
    /// Each listing without its text, and where that lies.
    index: Vec<(RejectedLines, std::ops::Range<u64>)>,
}

impl Default for RejectedRows {
    fn default() -> Self {
        let text = SpooledTempFile::new(HELD_IN_MEMORY_BYTES);
        Self(Mutex::new(RejectedSpool { text, index: Vec::new() }))
    }
}

fn spool_error(error: io::Error) -> Error {
    Error::io(std::env::temp_dir(), "keep the rejected rows in a temporary file", &error)
}

impl RejectedRows {
    fn spool(&self) -> MutexGuard<'_, RejectedSpool> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn add(&self, mut listing: RejectedLines) -> Result<()> {
        let csv = std::mem::take(&mut listing.csv);
        if csv.is_empty() {
            return Ok(());
        }
        let mut spool = self.spool();
        let start = spool.text.seek(SeekFrom::End(0)).map_err(spool_error)?;
        spool.text.write_all(csv.as_bytes()).map_err(spool_error)?;
        spool.index.push((listing, start..start + csv.len() as u64));
        Ok(())
    }

    /// In the order of files and lines, whichever thread was first.
    pub(crate) fn for_each(
        &self,
        mut visit: impl FnMut(RejectedLines) -> Result<()>,
    ) -> Result<()> {
        let RejectedSpool { text, index } = &mut *self.spool();
        index.sort_by(|(a, _), (b, _)| (&a.file, a.first_line).cmp(&(&b.file, b.first_line)));
        for (listing, place) in index.iter() {
            let mut csv = String::new();
            text.seek(SeekFrom::Start(place.start)).map_err(spool_error)?;
            Read::take(&mut *text, place.end - place.start)
                .read_to_string(&mut csv)
                .map_err(spool_error)?;
            visit(RejectedLines {
                file: listing.file.clone(),
                first_line: listing.first_line,
                csv,
            })?;
        }
        Ok(())
    }
}
