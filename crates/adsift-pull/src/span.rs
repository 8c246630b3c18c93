//! Stretches of UTC time, and how to cut one that is too much for a call.

use std::fmt;

use chrono::{NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};

/// More would waste calls when rows are bunched.
const MAX_PIECES: i64 = 8;

/// In whole minutes. The end is not part of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) start: NaiveDateTime,
    pub(crate) end: NaiveDateTime,
}

impl Span {
    pub(crate) fn of_days(first: NaiveDate, last: NaiveDate) -> Self {
        let midnight = |day: NaiveDate| day.and_time(NaiveTime::MIN);
        Self { start: midnight(first), end: midnight(last) + TimeDelta::days(1) }
    }

    /// The runs of consecutive days among sorted ones, each at most so long.
    pub(crate) fn covering(days: &[NaiveDate], max_days: usize) -> Vec<Self> {
        let runs = days.chunk_by(|day, next| day.succ_opt() == Some(*next));
        runs.flat_map(|run| run.chunks(max_days))
            .map(|run| Self::of_days(run[0], run[run.len() - 1]))
            .collect()
    }

    pub(crate) fn last_day(self) -> NaiveDate {
        (self.end - TimeDelta::minutes(1)).date()
    }

    pub(crate) fn is_whole_days(self) -> bool {
        self.start.time() == NaiveTime::MIN && self.ends_a_day()
    }

    pub(crate) fn ends_a_day(self) -> bool {
        self.end.time() == NaiveTime::MIN
    }

    /// About so many pieces, each of whole days or within one day. `None` for a single minute.
    pub(crate) fn split(self, pieces: i64) -> Option<Vec<Self>> {
        let length = self.end - self.start;
        let unit = if length.num_days() > 1 { TimeDelta::days(1) } else { TimeDelta::minutes(1) };
        let units = length.num_minutes() / unit.num_minutes();
        let pieces = pieces.clamp(2, MAX_PIECES).min(units);
        let cut = |piece: i64| self.start + unit * (units * piece / pieces) as i32;
        (pieces > 1).then(|| {
            (0..pieces).map(|piece| Self { start: cut(piece), end: cut(piece + 1) }).collect()
        })
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (first, last) = (self.start.date(), self.last_day());
        if !self.is_whole_days() {
            write!(f, "{first} {} to {}", self.start.format("%R"), self.end.format("%R"))
        } else if first == last {
            write!(f, "{first}")
        } else {
            write!(f, "{first} to {last}")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn day(number: u32) -> NaiveDate {
        NaiveDate::from_ymd_opt(2026, 3, number).unwrap()
    }

    fn texts(spans: Vec<Span>) -> Vec<String> {
        spans.iter().map(Span::to_string).collect()
    }

    #[test]
    fn a_call_covers_consecutive_days_up_to_a_limit() {
        let spans = Span::covering(&[1, 2, 3, 7].map(day), 2);
        assert_eq!(texts(spans), ["2026-03-01 to 2026-03-02", "2026-03-03", "2026-03-07"]);
    }

    #[test]
    fn days_split_at_midnight_and_a_day_into_minutes() {
        let days = Span::of_days(day(1), day(3)).split(2).unwrap();
        assert_eq!(texts(days.clone()), ["2026-03-01", "2026-03-02 to 2026-03-03"]);
        let halves = days[0].split(2).unwrap();
        assert_eq!(texts(halves), ["2026-03-01 00:00 to 12:00", "2026-03-01 12:00 to 00:00"]);
        let minute = Span { end: days[0].start + TimeDelta::minutes(1), ..days[0] };
        assert_eq!(minute.split(2), None);
    }
}
