//! One entry of a list, in the ways people write it.

use std::net::SocketAddr;

use crate::model::keys::parse_asn;
use crate::model::ranges::IpRange;

/// An address, block or range. It may have a wildcard, a proxy's scheme and port, or a note.
pub(super) fn range(cell: &str) -> Option<IpRange> {
    IpRange::parse(cell).or_else(|| bare_range(without_note(cell)?))
}

/// `AS64500`, which may have a note. Without its `AS`, only a bare number is one.
pub(super) fn asn(cell: &str) -> Option<u32> {
    parse_asn(if cell.starts_with(['A', 'a']) { without_note(cell)? } else { cell })
}

/// Tells `[2001:db8::1]:8080` from the start of a JSON array.
pub(super) fn starts_with_one(text: &str) -> bool {
    text.trim_start().lines().next().and_then(range).is_some()
}

fn bare_range(word: &str) -> Option<IpRange> {
    let word = word.split_once("://").map_or(word, |(_, rest)| rest.trim_end_matches('/'));
    if let Ok(socket) = word.parse::<SocketAddr>() {
        return IpRange::new(socket.ip(), socket.ip());
    }
    let fixed = word.trim_end_matches(".*");
    match (word.len() - fixed.len()) / 2 {
        0 => IpRange::parse(word),
        wild => IpRange::between(
            &(fixed.to_owned() + &".0".repeat(wild)),
            &(fixed.to_owned() + &".255".repeat(wild)),
        ),
    }
}

/// The first word. `None` when the rest may belong to the entry or be another, and so is no note.
fn without_note(cell: &str) -> Option<&str> {
    let (word, note) = cell.split_once(char::is_whitespace).unwrap_or((cell, ""));
    let note = note.trim_start();
    let is_entry = |word: &str| {
        let word = word.trim_matches([',', ';', '-']);
        bare_range(word).is_some() || word.starts_with("AS") && parse_asn(word).is_some()
    };
    let goes_on = note.starts_with(['-', '/'])
        && note[1..].trim_start().starts_with(|c: char| c.is_ascii_digit());
    let is_comment = note.starts_with(';') || note.starts_with("//");
    (is_comment || !goes_on && !note.split_whitespace().any(is_entry)).then_some(word)
}
