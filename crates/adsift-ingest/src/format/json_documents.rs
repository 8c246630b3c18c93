//! Cutting a stream of JSON into its objects, whatever its size and layout.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use adsift_core::Error;

use super::limits::FormatLimits;
use crate::files::bad_data;

/// Keys under which an object holds its rows.
const ENVELOPE_KEYS: &[&str] =
    &["data", "rows", "results", "records", "items", "installs", "clicks", "events", "signals"];
const MAX_KEY_BYTES: usize = 16;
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
        } else if !is_structure && byte != b'"' && self.0.len() < MAX_KEY_BYTES {
            self.0.push(byte);
        }
    }

    fn holds_rows(&self) -> bool {
        ENVELOPE_KEYS.iter().any(|key| key.as_bytes().eq_ignore_ascii_case(&self.0))
    }
}

/// Whether the first object of a file holds an array of rows.
pub(super) fn starts_with_envelope(head: &[u8]) -> bool {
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

/// The text of what should be one object, and the line it starts on.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct JsonDocument {
    pub line: u64,
    pub text: Vec<u8>,
}

/// The objects of a stream: one, an array of them, or one after another.
///
/// It only counts brackets, so objects can be parsed in parallel and a broken one costs no other.
pub struct JsonDocuments<R> {
    reader: R,
    cutter: Cutter,
}

impl<R: BufRead> JsonDocuments<R> {
    pub fn new(reader: R) -> Self {
        Self { reader, cutter: Cutter::default() }
    }

    /// After the last object: the line on which the stream ended inside an array.
    pub fn cut_short_at(&self) -> Option<u64> {
        (self.cutter.outside.depth > 0).then_some(self.cutter.lines_done + 1)
    }
}

impl<R: BufRead> Iterator for JsonDocuments<R> {
    type Item = io::Result<JsonDocument>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let bytes = match self.reader.fill_buf() {
                Ok([]) => return self.cutter.document.take().map(Ok),
                Ok(bytes) => bytes,
                Err(error) => return Some(Err(error)),
            };
            let (used, is_complete) = self.cutter.advance(bytes);
            self.reader.consume(used);
            if let Err(error) = self.cutter.check_limits() {
                return Some(Err(bad_data(error)));
            }
            if is_complete {
                return self.cutter.document.take().map(Ok);
            }
        }
    }
}

#[derive(Default)]
struct Cutter {
    has_envelope: bool,
    limits: Option<FormatLimits>,
    lines_done: u64,
    /// The arrays and the envelope around the objects.
    outside: Nesting,
    key: LastKey,
    in_envelopes_rows: bool,
    document: Option<JsonDocument>,
    inside: Nesting,
    /// The last line ended where no object can follow, so one that does starts a new document.
    may_be_cut: bool,
}

impl Cutter {
    /// The bytes used, and whether they complete a document.
    fn advance(&mut self, bytes: &[u8]) -> (usize, bool) {
        let Some(document) = &mut self.document else { return (self.skip(bytes), false) };
        let mut end = None;
        for (at, &byte) in bytes.iter().enumerate() {
            if std::mem::take(&mut self.may_be_cut) && byte == b'{' {
                end = Some(at);
                break;
            }
            if byte == b'\n' {
                let mut so_far = document.text.iter().chain(&bytes[..at]);
                let last = so_far.rfind(|byte| !byte.is_ascii_whitespace());
                self.may_be_cut =
                    self.inside.in_string || !matches!(last, Some(b'[' | b',' | b':'));
                self.inside = Nesting { depth: self.inside.depth, ..Nesting::default() };
                self.lines_done += 1;
            }
            let is_bare = self.inside.depth == 0;
            if !self.inside.step(byte) || self.inside.depth > 0 {
                continue;
            }
            // Text that is no object ends with its line, or with its place in the array.
            if is_bare && self.outside.depth > 0 && matches!(byte, b',' | b']') {
                end = Some(at);
                break;
            }
            if matches!(byte, b'\n' | b'}') {
                end = Some(at + 1);
                break;
            }
        }
        let used = end.unwrap_or(bytes.len());
        document.text.extend_from_slice(&bytes[..used]);
        (used, end.is_some())
    }

    /// Passes over what stands between documents, and starts the next.
    fn skip(&mut self, bytes: &[u8]) -> usize {
        for (at, &byte) in bytes.iter().enumerate() {
            let is_among_rows = !self.has_envelope || self.in_envelopes_rows;
            if is_among_rows && !(byte.is_ascii_whitespace() || matches!(byte, b'[' | b']' | b','))
            {
                self.document = Some(JsonDocument { line: self.lines_done + 1, text: Vec::new() });
                (self.inside, self.may_be_cut) = (Nesting::default(), false);
                return at;
            }
            self.lines_done += u64::from(byte == b'\n');
            let is_structure = self.outside.step(byte);
            if is_among_rows {
                self.in_envelopes_rows &= self.outside.depth >= 2;
            } else if is_structure && byte == b'[' && self.outside.depth == 2 {
                self.in_envelopes_rows = self.key.holds_rows();
            } else {
                self.key.note(byte, is_structure);
            }
        }
        bytes.len()
    }

    fn check_limits(&self) -> Result<(), Error> {
        let Some(limits) = self.limits else { return Ok(()) };
        if self.outside.depth + self.inside.depth > limits.json_depth {
            return Err(too_deep(limits.json_depth).at_line(self.lines_done + 1));
        }
        match &self.document {
            Some(document) if document.text.len() > limits.line_bytes => {
                Err(limits.line_too_long().at_line(document.line))
            }
            _ => Ok(()),
        }
    }
}

/// The objects as JSON Lines. Each keeps its line, unless it shared that with the one before.
pub(super) struct RowPerLine<R> {
    documents: JsonDocuments<BufReader<R>>,
    written_line: u64,
    ready: Cursor<Vec<u8>>,
}

impl<R: Read> RowPerLine<R> {
    pub(super) fn new(json: R, has_envelope: bool, limits: FormatLimits) -> Self {
        let cutter = Cutter { has_envelope, limits: Some(limits), ..Cutter::default() };
        let reader = BufReader::with_capacity(PIECE_BYTES, json);
        Self {
            documents: JsonDocuments { reader, cutter },
            written_line: 1,
            ready: Cursor::default(),
        }
    }

    fn next_line(&mut self) -> io::Result<Vec<u8>> {
        let Some(JsonDocument { line, text }) = self.documents.next().transpose()? else {
            let Cutter { outside, inside, lines_done, .. } = &self.documents.cutter;
            if outside.depth + inside.depth == 0 {
                return Ok(Vec::new());
            }
            let cut_off = Error::new("the JSON is cut off or damaged", "export the file again");
            return Err(bad_data(cut_off.at_line(lines_done + 1)));
        };
        let mut lines = vec![b'\n'; line.saturating_sub(self.written_line) as usize];
        self.written_line = self.written_line.max(line) + 1;
        lines.extend(text.into_iter().map(|byte| if byte == b'\n' { b' ' } else { byte }));
        lines.push(b'\n');
        Ok(lines)
    }
}

impl<R: Read> Read for RowPerLine<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ready.fill_buf()?.is_empty() {
            self.ready = Cursor::new(self.next_line()?);
        }
        self.ready.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(text: &str) -> Vec<(u64, String)> {
        let with_buffer = |bytes: usize| {
            let all = JsonDocuments::new(BufReader::with_capacity(bytes, text.as_bytes()));
            let shown =
                |d: JsonDocument| (d.line, String::from_utf8(d.text).unwrap().trim().to_owned());
            all.map(|document| shown(document.unwrap())).collect()
        };
        let whole: Vec<_> = with_buffer(4096);
        assert_eq!(with_buffer(1), whole);
        whole
    }

    #[test]
    fn brackets_in_strings_do_not_count() {
        let found = split("[\n {\"a\":\"}\\\"{\"},\n {\"b\":[\n{}\n]}\n]");
        assert_eq!(found, [(2, "{\"a\":\"}\\\"{\"}".into()), (3, "{\"b\":[\n{}\n]}".into())]);
    }

    #[test]
    fn a_broken_line_costs_only_itself() {
        let found = split("{\"a\":\"cut\nBad gateway\n{\"b\":1\n{\"c\":2}\noops\n{}");
        assert_eq!(found.iter().map(|(line, _)| *line).collect::<Vec<_>>(), [1, 3, 4, 5, 6]);
        assert_eq!(found[2].1, "{\"c\":2}");
        assert_eq!(split("[null,{},7]"), ["null", "{}", "7"].map(|text| (1, text.to_owned())));
    }
}
