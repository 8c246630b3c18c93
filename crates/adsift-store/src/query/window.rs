//! Choosing the days to judge.

use adsift_core::manifest::Window;
use adsift_core::text::thousands;
use adsift_core::{Error, MICROS_PER_DAY, Result};
use adsift_table::FrameExt;
use chrono::NaiveDate;
use polars::prelude::ChunkAgg;

use crate::format::days::{self, DayRange, EVERY_DAY};
use crate::format::tables::{Dataset, INSTALLS, SIGNALS};
use crate::partitions::files::Partitions;

/// After a gap, a window's worth of days must hold this share of an earlier day's installs.
const MIN_SHARE_AFTER_A_GAP: f64 = 0.1;
/// They must also hold a quarter as many installs as they push out of the window, up to this many.
const ENOUGH_AFTER_A_GAP: f64 = 5.0;
/// After a gap of a year, they must hold more than such a day did.
const LONG_GAP_DAYS: i64 = 366;

/// The days on which a store has rows.
#[derive(Clone, Copy)]
pub(crate) struct Calendar<'a> {
    pub(crate) files: &'a Partitions,
    pub(crate) window_days: u32,
}

impl Calendar<'_> {
    /// The latest day with installs or device signals, passing over stray dates.
    pub(crate) fn last_day(&self) -> Option<NaiveDate> {
        self.last_install_day().max(self.last_day_of(&SIGNALS))
    }

    /// The day on which the default window ends.
    pub(crate) fn last_install_day(&self) -> Option<NaiveDate> {
        self.last_day_of(&INSTALLS)
    }

    fn last_day_of(&self, dataset: &Dataset) -> Option<NaiveDate> {
        let days = self.files.catalog.days(dataset, EVERY_DAY).into_iter();
        let rows: Vec<_> = days.map(|day| (day, self.files.catalog.rows(dataset, day))).collect();
        last_plausible_day(&rows, self.window_days)
    }

    /// Without `from` the window is `window_days` long, and without `to` it ends on the latest
    /// install day.
    pub(crate) fn window(&self, from: Option<NaiveDate>, to: Option<NaiveDate>) -> Result<Window> {
        let last = self.last_install_day().ok_or_else(|| self.no_installs())?;
        let more_days = self.window_days.saturating_sub(1);
        let window = match (from, to) {
            (Some(from), Some(to)) => Window { from, to },
            (Some(from), None) => Window { from, to: last.max(from) },
            (None, Some(to)) => Window { from: days::before(to, more_days), to },
            (None, None) => self.trailing_window(last)?,
        };
        let Window { from, to } = window;
        if from > to {
            return Err(Error::new(format_args!("--from {from} is after --to {to}"), "swap them"));
        }
        if self.files.catalog.days(&INSTALLS, from..=to).is_empty() {
            let first = self.files.catalog.days(&INSTALLS, EVERY_DAY)[0];
            let cause = format!("the store has no installs from {from} to {to}");
            let remedy = format!("choose days between {first} and {last}");
            return Err(Error::new(cause, remedy).in_file(&self.files.root));
        }
        Ok(window)
    }

    /// A week in another time zone touches eight UTC days. If it is all there is, it is judged whole.
    fn trailing_window(&self, to: NaiveDate) -> Result<Window> {
        let length = self.window_days;
        let (eve, from) = (days::before(to, length), days::before(to, length.saturating_sub(1)));
        let earlier = self.files.catalog.days(&INSTALLS, days::before(eve, length)..=eve);
        if earlier == [eve] {
            let day = |day| self.files.columns(&INSTALLS, day..=day, &["install_time"]);
            let first = day(eve)?.times("install_time")?.min().unwrap_or_default();
            let last = day(to)?.times("install_time")?.max().unwrap_or_default();
            if last - first < i64::from(length) * MICROS_PER_DAY {
                return Ok(Window { from: eve, to });
            }
        }
        Ok(Window { from, to })
    }

    pub(crate) fn no_installs(&self) -> Error {
        Error::new("the store has no installs", "give --installs, or check the path of --store")
            .in_file(&self.files.root)
    }

    /// Days without installs between two that have some.
    pub(crate) fn missing_days(&self, range: DayRange) -> Vec<NaiveDate> {
        let days = self.files.catalog.days(&INSTALLS, range);
        let near = days.windows(2).filter(|pair| (pair[1] - pair[0]).num_days() < LONG_GAP_DAYS);
        near.flat_map(|pair| pair[0].iter_days().skip(1).take_while(|day| *day < pair[1])).collect()
    }

    pub(crate) fn gap_warning(&self, window: Window) -> Option<String> {
        let missing = self.missing_days(window.from..=window.to);
        let first = missing.first()?;
        Some(format!("days of the window without installs: {}, the first {first}", missing.len()))
    }

    /// Says so if the stored installs do not span the period.
    pub(crate) fn coverage_warning(&self, period: Window) -> Option<String> {
        let days = self.files.catalog.days(&INSTALLS, period.from..=period.to);
        let (first, last) = (*days.first()?, *days.last()?);
        (first > period.from || last < period.to)
            .then(|| format!("in this period the store has installs only from {first} to {last}"))
    }

    pub(crate) fn stray_warning(&self, window: Window) -> Option<String> {
        let later = self.files.catalog.days(&INSTALLS, days::after(window.to, 1)..=NaiveDate::MAX);
        let installs = later.iter().map(|&day| self.files.catalog.rows(&INSTALLS, day)).sum();
        Some(format!(
            "installs dated well after the rest, and not judged: {}, the first on {}. Judge them \
             with --to, or remove a day with `adsift store prune --day`",
            thousands(installs),
            later.first()?
        ))
    }
}

/// One device with a wrong clock must not drag the window away from everyone else.
fn last_plausible_day(rows: &[(NaiveDate, u64)], window_days: u32) -> Option<NaiveDate> {
    let within = |range: DayRange| {
        let start = rows.partition_point(|(day, _)| day < range.start());
        rows[start..].iter().take_while(move |(day, _)| day <= range.end()).map(|(_, rows)| *rows)
    };
    let more_days = window_days.saturating_sub(1);
    rows.iter().map(|(day, _)| *day).reduce(|last, day| {
        let usual = within(days::before(last, more_days)..=last).max().unwrap_or(0) as f64;
        let ahead = within(day..=days::after(day, more_days)).sum::<u64>() as f64;
        let pushed_out =
            within(days::before(last, more_days)..=days::before(day, window_days).min(last));
        let needed = (pushed_out.sum::<u64>() as f64 / 4.0).min(ENOUGH_AFTER_A_GAP);
        let is_plausible = match (day - last).num_days() {
            1 => true,
            ..LONG_GAP_DAYS => ahead >= needed.max(MIN_SHARE_AFTER_A_GAP * usual),
            _ => ahead > usual && ahead >= needed,
        };
        if is_plausible { day } else { last }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Days are numbered from the Unix epoch.
    fn last(rows: &[(i32, u64)]) -> i32 {
        let day = |number| NaiveDate::from_epoch_days(number).unwrap();
        let rows: Vec<_> = rows.iter().map(|&(number, rows)| (day(number), rows)).collect();
        last_plausible_day(&rows, 7).unwrap().to_epoch_days()
    }

    #[test]
    fn stray_dates_are_passed_over() {
        assert_eq!(last(&[(900, 50), (901, 50), (904, 1)]), 901);
        assert_eq!(last(&[(900, 2), (40_000, 1), (40_001, 1)]), 900);
        assert_eq!(last(&[(0, 1), (900, 50), (910, 1), (911, 1)]), 900);
    }

    #[test]
    fn a_stray_date_does_not_push_a_small_week_out() {
        let week = (900..907).map(|day| (day, 3));
        for stray in [(910, 1), (920, 2), (2_000, 4)] {
            assert_eq!(last(&week.clone().chain([stray]).collect::<Vec<_>>()), 906, "{stray:?}");
        }
        assert_eq!(last(&week.chain([(920, 3), (921, 3)]).collect::<Vec<_>>()), 921);
    }

    #[test]
    fn a_quiet_next_day_or_a_restart_is_followed() {
        assert_eq!(last(&[(900, 500), (901, 1)]), 901);
        assert_eq!(last(&[(900, 3), (905, 1)]), 905);
        assert_eq!(last(&[(900, 500), (960, 30), (961, 30)]), 961);
        assert_eq!(last(&[(900, 500), (1400, 300), (1401, 300)]), 1401);
    }
}
