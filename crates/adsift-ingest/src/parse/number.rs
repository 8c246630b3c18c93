//! Numbers with any locale's separators.

const CURRENCY_SIGNS: &str = "$€£¥₽₹₩₺₴₪₫฿";

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Number {
    pub(crate) value: f64,
    /// It was written like `1,234`, and nothing told what the comma means.
    pub(crate) is_guess: bool,
}

/// `decimal_comma` settles only what the text leaves open, as `1,234` does.
pub(crate) fn parse_number(text: &str, decimal_comma: Option<bool>) -> Option<Number> {
    let plain = text.parse::<f64>().ok().filter(|value| value.is_finite());
    if let Some(value) = plain.filter(|_| decimal_comma != Some(true)) {
        return Some(Number { value, is_guess: false });
    }
    let (digits, sign) = bare(text);
    let shown = decimal_mark_of(digits);
    let mark = shown.unwrap_or(if decimal_comma == Some(true) { ',' } else { '.' });
    let (whole, decimals) = digits.split_once(mark).unwrap_or((digits, ""));
    let value: f64 =
        format!("{}.{decimals}", ungrouped(whole)?).parse().ok().or(plain.map(f64::abs))?;
    let is_guess = shown.is_none() && decimal_comma.is_none() && digits.contains(',');
    value.is_finite().then_some(Number { value: sign * value, is_guess })
}

/// A whole number of things, so three digits after a separator are thousands.
pub(crate) fn parse_count(text: &str) -> Option<i64> {
    if let Some(count) = ungrouped(text).and_then(|digits| digits.parse().ok()) {
        return Some(count);
    }
    let value = parse_number(text, None)?.value;
    (value >= 0.0 && value.fract() == 0.0 && value < 1e15).then_some(value as i64)
}

/// The number's decimal mark, where its own text shows it.
pub(crate) fn decimal_mark_of(text: &str) -> Option<char> {
    let (digits, _) = bare(text);
    let at = digits.rfind([',', '.'])?;
    let (before, after) = (&digits[..at], &digits[at + 1..]);
    let (last, other) = if digits[at..].starts_with(',') { (',', '.') } else { ('.', ',') };
    if before.contains(last) {
        return Some(other);
    }
    let could_group =
        after.len() == 3 && (1..=3).contains(&before.len()) && !before.starts_with('0');
    (!could_group).then_some(last)
}

/// The currency written beside an amount. `$` and `¥` stand for several, and stay as they are.
pub(crate) fn currency_of(text: &str) -> Option<&str> {
    const CODES: [(&str, &str); 11] = [
        ("US$", "USD"),
        ("€", "EUR"),
        ("£", "GBP"),
        ("₽", "RUB"),
        ("₹", "INR"),
        ("₩", "KRW"),
        ("₺", "TRY"),
        ("₴", "UAH"),
        ("₪", "ILS"),
        ("₫", "VND"),
        ("฿", "THB"),
    ];
    let is_mark = |c: char| c.is_ascii_uppercase() || CURRENCY_SIGNS.contains(c);
    let mark = text.split(|c| !is_mark(c)).find(|mark| !matches!(*mark, "" | "E"))?;
    Some(CODES.iter().find(|(sign, _)| *sign == mark).map_or(mark, |(_, code)| code))
}

/// Without currency and sign. Accountants put a negative amount in brackets.
fn bare(text: &str) -> (&str, f64) {
    let is_minus = |c: char| matches!(c, '-' | '−' | '(');
    let is_wrapping = |c: char| {
        c.is_whitespace() || is_minus(c) || CURRENCY_SIGNS.contains(c) || matches!(c, '+' | ')')
    };
    let is_code = |word: &str| word.bytes().all(|byte| byte.is_ascii_uppercase());
    let mut digits = text.trim_matches(is_wrapping);
    if let Some((code, rest)) = digits.split_once([' ', '$', '\u{a0}'])
        && code.len() <= 3
        && is_code(code)
    {
        digits = rest;
    }
    if let Some((rest, code)) = digits.rsplit_once([' ', '\u{a0}'])
        && code.len() == 3
        && is_code(code)
    {
        digits = rest;
    }
    let digits = digits.trim_matches(is_wrapping);
    let is_negative = text.matches(is_minus).count() > digits.matches(is_minus).count();
    (digits, if is_negative { -1.0 } else { 1.0 })
}

/// The digits of a whole number grouped by threes, or in the Indian way.
fn ungrouped(whole: &str) -> Option<String> {
    let groups: Vec<&str> = whole.split([',', '.', ' ', '\'', '’', '\u{a0}', '\u{202f}']).collect();
    let is_grouped = match &groups[..] {
        [first, middle @ .., last] => {
            (1..=3).contains(&first.len())
                && middle.iter().all(|group| matches!(group.len(), 2 | 3))
                && last.len() == 3
        }
        _ => true,
    };
    let digits = groups.concat();
    (is_grouped && digits.bytes().all(|byte| byte.is_ascii_digit())).then_some(digits)
}

/// Whole numbers up to 2^53 are exact in a double.
pub(crate) const EXACT_BELOW: f64 = 9_007_199_254_740_992.0;

/// A stored float as text. One too large to be exact is spelled as a mangled id is.
pub(crate) fn float_text(number: f64, exact_below: f64) -> String {
    if number.abs() >= exact_below {
        let text = format!("{number:E}");
        text.split_once('E')
            .map_or(text.clone(), |(digits, power)| format!("{digits}E+{power:0>2}"))
    } else {
        number.to_string()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::tests::support::seeded;

    fn value(text: &str, decimal_comma: Option<bool>) -> Option<f64> {
        parse_number(text, decimal_comma).map(|number| number.value)
    }

    #[test]
    fn a_number_that_shows_its_mark_needs_no_setting() {
        for text in [
            "1234.5",
            "1234,5",
            "1,234.50",
            "1.234,50",
            "1 234,5",
            "$1,234.50",
            "1'234.5",
            "1234,50 €",
            "USD 1234.5",
            "1.2345e3",
        ] {
            for decimal_comma in [None, Some(true), Some(false)] {
                assert_eq!(value(text, decimal_comma), Some(1234.5), "{text}");
            }
        }
        assert_eq!(value("0,125", None), Some(0.125));
        assert_eq!(value("($4.99)", None), Some(-4.99));
        assert_eq!(value("-4,99", Some(true)), Some(-4.99));
    }

    #[test]
    fn three_digits_after_one_mark_are_open() {
        assert_eq!(parse_number("1,234", None), Some(Number { value: 1234.0, is_guess: true }));
        assert_eq!(value("1,234", Some(true)), Some(1.234));
        assert_eq!(value("1.234", Some(true)), Some(1234.0));
        assert_eq!(value("1.234", None), Some(1.234));
    }

    #[test]
    fn counts() {
        for text in ["14,953,286", "14.953.286", "14 953 286", "1,49,53,286", "14953286.0"] {
            assert_eq!(parse_count(text), Some(14_953_286), "{text}");
        }
        assert_eq!([parse_count("-3"), parse_count("2.5"), parse_count("many")], [None; 3]);
    }

    #[test]
    fn words_are_not_numbers() {
        for text in ["free", "inf", "1,2,3", "12abc", "$", "1.2.3", "5%"] {
            assert_eq!(value(text, None), None, "{text}");
        }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn grouped_cents_read_back(cents in 0..10_000_000_000_u64) {
            let english = format!("{}.{:02}", adsift_core::text::thousands(cents / 100), cents % 100);
            let german = english.replace(',', "_").replace('.', ",").replace('_', ".");
            prop_assert_eq!(value(&english, None), Some(cents as f64 / 100.0));
            prop_assert_eq!(value(&german, None), Some(cents as f64 / 100.0));
        }

        #[test]
        fn no_text_gives_a_panic_or_an_infinity(text in "[-0-9.,eE+ ()$€−USD\u{a0}]{0,14}") {
            prop_assert!(value(&text, None).is_none_or(f64::is_finite));
            prop_assert!(parse_count(&text).is_none_or(|count| count >= 0));
        }
    }
}
