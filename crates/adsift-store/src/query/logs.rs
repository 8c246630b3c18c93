//! The stored logs of some days.

use adsift_core::Result;
use adsift_core::manifest::Window;
use adsift_table::{FrameExt, Logs, category_column};
use chrono::NaiveDate;
use polars::prelude::DataFrame;

use crate::format::days::{self, DayRange};
use crate::format::tables::{COUNTS, EVENTS, INSTALLS, ORDERS, SIGNALS, TOTALS};
use crate::partitions::files::Partitions;
use crate::query::touches::{KnownTouches, touches};
use crate::query::window::Calendar;

/// All that bears on a window, in no particular order.
#[derive(Debug, Clone)]
pub struct WindowRows {
    /// Its `click_counts` are those of click rows and digests, without daily totals.
    pub logs: Logs,
    /// Clicks and cost that were given as daily totals.
    pub click_totals: DataFrame,
    /// The installs, events and observations of the days before.
    pub history: Logs,
}

pub(crate) fn window_rows(
    calendar: Calendar,
    window: Window,
    lookback_days: u32,
    history_days: u32,
    known: Option<KnownTouches>,
) -> Result<WindowRows> {
    let (files, own) = (calendar.files, window.from..=window.to);
    let installs = with_kinds(files.rows(&INSTALLS, own.clone())?)?;
    let reach = days::widened(&own, lookback_days);

    // Rows from before the first installs, or after the last, belong to no other window.
    let remembered = days::before(window.from, history_days)..=days::before(window.from, 1);
    let is_first = files.catalog.days(&INSTALLS, remembered.clone()).is_empty();
    let is_last = calendar.last_install_day().is_none_or(|last| last <= window.to);
    let start = if is_first { *reach.start() } else { window.from };
    let counted = start..=if is_last { *reach.end() } else { window.to };

    Ok(WindowRows {
        click_totals: files.rows(&TOTALS, counted.clone())?,
        history: logs(files, *remembered.start()..=days::before(start, 1))?,
        logs: Logs {
            events: files.rows(&EVENTS, start..=*reach.end())?,
            observations: files.rows(&SIGNALS, start..=*reach.end())?,
            orders: files.rows(&ORDERS, reach.clone())?,
            click_counts: files.rows(&COUNTS, counted)?,
            touches: touches(files, &installs, reach, known)?,
            installs,
        },
    })
}

/// Version 1 told a reinstall by its flag alone.
fn with_kinds(mut installs: DataFrame) -> Result<DataFrame> {
    if installs.text("install_kind")?.null_count() > 0 {
        let kind = |flag| Some(if flag == Some(true) { "reinstall" } else { "install" });
        let kinds =
            category_column("install_kind", installs.flags("is_reinstall")?.iter().map(kind))?;
        installs.with_column(kinds)?;
    }
    Ok(installs)
}

/// The installs, events and observations of the days.
pub(crate) fn logs(files: &Partitions, days: DayRange) -> Result<Logs> {
    Ok(Logs {
        installs: files.rows(&INSTALLS, days.clone())?,
        events: files.rows(&EVENTS, days.clone())?,
        observations: files.rows(&SIGNALS, days)?,
        ..Logs::default()
    })
}

/// The times and device ids of each stored day in the range. Every other column is null.
pub(crate) fn device_ids(
    files: &Partitions,
    range: DayRange,
) -> impl Iterator<Item = Result<Logs>> {
    let days = [INSTALLS, EVENTS, SIGNALS].map(|table| files.catalog.days(&table, range.clone()));
    let mut days: Vec<NaiveDate> = days.concat();
    days.sort_unstable();
    days.dedup();
    days.into_iter().map(|day| {
        let install_ids = ["install_time", "app_id", "install_id", "device_id", "advertising_id"];
        let event_ids = ["event_time", "app_id", "install_id", "device_id"];
        let signal_ids = ["time", "vendor", "device_id", "linked_id"];
        Ok(Logs {
            installs: files.columns(&INSTALLS, day..=day, &install_ids)?,
            events: files.columns(&EVENTS, day..=day, &event_ids)?,
            observations: files.columns(&SIGNALS, day..=day, &signal_ids)?,
            ..Logs::default()
        })
    })
}
