//! JSON objects as rows. The header is every key that any of them has.

use std::borrow::Cow;
use std::fmt;

use adsift_core::{Error, Result};
use foldhash::{HashMap, HashSet};
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::json_rows::{Nesting, RowPerLine, has_envelope, too_deep};
use super::row::{Cells, Malformed, Row, TextCells};
use super::split::Span;
use super::{Block, Body, Content, Limits, Table, Visit};
use crate::InputFile;
use crate::files::Stream;

/// Objects inside a row become columns named `outer.inner`, down to this many levels.
const FLATTENED_LEVELS: usize = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Layout {
    Lines,
    /// An array of rows, or rows one after another over several lines each.
    Document,
    /// An object that holds the array of rows.
    Envelope,
}

pub(super) struct Json {
    layout: Layout,
    columns: HashMap<String, usize>,
}

impl Json {
    /// Adjust's headers start with a brace too, but no quote follows it.
    pub(super) fn recognise(head: &[u8]) -> Option<Self> {
        let (first, rest) = head.trim_ascii_start().split_first()?;
        let is_object = |line: &[u8]| {
            line.starts_with(b"{") && serde_json::from_slice::<serde::de::IgnoredAny>(line).is_ok()
        };
        let mut lines = head.trim_ascii_start().split(|&byte| byte == b'\n').take(3);
        let layout = match (first, rest.trim_ascii_start().first()?) {
            (b'[', b'{' | b'[' | b']') => Layout::Document,
            (b'{', b'"') if has_envelope(head) => Layout::Envelope,
            (b'{', b'"' | b'}') if lines.any(is_object) => Layout::Lines,
            (b'{', b'"' | b'}') => Layout::Document,
            _ => return None,
        };
        Some(Self { layout, columns: HashMap::default() })
    }

    /// Reads the whole file for its keys: one that first shows late is still a column.
    pub(super) fn open(self, file: &InputFile, limits: Limits) -> Result<Table> {
        let layout = self.layout;
        let (header, body) = (Vec::new(), Body::Json(self));
        let mut table = Table { file: file.clone(), header, header_line: None, body, limits };
        let mut columns = HashMap::default();
        for key in table.scan(&[], &|_| {}, keys_in)?.into_iter().flatten() {
            if !columns.contains_key(&key) {
                columns.insert(key.clone(), table.header.len());
                table.header.push(key);
            }
        }
        table.body = Body::Json(Self { layout, columns });
        Ok(table)
    }

    pub(super) fn as_lines(&self, stream: Stream, limits: Limits) -> Stream {
        let has_envelope = self.layout == Layout::Envelope;
        match self.layout {
            Layout::Lines => stream,
            _ => stream.through(|json| RowPerLine::new(json, has_envelope, limits.json_depth)),
        }
    }

    pub(super) fn for_each(&self, block: &Block, text: &str, mut visit: impl Visit) -> Result<()> {
        let (mut spans, mut values) = (Vec::new(), String::new());
        for (raw, line) in filled_lines(block, text) {
            spans.clear();
            spans.resize(self.columns.len(), Span::default());
            values.clear();
            let parsed = for_each_value(raw, "", FLATTENED_LEVELS, &mut |key, value| {
                if let Some(&column) = self.columns.get(key).filter(|&&at| block.wanted[at]) {
                    let start = values.len();
                    values.push_str(&text_of(value));
                    spans[column] = Span::new(start, values.len(), false);
                }
            });
            if let Err(error) = parsed {
                let cause = format!("not a JSON object (at character {})", error.column());
                visit(Err(Malformed { line, cause, raw }))?;
                continue;
            }
            let offset = raw.as_ptr().addr() - text.as_ptr().addr();
            let cells = TextCells {
                text: &values,
                unescaped: "",
                spans: &spans,
                raw,
                offset,
                is_delimited: false,
            };
            visit(Ok(&Row { line, cells: Cells::Text(cells) }))?;
        }
        Ok(())
    }
}

fn filled_lines<'a>(
    block: &Block,
    text: &'a str,
) -> impl Iterator<Item = (&'a str, u64)> + use<'a> {
    let lines = text.split('\n').map(|line| line.trim().trim_matches(['\u{feff}', ',']));
    lines.zip(block.first_line..).filter(|(line, _)| !line.is_empty())
}

/// The block's keys in the order they appear. Also holds its lines to the limits.
fn keys_in(block: &Block) -> Result<Vec<String>> {
    let Content::Json(_, text) = block.content else {
        return Err(Error::internal("keys were sought outside JSON"));
    };
    let limits = block.table.limits;
    let (mut keys, mut seen) = (Vec::new(), HashSet::default());
    for (raw, line) in filled_lines(block, text) {
        if raw.len() > limits.line_bytes {
            return Err(limits.line_too_long().at_line(line));
        }
        let brackets = memchr::memchr2_iter(b'{', b'[', raw.as_bytes()).count();
        if brackets > limits.json_depth && Nesting::deepest(raw.as_bytes()) > limits.json_depth {
            return Err(too_deep(limits.json_depth).at_line(line));
        }
        // A line that is not JSON is rejected when the rows are read.
        let _ = for_each_value(raw, "", FLATTENED_LEVELS, &mut |key, _| {
            if !seen.contains(key) {
                seen.insert(key.to_owned());
                keys.push(key.to_owned());
            }
        });
        limits.check_columns(keys.len()).map_err(|error| error.at_line(line))?;
    }
    Ok(keys)
}

fn for_each_value(
    object: &str,
    prefix: &str,
    levels: usize,
    visit: &mut dyn FnMut(&str, &str),
) -> serde_json::Result<()> {
    let mut parser = serde_json::Deserializer::from_str(object);
    parser.deserialize_map(Entries { prefix, levels, visit })?;
    parser.end()
}

struct Entries<'a> {
    prefix: &'a str,
    levels: usize,
    visit: &'a mut dyn FnMut(&str, &str),
}

impl<'de> Visitor<'de> for Entries<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some((key, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            let (mut key, value) = (text_of(key.get()), value.get());
            if !self.prefix.is_empty() {
                key = Cow::Owned(format!("{}.{key}", self.prefix));
            }
            if self.levels > 0 && value.starts_with('{') {
                for_each_value(value, &key, self.levels - 1, self.visit)
                    .map_err(serde::de::Error::custom)?;
            } else {
                (self.visit)(&key, value);
            }
        }
        Ok(())
    }
}

/// Numbers keep their own digits, so an id above 2^63 survives.
fn text_of(json: &str) -> Cow<'_, str> {
    match json.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) if inner.contains('\\') => {
            serde_json::from_str(json).map_or(Cow::Borrowed(inner), Cow::Owned)
        }
        Some(inner) => Cow::Borrowed(inner),
        None if json == "null" => Cow::Borrowed(""),
        None => Cow::Borrowed(json),
    }
}
