//! A JSON document of any size rewritten as JSON Lines while it is read.

use std::io::{self, Cursor, Read};

use adsift_core::Error;

use crate::files::{bad_data, read_up_to};

/// Keys under which an object holds its rows.
const ENVELOPE_KEYS: &[&str] =
    &["data", "rows", "results", "records", "items", "installs", "clicks", "events", "signals"];
const LONGEST_KEY: usize = 16;
const PIECE_BYTES: usize = 64 * 1024;

pub(super) fn too_deep(limit: usize) -> Error {
    Error::new(
        format_args!("the JSON is nested deeper than the limit of {limit}"),
        "check that the file is a log; if it is, raise input.max_json_depth",
    )
}

/// Follows strings and brackets, byte by byte.
#[derive(Default)]
pub(super) struct Nesting {
    depth: usize,
    in_string: bool,
    after_backslash: bool,
}

impl Nesting {
    /// Whether the byte is outside every string.
    #[inline]
    fn step(&mut self, byte: u8) -> bool {
        if self.in_string {
            self.in_string = self.after_backslash || byte != b'"';
            self.after_backslash = !self.after_backslash && byte == b'\\';
            return false;
        }
        match byte {
            b'"' => self.in_string = true,
            b'{' | b'[' => self.depth += 1,
            b'}' | b']' => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        !self.in_string
    }

    pub(super) fn deepest(json: &[u8]) -> usize {
        let mut nesting = Self::default();
        let depths = json.iter().map(|&byte| {
            nesting.step(byte);
            nesting.depth
        });
        depths.max().unwrap_or(0)
    }
}

/// The last string seen, if it is short enough to be an envelope's key.
#[derive(Default)]
struct LastKey(Vec<u8>);

impl LastKey {
    fn note(&mut self, byte: u8, is_structure: bool) {
        if is_structure && matches!(byte, b',' | b'{') {
            self.0.clear();
        } else if !is_structure && byte != b'"' && self.0.len() < LONGEST_KEY {
            self.0.push(byte);
        }
    }

    fn holds_rows(&self) -> bool {
        ENVELOPE_KEYS.iter().any(|key| key.as_bytes().eq_ignore_ascii_case(&self.0))
    }
}

/// Whether the first object of a file holds an array of rows.
pub(super) fn has_envelope(head: &[u8]) -> bool {
    let (mut nesting, mut key) = (Nesting::default(), LastKey::default());
    let head = head.trim_ascii_start();
    for (at, &byte) in head.iter().enumerate() {
        let is_structure = nesting.step(byte);
        if is_structure && byte == b'[' && nesting.depth == 2 && key.holds_rows() {
            return matches!(head[at + 1..].trim_ascii_start().first(), Some(b'{' | b']'));
        }
        if nesting.depth == 0 {
            break;
        }
        key.note(byte, is_structure);
    }
    false
}

/// Each row starts on the line it had, unless it shared that line with the row before.
pub(super) struct RowPerLine<R> {
    json: R,
    has_envelope: bool,
    max_depth: usize,
    nesting: Nesting,
    key: LastKey,
    /// The depth just inside the array of rows, while in it.
    list_depth: Option<usize>,
    in_row: bool,
    source_line: u64,
    written_line: u64,
    ready: Cursor<Vec<u8>>,
}

impl<R: Read> RowPerLine<R> {
    pub(super) fn new(json: R, has_envelope: bool, max_depth: usize) -> Self {
        Self {
            json,
            has_envelope,
            max_depth,
            nesting: Nesting::default(),
            key: LastKey::default(),
            list_depth: None,
            in_row: false,
            source_line: 1,
            written_line: 1,
            ready: Cursor::default(),
        }
    }

    /// Returns false at the end of the document.
    fn refill(&mut self) -> io::Result<bool> {
        let (mut piece, mut lines) = (Vec::new(), Vec::with_capacity(PIECE_BYTES));
        let has_more = read_up_to(&mut self.json, &mut piece, PIECE_BYTES)?;
        for byte in piece {
            self.take(byte, &mut lines);
            if self.nesting.depth > self.max_depth {
                return Err(bad_data(too_deep(self.max_depth).at_line(self.source_line)));
            }
        }
        if !has_more && (self.nesting.depth > 0 || self.nesting.in_string) {
            let cut_off = Error::new("the JSON is cut off or damaged", "export the file again");
            return Err(bad_data(cut_off.at_line(self.source_line)));
        }
        self.ready = Cursor::new(lines);
        Ok(has_more)
    }

    #[inline]
    fn take(&mut self, byte: u8, lines: &mut Vec<u8>) {
        let depth_before = self.nesting.depth;
        let is_structure = self.nesting.step(byte);
        self.source_line += u64::from(byte == b'\n');
        let is_in_list = self.list_depth == Some(depth_before);
        if is_structure && is_in_list && matches!(byte, b',' | b']') {
            self.end_row(lines);
            self.list_depth = self.list_depth.filter(|_| byte == b',');
            return;
        }
        if !self.in_row && !byte.is_ascii_whitespace() {
            let is_bare = depth_before == 0 && !self.has_envelope && !matches!(byte, b'[' | b',');
            if is_in_list || is_bare {
                self.start_row(lines);
            } else if is_structure && byte == b'[' {
                let holds_rows = depth_before == 0 || depth_before == 1 && self.key.holds_rows();
                self.list_depth = holds_rows.then_some(self.nesting.depth);
            } else {
                self.key.note(byte, is_structure);
            }
        }
        if self.in_row {
            lines.push(if byte == b'\n' { b' ' } else { byte });
            if self.nesting.depth == 0 && is_structure && matches!(byte, b'}' | b'\n') {
                self.end_row(lines);
            }
        }
    }

    fn start_row(&mut self, lines: &mut Vec<u8>) {
        while self.written_line < self.source_line {
            lines.push(b'\n');
            self.written_line += 1;
        }
        self.in_row = true;
    }

    fn end_row(&mut self, lines: &mut Vec<u8>) {
        if std::mem::take(&mut self.in_row) {
            lines.push(b'\n');
            self.written_line += 1;
        }
    }
}

impl<R: Read> Read for RowPerLine<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut has_more = true;
        while has_more && self.ready.position() == self.ready.get_ref().len() as u64 {
            has_more = self.refill()?;
        }
        self.ready.read(buffer)
    }
}
