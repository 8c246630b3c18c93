//! Showing figures and users' text to people.

use std::borrow::Cow;

fn steers_terminal(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Text that cannot move the cursor, recolour or reorder a terminal line.
pub fn printable(text: &str) -> Cow<'_, str> {
    // No early exit, so that the common case compiles to vector instructions.
    let is_plain = text.bytes().fold(true, |plain, byte| plain & (b' '..=b'~').contains(&byte));
    if is_plain || !text.chars().any(steers_terminal) {
        return Cow::Borrowed(text);
    }
    let mut safe = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        if steers_terminal(c) {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    Cow::Owned(safe)
}

/// JSON that cannot steer a terminal, and still parses to the same value.
pub fn printable_json(json: &str) -> String {
    let mut safe = String::with_capacity(json.len());
    for c in json.chars() {
        if steers_terminal(c) && !c.is_ascii_whitespace() {
            safe += &format!("\\u{:04x}", u32::from(c));
        } else {
            safe.push(c);
        }
    }
    safe
}

/// A CSV cell that a spreadsheet shows as text and never runs as a formula.
pub fn spreadsheet_cell(text: &str) -> Cow<'_, str> {
    if text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']) {
        Cow::Owned(format!("'{text}"))
    } else {
        Cow::Borrowed(text)
    }
}

/// `1234567` as `1,234,567`.
pub fn thousands(number: u64) -> String {
    let digits = number.to_string();
    let mut grouped = String::new();
    for (place, digit) in digits.chars().enumerate() {
        if place > 0 && (digits.len() - place).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped
}

/// A share of 0 to 1 as a percentage, with more decimals the smaller it is.
pub fn percent(share: f64) -> String {
    let value = share * 100.0;
    let decimals = match value.abs() {
        v if v == 0.0 || v >= 9.95 => 0,
        v if v >= 0.995 => 1,
        v if v >= 0.0995 => 2,
        _ => 3,
    };
    format!("{value:.decimals$}%")
}

/// Seconds in the unit a person would use.
pub fn duration(seconds: f64) -> String {
    match seconds.abs() {
        s if s < 600.0 => format!("{seconds:.0} s"),
        s if s < 7_200.0 => format!("{:.0} min", seconds / 60.0),
        s if s < 172_800.0 => format!("{:.1} h", seconds / 3_600.0),
        _ => format!("{:.1} days", seconds / 86_400.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_keeps_its_layout_and_escapes_what_steers_a_terminal() {
        assert_eq!(printable_json("[\n\"\u{9b}2J\u{202e}é\"]"), "[\n\"\\u009b2J\\u202eé\"]");
    }

    #[test]
    fn escapes_and_newlines_become_visible() {
        assert_eq!(printable("a\x1b[31m\nb\u{202e}é"), "a\\u{1b}[31m\\nb\\u{202e}é");
    }

    #[test]
    fn formulas_are_quoted() {
        assert_eq!(spreadsheet_cell("=cmd()"), "'=cmd()");
        assert_eq!(spreadsheet_cell(" @a"), "' @a");
        assert_eq!(spreadsheet_cell("a=b"), "a=b");
    }

    #[test]
    fn figures_read_naturally() {
        assert_eq!([thousands(999), thousands(100_000)], ["999", "100,000"]);
        assert_eq!([percent(0.5), percent(0.025), percent(0.00044)], ["50%", "2.5%", "0.044%"]);
        assert_eq!([duration(198.0), duration(1_800.0)], ["198 s", "30 min"]);
        assert_eq!([duration(9_000.0), duration(259_200.0)], ["2.5 h", "3.0 days"]);
    }
}
