//! Times as logs, databases and spreadsheets write them.

use std::str::FromStr;

use adsift_core::{MICROS_PER_DAY, MICROS_PER_SECOND};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::number::parse_count;
use super::zone::{Zone, parse_offset};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// 1 January 1970 as a spreadsheet counts days.
const SPREADSHEET_EPOCH: f64 = 25_569.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precision {
    Second,
    Minute,
    Day,
}

impl Precision {
    pub(crate) fn seconds(self) -> i64 {
        match self {
            Self::Second => 1,
            Self::Minute => 60,
            Self::Day => 86_400,
        }
    }
}

/// A time as written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct WrittenTime {
    /// The clock's reading, in microseconds since it read 1970.
    pub(crate) clock: i64,
    /// The clock's zone, if the text gives it.
    pub(crate) zone: Option<Zone>,
    pub(crate) precision: Precision,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TimeFault {
    NotATime,
    /// Day and month could be either way round.
    Ambiguous,
}

#[inline]
pub(crate) fn parse_time(text: &str, order: Option<DateOrder>) -> Result<WrittenTime, TimeFault> {
    match parse_iso(text.as_bytes()) {
        Some(time) => Ok(time),
        None => parse_any(text, order),
    }
}

/// `2026-03-02T09:30:00Z` and `2026-03-02 09:30:00`, which nearly every large file uses.
fn parse_iso(text: &[u8]) -> Option<WrittenTime> {
    let (head, tail) = text.split_first_chunk::<19>()?;
    let marks = [head[4], head[7], head[13], head[16]];
    if marks != *b"--::" || !matches!(head[10], b'T' | b' ') {
        return None;
    }
    let pair = |at: usize| two_digits(head[at], head[at + 1]);
    let (year, month, day) = (pair(0)? * 100 + pair(2)?, pair(5)?, pair(8)?);
    let (hour, minute, second) = (pair(11)?, pair(14)?, pair(17)?);
    let (fraction, tail) = match tail {
        [b'.', digits @ ..] => fraction(digits),
        _ => (0, tail),
    };
    let zone = match tail {
        b"" => None,
        b"Z" | b"+00" | b"+0000" | b"+00:00" | b" UTC" => Some(Zone::UTC),
        _ => Some(Zone::Fixed(parse_offset(std::str::from_utf8(tail).ok()?)?)),
    };
    let clock = day_start(year, month, day)? + time_of_day(hour, minute, second)?;
    Some(WrittenTime { clock: clock + fraction, zone, precision: Precision::Second })
}

#[inline(always)]
fn two_digits(tens: u8, ones: u8) -> Option<u32> {
    let (tens, ones) = (tens.wrapping_sub(b'0'), ones.wrapping_sub(b'0'));
    ((tens < 10) & (ones < 10)).then(|| u32::from(tens) * 10 + u32::from(ones))
}

/// Reads ISO times in UTC quickly, by remembering recent dates: each in the slot of its day.
#[derive(Default)]
pub(crate) struct RecentDates([Option<([u8; 10], i64)>; 32]);

impl RecentDates {
    /// None leaves the text to [`parse_time`]. `is_utc` is for a time with no offset.
    #[inline(always)]
    pub(crate) fn utc_micros(&mut self, text: &str, is_utc: bool) -> Option<i64> {
        let (date, rest) = text.as_bytes().split_first_chunk::<10>()?;
        let &[b'T' | b' ', h1, h2, b':', m1, m2, b':', s1, s2, ref tail @ ..] = rest else {
            return None;
        };
        let (part, zone) = match tail {
            [b'.', digits @ ..] => fraction(digits),
            _ => (0, tail),
        };
        if !(matches!(zone, b"Z" | b"+00" | b"+00:00") || is_utc && zone.is_empty()) {
            return None;
        }
        let clock =
            time_of_day(two_digits(h1, h2)?, two_digits(m1, m2)?, two_digits(s1, s2)?)? + part;
        let slot = &mut self.0[(usize::from(date[8]) * 10 + usize::from(date[9])) % 32];
        match *slot {
            Some((known, day)) if known == *date => Some(day + clock),
            _ => Some(slot.insert((*date, parse_iso(text.as_bytes())?.clock - clock)).1 + clock),
        }
    }
}

/// The microseconds that the leading digits mean after a decimal mark, and what follows them.
fn fraction(text: &[u8]) -> (i64, &[u8]) {
    let length = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let digits = text[..length].iter().chain(&[b'0'; 6]).take(6);
    (digits.fold(0, |micros, digit| micros * 10 + i64::from(digit - b'0')), &text[length..])
}

#[inline]
fn day_start(year: u32, month: u32, day: u32) -> Option<i64> {
    let date = NaiveDate::from_ymd_opt(year.try_into().ok()?, month, day)?;
    Some(i64::from(date.to_epoch_days()) * MICROS_PER_DAY)
}

/// A leap second is the first second of the next minute.
#[inline(always)]
fn time_of_day(hour: u32, minute: u32, second: u32) -> Option<i64> {
    let is_valid = hour < 24 && minute < 60 && second <= 60 || (hour, minute, second) == (24, 0, 0);
    is_valid.then(|| i64::from(hour * 3_600 + minute * 60 + second) * MICROS_PER_SECOND)
}

fn parse_any(text: &str, order: Option<DateOrder>) -> Result<WrittenTime, TimeFault> {
    if let Some(time) = parse_number(text).or_else(|| parse_compact(text)) {
        return Ok(time);
    }
    // Newer systems put a narrow space before AM and PM.
    let text = &text.replace(['\u{a0}', '\u{202f}'], " ");
    let Some(colon) = text.find(':') else {
        return Ok(WrittenTime {
            clock: parse_date(text, order)?,
            zone: None,
            precision: Precision::Day,
        });
    };
    let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let time = parse_clock(&text[date.len()..]).ok_or(TimeFault::NotATime)?;
    let day = parse_date(date.strip_suffix(['T', 't']).unwrap_or(date), order)?;
    Ok(WrittenTime { clock: day + time.clock, ..time })
}

/// Unix time in any unit, told apart by size, or a spreadsheet's count of days.
fn parse_number(text: &str) -> Option<WrittenTime> {
    let plain = without_separators(text);
    let text = plain.as_deref().unwrap_or(text);
    let (whole, decimals) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let (part, rest) = fraction(decimals.as_bytes());
    if !whole.bytes().all(|byte| byte.is_ascii_digit()) || !rest.is_empty() {
        return None;
    }
    let number: i64 = whole.parse().ok()?;
    let clock = match whole.len() {
        _ if number == 0 => 0,
        5 => return spreadsheet_time(format!("{whole}.{decimals}").parse().ok()?),
        9 | 10 => number * MICROS_PER_SECOND + part,
        13 => number * 1_000 + part / 1_000,
        16 => number,
        19 => number / 1_000,
        _ => return None,
    };
    Some(WrittenTime { clock, zone: Some(Zone::UTC), precision: Precision::Second })
}

/// Unix time with its thousands grouped, or with an exponent and digits enough to be exact.
fn without_separators(text: &str) -> Option<String> {
    const EXACT_MANTISSA: usize = "1.7735009".len();
    if let Some((mantissa, _)) = text.split_once(['E', 'e']) {
        let number: f64 = text.parse().ok()?;
        return (mantissa.len() >= EXACT_MANTISSA).then(|| number.to_string());
    }
    let is_grouped = text.chars().filter(|c| !c.is_ascii_digit()).count() > 2;
    is_grouped.then(|| parse_count(text))?.map(|count| count.to_string())
}

fn spreadsheet_time(days: f64) -> Option<WrittenTime> {
    let seconds = ((days - SPREADSHEET_EPOCH) * 86_400.0).round() as i64;
    let precision = if days.fract() == 0.0 { Precision::Day } else { Precision::Second };
    Some(WrittenTime { clock: seconds * MICROS_PER_SECOND, zone: None, precision })
}

/// `20260302`, `20260302093000` and `20260302T093000Z`.
fn parse_compact(text: &str) -> Option<WrittenTime> {
    let (date, rest) = text.split_at_checked(8)?;
    let date = digits(date)?;
    let day = day_start(date / 10_000, date / 100 % 100, date % 100)?;
    if rest.is_empty() {
        return Some(WrittenTime { clock: day, zone: None, precision: Precision::Day });
    }
    let (time, zone) = rest.trim_start_matches(['T', ' ', '_']).split_at_checked(6)?;
    let time = digits(time)?;
    let clock = day + time_of_day(time / 10_000, time / 100 % 100, time % 100)?;
    Some(WrittenTime { clock, zone: parse_zone(zone)?, precision: Precision::Second })
}

fn digits(text: &str) -> Option<u32> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

/// `9:30`, `09:30:00.250 PM` or `09:30:00 +03:00`.
fn parse_clock(text: &str) -> Option<WrittenTime> {
    let (hour, rest) = text.split_once(':')?;
    let (minute, mut rest) = rest.split_at_checked(2)?;
    let (mut hour, mut second, mut part) = (digits(hour)?, None, 0);
    if let Some(seconds) = rest.strip_prefix(':') {
        let (whole, after) = seconds.split_at_checked(2)?;
        (second, rest) = (Some(digits(whole)?), after);
    }
    if let Some(decimals) = rest.strip_prefix(['.', ',']).filter(|_| second.is_some()) {
        let (micros, after) = fraction(decimals.as_bytes());
        (part, rest) = (micros, &decimals[decimals.len() - after.len()..]);
    }
    rest = rest.trim_start();
    for (mark, added) in [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)] {
        let is_marked = rest.split(' ').next().is_some_and(|word| word.eq_ignore_ascii_case(mark));
        if is_marked && hour <= 12 {
            (hour, rest) = (hour % 12 + added, &rest[mark.len()..]);
            break;
        }
    }
    let clock = time_of_day(hour, digits(minute)?, second.unwrap_or(0))? + part;
    let precision = if second.is_some() { Precision::Second } else { Precision::Minute };
    Some(WrittenTime { clock, zone: parse_zone(rest)?, precision })
}

/// The outer None is for text that is no zone. Abbreviations such as `IST` mean several.
fn parse_zone(text: &str) -> Option<Option<Zone>> {
    // Java and JavaScript follow the offset with the zone's name in brackets.
    let text =
        text.split(['[', '(']).next().filter(|offset| !offset.trim().is_empty()).unwrap_or(text);
    let text = text.trim_matches([' ', '[', ']', '(', ')']);
    if text.is_empty() {
        return Some(None);
    }
    let named = || text.contains('/').then(|| text.parse().ok().map(Zone::Named))?;
    parse_offset(text).map(Zone::Fixed).or_else(named).map(Some)
}

fn parse_date(text: &str, order: Option<DateOrder>) -> Result<i64, TimeFault> {
    let abbreviates = |word: &str, name: &str| {
        word.len() >= 3 && name.get(..word.len()).is_some_and(|n| n.eq_ignore_ascii_case(word))
    };
    let (mut numbers, mut named_month) = (Vec::new(), None);
    for word in text.split([' ', '-', '/', '.', ',', '年', '月', '日']).filter(|w| !w.is_empty())
    {
        let numeral = ["st", "nd", "rd", "th"].iter().find_map(|ending| word.strip_suffix(ending));
        if let Some(number) = digits(numeral.unwrap_or(word)).filter(|&number| number < 10_000) {
            numbers.push((number, numeral.unwrap_or(word).len() == 4));
        } else if let Some(month) = MONTHS.iter().position(|name| abbreviates(word, name)) {
            named_month = Some(month as u32 + 1);
        } else if word != "at" && !WEEKDAYS.iter().any(|name| abbreviates(word, name)) {
            return Err(TimeFault::NotATime);
        }
    }
    let full = |(year, is_full): (u32, bool)| if is_full { year } else { 2_000 + year };
    let start = match (&numbers[..], named_month) {
        (&[(year, true), (day, _)], Some(month)) => day_start(year, month, day),
        (&[(day, _), year], Some(month)) => day_start(full(year), month, day),
        (&[(year, true), (month, _), (day, _)], None) => day_start(year, month, day),
        (&[(first, _), (second, _), year], None) => {
            // No country puts the month first between dots.
            let order = order.or(text.contains('.').then_some(DateOrder::Dmy));
            return day_and_month(full(year), first, second, order);
        }
        _ => None,
    };
    start.ok_or(TimeFault::NotATime)
}

fn day_and_month(year: u32, a: u32, b: u32, order: Option<DateOrder>) -> Result<i64, TimeFault> {
    let (month_first, day_first) = (day_start(year, a, b), day_start(year, b, a));
    let start = match (order, month_first, day_first) {
        (Some(DateOrder::Mdy), ..) => month_first,
        (Some(DateOrder::Dmy), ..) => day_first,
        (None, Some(_), Some(_)) if a != b => return Err(TimeFault::Ambiguous),
        (None, ..) => month_first.or(day_first),
    };
    start.ok_or(TimeFault::NotATime)
}

/// Which comes first in a date such as `11/7/2017`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DateOrder {
    Mdy,
    Dmy,
}

impl FromStr for DateOrder {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_ascii_lowercase().as_str() {
            "mdy" => Ok(Self::Mdy),
            "dmy" => Ok(Self::Dmy),
            _ => Err("give `mdy` (month first) or `dmy` (day first)".to_owned()),
        }
    }
}

#[cfg(test)]
mod tests {
    use chrono::{DateTime, FixedOffset};
    use proptest::prelude::*;

    use super::*;
    use crate::tests::support::seeded;

    /// `date -u -d '2026-03-14 15:09:26' +%s`
    const INSTANT: i64 = 1_773_500_966 * MICROS_PER_SECOND;

    fn utc(text: &str, order: Option<DateOrder>) -> Result<i64, TimeFault> {
        let time = parse_time(text, order)?;
        Ok(time.zone.unwrap_or(Zone::UTC).instants(time.clock).0)
    }

    #[test]
    fn one_instant_in_every_spelling() {
        for text in [
            "2026-03-14T15:09:26Z",
            "2026-03-14 15:09:26.000",
            "2026-03-14 18:09:26.000+0300",
            "2026-03-14T10:09:26-05:00",
            "2026-03-14T16:09:26+01:00[Europe/Berlin]",
            "2026-03-14 20:39:26 Asia/Kolkata",
            "2026/3/14 3:09:26 PM",
            "3/14/26 3:09:26\u{202f}pm",
            "14.03.2026, 15:09:26",
            "14-Mar-2026 15:09:26",
            "Sat, 14 Mar 2026 15:09:26 GMT",
            "March 14th, 2026 at 3:09:26 PM",
            "20260314T150926Z",
            "20260314150926",
            "1773500966",
            "1773500966.0",
            "1,773,500,966",
            "1\u{a0}773\u{a0}500\u{a0}966",
            "1.773500966E+09",
            "1773500966000",
            "1773500966000000",
            "1773500966000000000",
            "46095.631550926",
        ] {
            assert_eq!(utc(text, None), Ok(INSTANT), "{text}");
        }
    }

    #[test]
    fn day_and_month_are_never_guessed() {
        assert_eq!(utc("11/7/2017 9:30", None), Err(TimeFault::Ambiguous));
        assert_eq!(utc("11/7/2017 9:30", Some(DateOrder::Mdy)), utc("2017-11-07 09:30", None));
        assert_eq!(utc("11/7/2017 9:30", Some(DateOrder::Dmy)), utc("2017-07-11 09:30", None));
        assert_eq!(utc("13/7/2017", Some(DateOrder::Mdy)), Err(TimeFault::NotATime));
    }

    #[test]
    fn what_is_no_time_is_refused() {
        for text in [
            "soon",
            "2026-02-30 10:00:00",
            "2026-03-14 25:00:00",
            "1.77E+09",
            "09:26.0",
            "2026-03-14 15:09:26 IST",
        ] {
            assert_eq!(utc(text, None), Err(TimeFault::NotATime), "{text}");
        }
    }

    #[test]
    fn precision_is_that_of_the_text() {
        let precision = |text| parse_time(text, None).unwrap().precision;
        assert_eq!(precision("2016-04-04T23:16UTC"), Precision::Minute);
        assert_eq!(precision("2016-04-04"), Precision::Day);
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn reads_what_chrono_writes(
            millis in 1_000_000_000_000_i64..4_000_000_000_000,
            quarter_hours in -48..56_i32,
            format in prop::sample::select(vec![
                "%+", "%Y-%m-%d %H:%M:%S%.3f%z", "%d/%m/%Y %I:%M:%S%.3f %p %:z", "%a, %e %B %Y %T%.6f %z",
            ]),
        ) {
            let zone = FixedOffset::east_opt(quarter_hours * 900).unwrap();
            let time = DateTime::from_timestamp_millis(millis).unwrap().with_timezone(&zone);
            let text = time.format(format).to_string();
            prop_assert_eq!(utc(&text, Some(DateOrder::Dmy)), Ok(millis * 1_000), "{}", text);
        }

        #[test]
        fn no_text_panics(text in "[0-9]{0,20}([-/.:, TZ+é年apm]{1,2}[0-9]{0,11}){0,8}") {
            let _ = utc(&text, None);
        }
    }
}
