//! Any container as a header and rows of cells, read in bounded blocks on every core.

mod chunks;
mod columns;
mod delimited;
mod json;
mod json_rows;
mod parquet;
mod row;
mod split;
mod text_table;

use adsift_core::{Error, Result};
use rayon::prelude::*;

pub(crate) use columns::Columns;
pub(crate) use row::{Malformed, Place, Row};
pub use text_table::{TextRow, TextTable, read_table};

use self::chunks::{Chunk, Chunks};
use crate::{InputFile, InputSettings};

/// Small enough to stay in a core's cache between reading and parsing.
const BLOCK_BYTES: usize = 256 * 1024;
const SAMPLE_BYTES: usize = 48 * 1024;
const HEAD_BYTES: usize = 8 * 1024;

/// Takes each row of a block, or the reason a line is not one.
pub(crate) trait Visit: FnMut(Result<&Row, Malformed>) -> Result<()> {}
impl<F: FnMut(Result<&Row, Malformed>) -> Result<()>> Visit for F {}

/// Told of each further stretch of the stored file that has been read, in bytes.
pub(crate) type Advance<'a> = dyn Fn(u64) + Sync + 'a;

#[derive(Debug, Clone, Copy)]
struct Limits {
    line_bytes: usize,
    columns: usize,
    json_depth: usize,
}

impl Limits {
    fn line_too_long(self) -> Error {
        Error::new(
            format_args!("a line is longer than the limit of {} bytes", self.line_bytes),
            "check that the file is a log; if it is, raise input.max_line_bytes",
        )
    }

    fn check_columns(self, count: usize) -> Result<()> {
        if count <= self.columns {
            return Ok(());
        }
        Err(Error::new(
            format_args!("there are more columns than the limit of {}", self.columns),
            "export fewer columns, or raise input.max_columns",
        ))
    }
}

pub(crate) struct Table {
    pub(crate) file: InputFile,
    pub(crate) header: Vec<String>,
    /// The line of a delimited file that holds the header.
    pub(crate) header_line: Option<u64>,
    body: Body,
    limits: Limits,
}

enum Body {
    Delimited(delimited::Delimited),
    Json(json::Json),
    Parquet(parquet::Parquet),
}

/// Some consecutive rows of a table.
pub(crate) struct Block<'a> {
    table: &'a Table,
    /// For each column, whether it will be asked for.
    wanted: &'a [bool],
    pub(crate) first_line: u64,
    content: Content<'a>,
}

enum Content<'a> {
    Delimited(&'a delimited::Delimited, &'a str),
    Json(&'a json::Json, &'a str),
    Columns(&'a Columns),
}

impl<'a> Block<'a> {
    #[inline]
    pub(crate) fn for_each(&self, visit: impl Visit) -> Result<()> {
        match self.content {
            Content::Delimited(delimited, text) => delimited.for_each(self, text, visit),
            Content::Json(json, text) => json.for_each(self, text, visit),
            Content::Columns(columns) => columns.for_each(visit),
        }
    }

    /// Visits one row again.
    pub(crate) fn revisit(&self, place: Place, mut visit: impl Visit) -> Result<()> {
        let extent = place.start as usize..place.end as usize;
        let content = match self.content {
            Content::Delimited(delimited, text) => Content::Delimited(delimited, &text[extent]),
            Content::Json(json, text) => Content::Json(json, &text[extent]),
            Content::Columns(columns) => return visit(Ok(&columns.row(extent.start))),
        };
        Block { first_line: place.line, content, ..*self }.for_each(visit)
    }

    pub(crate) fn columns(&self) -> Option<&'a Columns> {
        match self.content {
            Content::Columns(columns) => Some(columns),
            _ => None,
        }
    }
}

impl Table {
    /// `known_columns` counts the names it recognises, which finds a header below a title.
    pub(crate) fn open(
        file: &InputFile,
        settings: &InputSettings,
        known_columns: &dyn Fn(&[String]) -> usize,
    ) -> Result<Self> {
        let limits = Limits {
            line_bytes: settings.max_line_bytes as usize,
            columns: settings.max_columns as usize,
            json_depth: settings.max_json_depth as usize,
        };
        let open = || {
            let table = if file.is_parquet() {
                parquet::open(file, limits)?
            } else {
                let head = text_head(file, limits)?;
                match json::Json::recognise(&head) {
                    Some(json) => json.open(file, limits)?,
                    None => delimited::open(file, &head, limits, known_columns)?,
                }
            };
            limits.check_columns(table.header.len())?;
            Ok(table)
        };
        open().map_err(|error: Error| error.in_file(file.name()))
    }

    pub(crate) fn container(&self) -> String {
        match &self.body {
            Body::Delimited(delimited) => delimited.description(),
            Body::Json(_) => "JSON".to_owned(),
            Body::Parquet(_) => "Parquet".to_owned(),
        }
    }

    /// Spreadsheets separate by semicolons where the comma is the decimal mark.
    pub(crate) fn has_semicolons(&self) -> bool {
        matches!(&self.body, Body::Delimited(delimited) if delimited.delimiter() == b';')
    }

    /// Runs `work` on every block in parallel, and gives the results in the file's order.
    pub(crate) fn scan<T: Send>(
        &self,
        wanted: &[bool],
        advance: &Advance,
        work: impl Fn(&Block) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let numbered = |block: &Block| Ok((block.first_line, work(block)?));
        let results = match &self.body {
            Body::Parquet(parquet) => parquet.scan(self, wanted, advance, numbered),
            _ => {
                let blocks = self.chunks(BLOCK_BYTES)?.par_bridge().map(|chunk| {
                    let chunk = chunk?;
                    advance(chunk.stored_bytes);
                    self.with_block(&chunk, wanted, numbered)
                });
                blocks.collect()
            }
        };
        let mut results: Vec<_> = results.map_err(|error| error.in_file(self.file.name()))?;
        results.sort_by_key(|&(line, _)| line);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }

    /// Visits the first few hundred rows.
    pub(crate) fn sample(&self, wanted: &[bool], visit: impl Visit) -> Result<()> {
        let work = |block: &Block| block.for_each(visit);
        let sampled = match &self.body {
            Body::Parquet(parquet) => parquet.sample(self, wanted, work),
            _ => match self.chunks(SAMPLE_BYTES)?.next() {
                Some(chunk) => self.with_block(&chunk?, wanted, work),
                None => Ok(()),
            },
        };
        sampled.map_err(|error| error.in_file(self.file.name()))
    }

    fn chunks(&self, block_bytes: usize) -> Result<Chunks<'_>> {
        let mut stream = self.file.open_lines()?;
        let mut shape = None;
        match &self.body {
            Body::Delimited(delimited) => {
                stream.skip(delimited.body_start).map_err(|error| self.file.read_error(&error))?;
                shape = Some(delimited.shape);
            }
            Body::Json(json) => stream = json.as_lines(stream, self.limits),
            Body::Parquet(_) => {}
        }
        Ok(Chunks::new(self, stream, shape, block_bytes))
    }

    fn with_block<T>(
        &self,
        chunk: &Chunk,
        wanted: &[bool],
        work: impl FnOnce(&Block) -> Result<T>,
    ) -> Result<T> {
        let text = self.file.decode(&chunk.bytes);
        let content = match &self.body {
            Body::Delimited(delimited) => Content::Delimited(delimited, &text),
            Body::Json(json) => Content::Json(json, &text),
            Body::Parquet(_) => return Err(Error::internal("Parquet was read as text")),
        };
        work(&Block { table: self, wanted, first_line: chunk.first_line, content })
    }
}

/// The start of a text file: whole lines, enough to hold a title and the header.
fn text_head(file: &InputFile, limits: Limits) -> Result<Vec<u8>> {
    let (mut stream, mut head) = (file.open_lines()?, Vec::new());
    let is_enough = |head: &[u8]| {
        let filled_lines = head.split(|&byte| byte == b'\n').filter(|line| line.len() > 1);
        head.len() > limits.line_bytes
            || filled_lines.count() > 8
            || head.len() > SAMPLE_BYTES && json::Json::recognise(head).is_some()
    };
    while !is_enough(&head) {
        let more = head.len().max(HEAD_BYTES);
        let read = crate::files::read_up_to(&mut stream, &mut head, more);
        if !read.map_err(|error| file.read_error(&error))? {
            head.push(b'\n');
            break;
        }
    }
    if head.trim_ascii().is_empty() {
        return Err(Error::new(
            "the file is empty",
            "export it again; a day without rows still has its header",
        ));
    }
    let first_line = head.trim_ascii_start().split(|&byte| byte == b'\n').next();
    if first_line.is_some_and(|line| line.contains(&0)) {
        return Err(Error::new(
            "it is neither text nor a container that adsift reads",
            "give CSV, TSV, JSON, JSON Lines, Parquet or xlsx, plain or in gzip, zstd or zip",
        ));
    }
    Ok(head)
}

/// A column's name without regard to letter case, spaces, braces and punctuation.
pub(crate) fn name_key(name: &str) -> u64 {
    const FNV_OFFSET: u64 = 0xcbf2_9ce4_8422_2325;
    const FNV_PRIME: u64 = 0x0100_0000_01b3;
    let letters = name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase);
    letters.fold(FNV_OFFSET, |key, letter| (key ^ u64::from(letter)).wrapping_mul(FNV_PRIME))
}
