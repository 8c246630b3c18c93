//! JSON objects as rows. The header is every key that any of them has.

use std::borrow::Cow;
use std::fmt;

use adsift_core::Result;
use foldhash::{HashMap, HashSet};
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::json_documents::{Nesting, RowPerLine, starts_with_envelope, too_deep};
use super::limits::FormatLimits;
use super::row::{Malformed, RawRow, RowCells, RowVisitor, TextCells};
use super::span::CellSpan;
use crate::files::Stream;

/// Objects inside a row become columns named `outer.inner`, down to this many levels.
const FLATTENED_LEVELS: usize = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum JsonLayout {
    Lines,
    /// An array of rows, or rows one after another over several lines each.
    Document,
    /// An object that holds the array of rows.
    Envelope,
}

pub(super) struct Json {
    layout: JsonLayout,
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
            (b'[', b'{' | b'[' | b']') => JsonLayout::Document,
            (b'{', b'"') if starts_with_envelope(head) => JsonLayout::Envelope,
            (b'{', b'"' | b'}') if lines.any(is_object) => JsonLayout::Lines,
            (b'{', b'"' | b'}') => JsonLayout::Document,
            _ => return None,
        };
        Some(Self { layout, columns: HashMap::default() })
    }

    /// Makes a column of each key, and gives their names in order.
    pub(super) fn adopt_keys(&mut self, keys: impl Iterator<Item = String>) -> Vec<String> {
        let mut header = Vec::new();
        for key in keys {
            self.columns.entry(key).or_insert_with_key(|key| {
                header.push(key.clone());
                header.len() - 1
            });
        }
        header
    }

    pub(super) fn as_lines(&self, stream: Stream, limits: FormatLimits) -> Stream {
        let has_envelope = self.layout == JsonLayout::Envelope;
        match self.layout {
            JsonLayout::Lines => stream,
            _ => stream.through(|json| RowPerLine::new(json, has_envelope, limits)),
        }
    }

    pub(super) fn for_each(
        &self,
        text: &str,
        first_line: u64,
        wanted: &[bool],
        mut visit: impl RowVisitor,
    ) -> Result<()> {
        let (mut spans, mut values) = (Vec::new(), String::new());
        for (raw, line) in filled_lines(text, first_line) {
            spans.clear();
            spans.resize(self.columns.len(), CellSpan::default());
            values.clear();
            let parsed = for_each_value(raw, "", FLATTENED_LEVELS, &mut |key, value| {
                if let Some(&column) = self.columns.get(key).filter(|&&at| wanted[at]) {
                    let start = values.len();
                    values.push_str(&text_of(value));
                    spans[column] = CellSpan::new(start, values.len(), false);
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
            visit(Ok(&RawRow { line, cells: RowCells::Text(cells) }))?;
        }
        Ok(())
    }
}

fn filled_lines(text: &str, first_line: u64) -> impl Iterator<Item = (&str, u64)> {
    let lines = text.split('\n').map(|line| line.trim().trim_matches(['\u{feff}', ',']));
    lines.zip(first_line..).filter(|(line, _)| !line.is_empty())
}

/// The block's keys in the order they appear. Also holds its lines to the limits.
pub(super) fn keys_in(text: &str, first_line: u64, limits: FormatLimits) -> Result<Vec<String>> {
    let (mut keys, mut seen) = (Vec::new(), HashSet::default());
    for (raw, line) in filled_lines(text, first_line) {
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
    parser.deserialize_map(JsonFields { prefix, levels, visit })?;
    parser.end()
}

struct JsonFields<'a> {
    prefix: &'a str,
    levels: usize,
    visit: &'a mut dyn FnMut(&str, &str),
}

impl<'de> Visitor<'de> for JsonFields<'_> {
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
