//! Text that escapes with backslashes: Spark's quotes, and ClickHouse's and MySQL's tab-separated cells.

use super::span::CellSpan;

/// Splits one line in which `\"` is a quote inside quotes. False if it is no such line.
///
/// The line starts at `offset`, and has no line break.
pub(super) fn split_quoted(
    line: &[u8],
    offset: usize,
    delimiter: u8,
    cells: &mut Vec<CellSpan>,
) -> bool {
    let line = line.strip_suffix(b"\r").unwrap_or(line);
    cells.clear();
    let mut start = 0;
    loop {
        let is_quoted = line.get(start) == Some(&b'"');
        let (first, closer) = if is_quoted { (start + 1, b'"') } else { (start, delimiter) };
        let (mut end, mut is_escaped) = (first, false);
        while end < line.len() && line[end] != closer {
            let escapes = is_quoted && matches!(line[end..], [b'\\', b'"' | b'\\', ..]);
            is_escaped |= escapes;
            end += 1 + usize::from(escapes);
        }
        cells.push(CellSpan::new(offset + first, offset + end, is_escaped));
        let after = end + usize::from(is_quoted);
        if line.get(after) != Some(&delimiter) {
            return after == line.len();
        }
        start = after + 1;
    }
}

/// Undoes the escapes of a cell of [`split_quoted`].
pub(super) fn unescape_quoted(cell: &str, text: &mut String) {
    unescape(cell, text, |letter| matches!(letter, '"' | '\\').then_some(letter));
}

/// Whether tab-separated text shows that its writer escapes. Elsewhere `a\tb` is as it stands.
pub(super) fn shows_escapes(text: &str) -> bool {
    text.split(['\t', '\n', '\r']).any(|cell| cell == "\\N" || cell.contains("\\'"))
        || text.contains("\\\\")
}

/// Undoes the escapes of a tab-separated cell. `\N` stays, to be read as missing.
pub(super) fn unescape_tabbed(cell: &str, text: &mut String) {
    unescape(cell, text, |letter| match letter {
        't' => Some('\t'),
        'n' => Some('\n'),
        'r' => Some('\r'),
        'b' => Some('\u{8}'),
        'f' => Some('\u{c}'),
        '0' => Some('\0'),
        '\'' | '"' | '\\' => Some(letter),
        _ => None,
    });
}

fn unescape(cell: &str, text: &mut String, meaning: impl Fn(char) -> Option<char>) {
    let mut letters = cell.chars().peekable();
    while let Some(letter) = letters.next() {
        let escaped = letters.peek().filter(|_| letter == '\\').and_then(|&next| meaning(next));
        if escaped.is_some() {
            letters.next();
        }
        text.push(escaped.unwrap_or(letter));
    }
}
