//! Time zones, and wall-clock readings to UTC.

use std::fmt;

use adsift_core::{MICROS_PER_DAY, MICROS_PER_SECOND};
use chrono::{DateTime, LocalResult, Offset, TimeZone};
use chrono_tz::{TZ_VARIANTS, Tz};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Zone {
    /// Seconds east of Greenwich.
    Fixed(i32),
    Named(Tz),
}

impl Zone {
    pub(crate) const UTC: Self = Self::Fixed(0);

    /// A name such as `Europe/Berlin` in any letter case, `UTC`, or an offset.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let named =
            || TZ_VARIANTS.iter().find(|zone| zone.name().eq_ignore_ascii_case(text.trim()));
        parse_offset(text).map(Self::Fixed).or_else(|| named().copied().map(Self::Named))
    }

    /// The zone that ends a file's name, as in `installs_2026-03-02_Asia_Kolkata.csv`.
    pub(crate) fn in_file_name(name: &str) -> Option<Self> {
        let file = name.rsplit(['/', '\\', '!']).next()?;
        let ends_a_word = |word: &str| {
            file.split(word)
                .skip(1)
                .any(|rest| rest.is_empty() || rest.starts_with(['.', ' ', '(']))
        };
        if ends_a_word("_UTC") {
            return Some(Self::UTC);
        }
        let plausible = TZ_VARIANTS.iter().filter(|zone| {
            zone.name().split_once('/').is_some_and(|(region, _)| file.contains(region))
        });
        let spelled =
            plausible.filter(|zone| ends_a_word(&format!("_{}", zone.name().replace('/', "_"))));
        spelled.max_by_key(|zone| zone.name().len()).copied().map(Self::Named)
    }

    /// The earlier and the later instant a reading may mean. They differ in a repeated hour.
    #[inline]
    pub(crate) fn instants(self, clock: i64) -> (i64, i64) {
        let (first, second) = match self {
            Self::Fixed(offset) => (offset, offset),
            Self::Named(zone) => offsets(zone, clock).unwrap_or_default(),
        };
        let instant = |offset| clock.saturating_sub(i64::from(offset) * MICROS_PER_SECOND);
        (instant(first), instant(second))
    }

    /// Whether a clock's reading can mean the same instant in both zones.
    pub(crate) fn agrees(self, clock: i64, other: Self) -> bool {
        <[i64; 2]>::from(self.instants(clock)).contains(&other.instants(clock).0)
    }

    /// The day that the zone's clocks show at an instant, in days since the Unix epoch.
    pub(crate) fn day_at(self, micros: i64) -> i32 {
        let offset = match self {
            Self::Fixed(offset) => offset,
            Self::Named(zone) => DateTime::from_timestamp_micros(micros)
                .map_or(0, |time| time.with_timezone(&zone).offset().fix().local_minus_utc()),
        };
        micros.saturating_add(i64::from(offset) * MICROS_PER_SECOND).div_euclid(MICROS_PER_DAY)
            as i32
    }
}

fn offsets(zone: Tz, clock: i64) -> Option<(i32, i32)> {
    let reading = |micros| DateTime::from_timestamp_micros(micros).map(|time| time.naive_utc());
    let seconds = |offset: <Tz as TimeZone>::Offset| offset.fix().local_minus_utc();
    Some(match zone.offset_from_local_datetime(&reading(clock)?) {
        LocalResult::Single(offset) => (seconds(offset), seconds(offset)),
        LocalResult::Ambiguous(first, second) => (seconds(first), seconds(second)),
        // A reading in the skipped hour comes from a clock that was not yet put forward.
        LocalResult::None => {
            let before = seconds(zone.offset_from_utc_datetime(&reading(clock - MICROS_PER_DAY)?));
            (before, before)
        }
    })
}

/// `Z`, `UTC`, `+03`, `-0330`, `+05:30` or `GMT+3`, in seconds east.
pub(super) fn parse_offset(text: &str) -> Option<i32> {
    let text = text.trim();
    let is_utc = |word: &str| ["Z", "UTC", "GMT"].iter().any(|utc| word.eq_ignore_ascii_case(utc));
    let Some(sign_at) = text.find(['+', '-']) else { return is_utc(text).then_some(0) };
    let (prefix, digits) = (text[..sign_at].trim(), &text[sign_at + 1..]);
    let digits = digits.strip_suffix("UTC").unwrap_or(digits).trim_end();
    if !(prefix.is_empty() || is_utc(prefix))
        || !digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b':')
    {
        return None;
    }
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() > 2 => digits.split_at(digits.len() - 2),
        None => (digits, "0"),
    };
    let (hours, minutes): (i32, i32) = (hours.parse().ok()?, minutes.parse().ok()?);
    let sign = if text[sign_at..].starts_with('-') { -1 } else { 1 };
    (hours <= 14 && minutes < 60).then(|| sign * (hours * 3_600 + minutes * 60))
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::UTC => f.write_str("UTC"),
            Self::Named(zone) => f.write_str(zone.name()),
            Self::Fixed(offset) => {
                let (sign, minutes) = (if offset < 0 { '-' } else { '+' }, offset.abs() / 60);
                write!(f, "UTC{sign}{:02}:{:02}", minutes / 60, minutes % 60)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOUR: i64 = 3_600 * MICROS_PER_SECOND;
    const BERLIN: Zone = Zone::Named(chrono_tz::Europe::Berlin);

    fn micros(text: &str) -> i64 {
        text.parse::<chrono::NaiveDateTime>().unwrap().and_utc().timestamp_micros()
    }

    #[test]
    fn names_and_offsets() {
        assert_eq!(Zone::parse("europe/berlin"), Some(BERLIN));
        assert_eq!(Zone::parse("+05:30"), Some(Zone::Fixed(19_800)));
        assert_eq!(Zone::parse("UTC-3"), Some(Zone::Fixed(-10_800)));
        assert_eq!(Zone::parse("Europe/Berlim"), None);
        assert_eq!(Zone::parse("+25:00"), None);
    }

    #[test]
    fn a_file_name_can_end_in_a_zone() {
        let zone = |name| Zone::in_file_name(name).map(|zone| zone.to_string());
        assert_eq!(zone("a/id1_installs_Asia_Kolkata.csv").unwrap(), "Asia/Kolkata");
        assert_eq!(zone("x_America_New_York (1).csv.gz").unwrap(), "America/New_York");
        assert_eq!(zone("Europe_Berlin_office/installs.csv"), None);
    }

    #[test]
    fn clock_changes() {
        // In 2026 Berlin skips 02:00 to 03:00 on 29 March, and has it twice on 25 October.
        let skipped = micros("2026-03-29T02:30:00");
        assert_eq!(BERLIN.instants(skipped), (skipped - HOUR, skipped - HOUR));
        let repeated = micros("2026-10-25T02:30:00");
        assert_eq!(BERLIN.instants(repeated), (repeated - 2 * HOUR, repeated - HOUR));
    }
}
