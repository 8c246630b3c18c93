//! A file of any container, opened: its header, and its rows block by block.

use adsift_core::{Error, Result};
use rayon::prelude::*;

use super::block::{BlockContent, RowBlock};
use super::chunks::{Advance, Chunk, Chunks};
use super::delimited::{Delimited, open_delimited};
use super::json::{Json, keys_in};
use super::limits::FormatLimits;
use super::parquet::{Parquet, open_parquet};
use super::row::RowVisitor;
use crate::files::{InputFile, read_up_to};
use crate::options::InputSettings;

/// Small enough to stay in a core's cache between reading and parsing.
const BLOCK_BYTES: usize = 256 * 1024;
const SAMPLE_BYTES: usize = 48 * 1024;
const HEAD_BYTES: usize = 8 * 1024;

pub(crate) struct RawTable {
    pub(crate) file: InputFile,
    pub(crate) header: Vec<String>,
    /// The line of a delimited file that holds the header.
    pub(crate) header_line: Option<u64>,
    body: Body,
    limits: FormatLimits,
}

enum Body {
    Delimited(Delimited),
    Json(Json),
    Parquet(Parquet),
}

impl RawTable {
    /// `known_columns` counts the names it recognises, which finds a header below a title.
    pub(crate) fn open(
        file: &InputFile,
        settings: &InputSettings,
        known_columns: &dyn Fn(&[String]) -> usize,
    ) -> Result<Self> {
        let limits = FormatLimits {
            line_bytes: settings.max_line_bytes as usize,
            columns: settings.max_columns as usize,
            json_depth: settings.max_json_depth as usize,
        };
        let open = || {
            let (header, body) = if file.is_parquet() {
                open_parquet(file).map(|(header, parquet)| (header, Body::Parquet(parquet)))?
            } else {
                let head = text_head(file, limits)?;
                match Json::recognise(&head) {
                    Some(json) => (Vec::new(), Body::Json(json)),
                    None => open_delimited(file, &head, limits, known_columns)
                        .map(|(header, delimited)| (header, Body::Delimited(delimited)))?,
                }
            };
            let header_line = match &body {
                Body::Delimited(delimited) => Some(delimited.header_line),
                _ => None,
            };
            let mut table = Self { file: file.clone(), header, header_line, body, limits };
            table.find_json_keys()?;
            limits.check_columns(table.header.len())?;
            Ok(table)
        };
        open().map_err(|error: Error| error.in_file(file.name()))
    }

    /// Reads a whole JSON file for its keys: one that first shows late is still a column.
    fn find_json_keys(&mut self) -> Result<()> {
        if !matches!(self.body, Body::Json(_)) {
            return Ok(());
        }
        let keys = self.scan(&[], &|_| {}, |block| match block.content {
            BlockContent::Json(_, text) => keys_in(text, block.first_line, self.limits),
            _ => Ok(Vec::new()),
        })?;
        if let Body::Json(json) = &mut self.body {
            self.header = json.adopt_keys(keys.into_iter().flatten());
        }
        Ok(())
    }

    pub(crate) fn container(&self) -> String {
        match &self.body {
            Body::Delimited(delimited) => delimited.description(),
            Body::Json(_) => "JSON".to_owned(),
            Body::Parquet(_) => "Parquet".to_owned(),
        }
    }

    /// Whether the column is stored as databases store addresses: a 32-bit number, or 16 bytes.
    pub(crate) fn may_pack_addresses(&self, column: usize) -> bool {
        matches!(&self.body, Body::Parquet(parquet) if parquet.may_pack_addresses(column))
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
        work: impl Fn(&RowBlock) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let numbered = |block: &RowBlock| Ok((block.first_line, work(block)?));
        let results = match &self.body {
            Body::Parquet(parquet) => parquet.scan(&self.file, wanted, advance, |columns| {
                numbered(&RowBlock::of_columns(columns, wanted))
            }),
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
    pub(crate) fn sample(&self, wanted: &[bool], visit: impl RowVisitor) -> Result<()> {
        let work = |block: &RowBlock| block.for_each(visit);
        let sampled = match &self.body {
            Body::Parquet(parquet) => parquet
                .sample(&self.file, wanted, |columns| work(&RowBlock::of_columns(columns, wanted))),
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
        let first_line = self.header_line.unwrap_or(0) + 1;
        Ok(Chunks::new(&self.file, self.limits, first_line, stream, shape, block_bytes))
    }

    fn with_block<T>(
        &self,
        chunk: &Chunk,
        wanted: &[bool],
        work: impl FnOnce(&RowBlock) -> Result<T>,
    ) -> Result<T> {
        let text = self.file.decode(&chunk.bytes);
        let content = match &self.body {
            Body::Delimited(delimited) => BlockContent::Delimited(delimited, &text),
            Body::Json(json) => BlockContent::Json(json, &text),
            Body::Parquet(_) => return Err(Error::internal("Parquet was read as text")),
        };
        work(&RowBlock { wanted, first_line: chunk.first_line, content })
    }
}

/// The start of a text file: whole lines, enough to hold a title and the header.
fn text_head(file: &InputFile, limits: FormatLimits) -> Result<Vec<u8>> {
    let (mut stream, mut head) = (file.open_lines()?, Vec::new());
    let is_enough = |head: &[u8]| {
        let filled_lines = head.split(|&byte| byte == b'\n').filter(|line| line.len() > 1);
        head.len() > limits.line_bytes
            || filled_lines.count() > 8
            || head.len() > SAMPLE_BYTES && Json::recognise(head).is_some()
    };
    while !is_enough(&head) {
        let more = head.len().max(HEAD_BYTES);
        let read = read_up_to(&mut stream, &mut head, more);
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
