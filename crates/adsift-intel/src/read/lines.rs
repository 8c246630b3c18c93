//! Text files: one entry a line, with or without further columns.

use std::path::Path;

use adsift_core::{Error, Result};

use super::identify;
use super::list::{ListEntries, ParsedList, Unusable, excerpt, unclear};
use super::table::{self, ListLine};
use crate::embedded::crawlers;
use crate::model::keys::{device_key, host_of};
use crate::model::kind::ListKind;
use crate::model::ranges::IpRange;

const DEVICE_COLUMNS: &[&str] = &[
    "device_id",
    "advertising_id",
    "device",
    "id",
    "gaid",
    "idfa",
    "idfv",
    "android_id",
    "visitor_id",
];
const HOST_COLUMNS: &[&str] = &["host", "hostname", "domain", "referrer", "referer", "url"];

fn comment(line: &str) -> Option<&str> {
    // Spreadsheets write `sep=;` above the headings.
    ["#", ";", "//", "sep="].iter().find_map(|mark| line.strip_prefix(mark)).map(str::trim)
}

pub(super) fn parse(
    text: &str,
    path: &Path,
    expected: Option<ListKind>,
) -> Result<ParsedList, Unusable> {
    let line_end = if text.contains('\n') { '\n' } else { '\r' };
    let lines = text.split(line_end).map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty());
    let comments: Vec<&str> = lines.clone().map_while(|(line, _)| comment(line)).collect();
    let rows = lines.filter(|(line, _)| comment(line).is_none());
    let mut rows = rows.map(|(text, line)| ListLine { text, line }).peekable();

    let mut parsed = match (rows.peek().copied(), expected) {
        (None, _) => ParsedList::default(),
        (Some(first), _)
            if first.text.starts_with("ExitNode ") || first.text.starts_with("@type tordnsel") =>
        {
            exit_addresses(rows)?
        }
        (Some(first), Some(kind)) if kind.lists_words() => {
            let entries =
                ListEntries { words: words(first, rows, kind)?, ..ListEntries::default() };
            ParsedList { entries, ..ParsedList::default() }
        }
        (Some(first), _) => match table::ListLayout::of(first)? {
            Some(layout) => layout.with_flags(first, expected).read(rows)?,
            None if expected.is_some() => table::ListLayout::from_loose_headings(first)
                .ok_or_else(|| table::not_an_address(first.text).at_line(first.line))?
                .read(rows)?,
            None if !first.text.contains([' ', ',']) => return Err(unclear(path).into()),
            None => {
                return Err(Unusable::NoUse("it holds no list of addresses or networks".into()));
            }
        },
    };
    parsed.kind = identify::by_comments(&comments).or(parsed.kind);
    parsed.as_of = parsed.as_of.or_else(|| identify::date_in_comments(&comments));
    Ok(parsed)
}

/// Tor's blocks of `ExitNode`, `Published`, `LastStatus` and one or more `ExitAddress` lines.
fn exit_addresses<'a>(rows: impl Iterator<Item = ListLine<'a>>) -> Result<ParsedList> {
    let mut parsed = ParsedList { kind: Some(ListKind::TOR), ..ParsedList::default() };
    for row in rows {
        let mut words = row.text.split_whitespace();
        let damaged = || {
            let cause = format!("`{}` is not a line of Tor's exit list", excerpt(row.text));
            Error::new(cause, "fetch it again").at_line(row.line)
        };
        match words.next() {
            Some("ExitAddress") => {
                parsed
                    .entries
                    .ranges
                    .push(words.next().and_then(IpRange::parse).ok_or_else(damaged)?);
                let seen = words.next().and_then(|day| day.parse().ok()).ok_or_else(damaged)?;
                parsed.as_of = parsed.as_of.max(Some(seen));
            }
            Some("ExitNode" | "Published" | "LastStatus" | "Downloaded" | "@type") => {}
            _ => return Err(damaged()),
        }
    }
    Ok(parsed)
}

/// Device ids or hosts: the first column, or every column whose heading names one.
fn words<'a>(
    first: ListLine<'a>,
    rows: impl Iterator<Item = ListLine<'a>>,
    kind: ListKind,
) -> Result<Vec<String>> {
    if kind == ListKind::Crawlers {
        return rows
            .map(|row| checked_pattern(row.text).map_err(|error| error.at_line(row.line)))
            .collect();
    }
    let is_devices = matches!(kind, ListKind::Devices(_));
    let delimiter = first.delimiter();
    let mut columns = first.columns_named(if is_devices { DEVICE_COLUMNS } else { HOST_COLUMNS });
    let headings = usize::from(!columns.is_empty());
    if columns.is_empty() {
        columns.push(0);
    }
    let mut words = Vec::new();
    for row in rows.skip(headings) {
        let cells = row.cells(delimiter).enumerate().filter(|(place, _)| columns.contains(place));
        for (_, cell) in cells.filter(|(_, cell)| !cell.is_empty()) {
            let word = if is_devices { device_key(cell) } else { host_of(cell) };
            let is_host = word.contains(['.', ':']) || word == "localhost";
            if word.contains(char::is_whitespace) || !(is_devices || is_host) {
                let what = if is_devices { "a device id" } else { "a host name" };
                let cause = format!("`{}` is not {what}", excerpt(cell));
                return Err(Error::new(cause, "write one a line, with any note after a #")
                    .at_line(row.line));
            }
            if !word.is_empty() {
                words.push(word.into_owned());
            }
        }
    }
    Ok(words)
}

pub(super) fn checked_pattern(pattern: &str) -> Result<String> {
    crawlers::check(pattern).map(|()| pattern.to_owned()).map_err(|cause| {
        Error::new(
            format_args!("the pattern `{}` {cause}", excerpt(pattern)),
            "correct or remove it",
        )
    })
}
