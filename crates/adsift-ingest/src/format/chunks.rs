//! Cutting a stream of text between rows.

use adsift_core::Result;

use super::limits::FormatLimits;
use super::split::RowShape;
use crate::files::{InputFile, Stream, read_up_to};

pub(super) struct Chunk {
    pub(super) bytes: Vec<u8>,
    pub(super) first_line: u64,
    /// How much of the stored file it took.
    pub(super) stored_bytes: u64,
}

pub(super) struct Chunks<'a> {
    file: &'a InputFile,
    limits: FormatLimits,
    /// None once the input has ended or failed.
    stream: Option<Stream>,
    /// None when every line is a row.
    shape: Option<RowShape>,
    block_bytes: usize,
    left_over: Vec<u8>,
    line: u64,
    stored_bytes: u64,
}

impl<'a> Chunks<'a> {
    pub(super) fn new(
        file: &'a InputFile,
        limits: FormatLimits,
        line: u64,
        stream: Stream,
        shape: Option<RowShape>,
        block_bytes: usize,
    ) -> Self {
        let stream = Some(stream);
        Self {
            file,
            limits,
            stream,
            shape,
            block_bytes,
            left_over: Vec::new(),
            line,
            stored_bytes: 0,
        }
    }

    fn read_from(&mut self, mut stream: Stream) -> Result<Chunk> {
        let (file, limits) = (self.file, self.limits);
        let mut bytes = Vec::with_capacity(self.left_over.len() + self.block_bytes);
        bytes.append(&mut self.left_over);
        let has_more = loop {
            let read = read_up_to(&mut stream, &mut bytes, self.block_bytes);
            if !read.map_err(|error| file.read_error(&error))? {
                break false;
            }
            let lines = &bytes[..memchr::memrchr(b'\n', &bytes).map_or(0, |at| at + 1)];
            let rows = self.shape.map_or(lines.len(), |shape| shape.whole_rows(lines));
            if rows > 0 {
                self.left_over.extend(bytes.drain(rows..));
                break true;
            }
            if bytes.len() > limits.line_bytes {
                return Err(limits.line_too_long().in_file(file.name()).at_line(self.line));
            }
        };
        let (first_line, stored_bytes) = (self.line, stream.stored_bytes() - self.stored_bytes);
        self.line += memchr::memchr_iter(b'\n', &bytes).count() as u64;
        self.stored_bytes += stored_bytes;
        self.stream = has_more.then_some(stream);
        Ok(Chunk { bytes, first_line, stored_bytes })
    }
}

impl Iterator for Chunks<'_> {
    type Item = Result<Chunk>;

    fn next(&mut self) -> Option<Result<Chunk>> {
        let stream = self.stream.take()?;
        Some(self.read_from(stream))
    }
}

/// Told of each further stretch of the stored file that has been read, in bytes.
pub(crate) type Advance<'a> = dyn Fn(u64) + Sync + 'a;
