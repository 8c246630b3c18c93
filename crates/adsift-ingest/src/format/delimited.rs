//! CSV and its kin: finding the header and the delimiter, and visiting rows.

use adsift_core::Result;

use super::backslash::{shows_escapes, unescape_quoted, unescape_tabbed};
use super::limits::FormatLimits;
use super::row::{Malformed, RawRow, RowCells, RowVisitor, TextCells};
use super::span::CellSpan;
use super::split::{RowShape, SplitFault, Splitter};
use crate::files::InputFile;

const DELIMITERS: [(u8, &str); 4] =
    [(b',', "comma"), (b';', "semicolon"), (b'\t', "tab"), (b'|', "pipe")];

/// How far down a header may lie, in lines that are not blank.
const MAX_TITLE_LINES: usize = 50;

pub(super) struct Delimited {
    pub(super) shape: RowShape,
    /// The offset of the line after the header.
    pub(super) body_start: usize,
    pub(super) header_line: u64,
    /// Whether its first lines show it to be tab-separated with backslash escapes.
    shows_escapes: bool,
    limits: FormatLimits,
}

struct Candidate {
    names: Vec<String>,
    delimiter: u8,
    known: usize,
    line: u64,
    end: usize,
}

/// Without a line of known names the first line is the header, for the caller to refuse.
pub(super) fn open_delimited(
    file: &InputFile,
    head: &[u8],
    limits: FormatLimits,
    known_columns: &dyn Fn(&[String]) -> usize,
) -> Result<(Vec<String>, Delimited)> {
    let mut best: Option<Candidate> = None;
    let mut end = 0;
    let lines = head.split_inclusive(|&byte| byte == b'\n').zip(1..).map(|(bytes, line)| {
        end += bytes.len();
        (bytes, line, end)
    });
    let filled = lines.filter(|(bytes, ..)| !bytes.trim_ascii().is_empty());
    for (bytes, line, end) in filled.take(MAX_TITLE_LINES) {
        if bytes.len() > limits.line_bytes {
            return Err(limits.line_too_long().at_line(line));
        }
        if !bytes.ends_with(b"\n") {
            break;
        }
        let text = file.decode(bytes);
        let mut delimiters = DELIMITERS.map(|(delimiter, _)| delimiter);
        delimiters.sort_by_key(|&d| std::cmp::Reverse(memchr::memchr_iter(d, bytes).count()));
        let present = delimiters.iter().skip(1).filter(|delimiter| bytes.contains(delimiter));
        for &delimiter in delimiters[..1].iter().chain(present) {
            let names = names_in(&text, delimiter, limits).map_err(|error| error.at_line(line))?;
            let known = known_columns(&names);
            if best.as_ref().is_none_or(|best| known > best.known) {
                best = Some(Candidate { names, delimiter, known, line, end });
            }
        }
        // A title can hold a known word or two, such as `Date` and `App id`.
        if best.as_ref().is_some_and(|best| best.known > 2) {
            break;
        }
    }
    let header = best.ok_or_else(|| limits.line_too_long())?;
    let named = header.names.iter().rposition(|name| !name.is_empty()).map_or(1, |at| at + 1);
    let shape = RowShape { delimiter: header.delimiter, named, width: header.names.len() };
    let shows_escapes = shape.delimiter == b'\t' && shows_escapes(&String::from_utf8_lossy(head));
    let (body_start, header_line) = (header.end, header.line);
    Ok((header.names, Delimited { shape, body_start, header_line, shows_escapes, limits }))
}

fn names_in(line: &str, delimiter: u8, limits: FormatLimits) -> Result<Vec<String>> {
    let mut cells = Vec::new();
    let any_width = RowShape { delimiter, named: 0, width: usize::MAX };
    let record = Splitter::new(line.as_bytes(), any_width).next_record(&mut cells);
    limits.check_columns(cells.len())?;
    if record.is_some_and(|record| record.fault.is_some()) {
        return Ok(vec![line.trim().to_owned()]);
    }
    Ok(cells.iter().map(|cell| line[cell.range()].trim().replace("\"\"", "\"")).collect())
}

impl Delimited {
    pub(super) fn delimiter(&self) -> u8 {
        self.shape.delimiter
    }

    pub(super) fn description(&self) -> String {
        let known = DELIMITERS.iter().find(|&&(delimiter, _)| delimiter == self.shape.delimiter);
        format!("{}-separated text", known.map_or("", |&(_, name)| name))
    }

    #[inline]
    pub(super) fn for_each(
        &self,
        text: &str,
        first_line: u64,
        wanted: &[bool],
        mut visit: impl RowVisitor,
    ) -> Result<()> {
        let mut splitter = Splitter::new(text.as_bytes(), self.shape);
        let (mut spans, mut unescaped) = (Vec::new(), String::new());
        let mut next_line = first_line;
        let may_escape = self.shape.delimiter == b'\t' && text.contains('\\');
        while let Some(record) = splitter.next_record(&mut spans) {
            let (line, raw) = (next_line, &text[record.start..record.end]);
            next_line += record.lines;
            if raw.len() > self.limits.line_bytes {
                return Err(self.limits.line_too_long().at_line(line));
            }
            if self.is_blank(raw) {
                continue;
            }
            if let Some(fault) = record.fault {
                visit(Err(Malformed { line, cause: self.explain(fault, spans.len()), raw }))?;
                continue;
            }
            if record.has_backslashes {
                unescape(text, &mut spans, wanted, &mut unescaped, unescape_quoted);
            } else if record.has_escapes {
                unescape(text, &mut spans, wanted, &mut unescaped, undouble_quotes);
            } else if may_escape && raw.contains('\\') && (self.shows_escapes || shows_escapes(raw))
            {
                spans
                    .iter_mut()
                    .for_each(|span| span.is_escaped = text[span.range()].contains('\\'));
                unescape(text, &mut spans, wanted, &mut unescaped, unescape_tabbed);
            }
            let cells = TextCells {
                text,
                unescaped: &unescaped,
                spans: &spans,
                raw,
                offset: record.start,
                is_delimited: true,
            };
            visit(Ok(&RawRow { line, cells: RowCells::Text(cells) }))?;
        }
        Ok(())
    }

    /// Spreadsheets save an empty row as delimiters, and DOS ends a file with 0x1a.
    #[inline]
    fn is_blank(&self, raw: &str) -> bool {
        raw.bytes().all(|byte| {
            byte == self.shape.delimiter || matches!(byte, b' ' | b'\r' | b'\t' | b'"' | 0x1a)
        })
    }

    fn explain(&self, fault: SplitFault, cells: usize) -> String {
        match fault {
            SplitFault::StrayQuote | SplitFault::Unclosed => {
                "a quote is stray or never closed".to_owned()
            }
            SplitFault::CellCount if cells == 1 => {
                format!("1 cell where the header has {}", self.shape.named)
            }
            SplitFault::CellCount => {
                format!("{cells} cells where the header has {}", self.shape.named)
            }
        }
    }
}

/// Moves each wanted cell that has escapes into `unescaped`, and empties the others.
fn unescape(
    text: &str,
    spans: &mut [CellSpan],
    wanted: &[bool],
    unescaped: &mut String,
    undo: fn(&str, &mut String),
) {
    unescaped.clear();
    for (column, span) in spans.iter_mut().enumerate().filter(|(_, span)| span.is_escaped) {
        let start = unescaped.len();
        if wanted.get(column) == Some(&true) {
            undo(&text[span.range()], unescaped);
        }
        *span = CellSpan::new(start, unescaped.len(), true);
    }
}

fn undouble_quotes(cell: &str, text: &mut String) {
    for (index, piece) in cell.split("\"\"").enumerate() {
        text.push_str(if index == 0 { "" } else { "\"" });
        text.push_str(piece);
    }
}
