//! Warnings about logs that were read without fault, yet do not fit each other.

use std::collections::BTreeSet;

use adsift_core::text::{percent, thousands};
use adsift_core::{MICROS_PER_DAY, MICROS_PER_SECOND, Result};
use adsift_table::FrameExt;
use chrono::NaiveDate;
use foldhash::HashSet;
use polars::prelude::DataFrame;

use crate::options::InputSettings;

const HALF_HOUR: i64 = 1_800;
const MAX_SHIFT: i64 = 14 * 3_600;
const MIN_TIMES: usize = 20;

/// Honest installs crowd into the first quarter of an hour after the click.
const PROMPT_SECONDS: i64 = 900;

/// Times to install that start at a whole or half hour, as when two columns differ in zone.
pub(crate) fn shifted_times(installs: &DataFrame) -> Result<Option<String>> {
    let pairs = installs.times("install_time")?.iter().zip(installs.times("touch_time")?.iter());
    let mut seconds: Vec<i64> = pairs
        .filter_map(|(install, touch)| Some((install? - touch?) / MICROS_PER_SECOND))
        .collect();
    if seconds.len() < MIN_TIMES {
        return Ok(None);
    }
    let early = seconds.len() / 50;
    let start = *seconds.select_nth_unstable(early).1;
    // Clocks are a little off, so a minute before the hour is still the hour.
    let shift = (start + 60).div_euclid(HALF_HOUR) * HALF_HOUR;
    let prompt =
        seconds.iter().filter(|&&tti| (shift - 60..shift + PROMPT_SECONDS).contains(&tti)).count();
    let share = prompt as f64 / seconds.len() as f64;
    Ok((shift != 0 && shift.abs() <= MAX_SHIFT && share >= 0.1).then(|| {
        let hours = shift as f64 / 3_600.0;
        format!(
            "times to install look shifted by {hours:+} hours: hardly any are shorter, and {} lie \
             within 15 minutes of that. Touch and install times are probably in different zones; \
             check --timezone",
            percent(share)
        )
    }))
}

/// Days and apps that have paid installs but no clicks, whose conversion rates would be too high.
///
/// Reading warns of these itself, unless a sink takes the clicks to where there may be more.
pub fn click_coverage(
    installs: &DataFrame,
    click_counts: &DataFrame,
    settings: &InputSettings,
) -> Result<Vec<String>> {
    let local_day = settings.local_day()?;
    let days: HashSet<i32> = click_counts.dates("date")?.iter().flatten().collect();
    let apps: HashSet<Option<&str>> = click_counts.text("app_id")?.iter().collect();
    let (mut bare_days, mut bare_apps, mut uncovered) = (BTreeSet::new(), BTreeSet::new(), 0);
    let rows = installs.times("install_time")?.iter().zip(installs.times("touch_time")?.iter());
    let rows = rows.zip(installs.text("app_id")?.iter()).zip(installs.flags("is_organic")?.iter());
    for (((install, touch), app), _) in rows.filter(|&(_, is_organic)| is_organic != Some(true)) {
        let day = |time: Option<i64>| time.map(|time| time.div_euclid(MICROS_PER_DAY) as i32);
        let mut own_days = [install, touch].into_iter().filter_map(day);
        let is_in_totals = || install.is_some_and(|time| days.contains(&local_day(time)));
        if !(own_days.any(|day| days.contains(&day)) || is_in_totals()) {
            bare_days.extend(day(install));
            uncovered += 1;
        }
        if !apps.contains(&app) {
            bare_apps.insert(app);
        }
    }
    let mut warnings = Vec::new();
    let date = |day: Option<&i32>| NaiveDate::from_epoch_days(*day?);
    if let Some((first, last)) = date(bare_days.first()).zip(date(bare_days.last())) {
        let period = if first == last {
            format!("on {first}")
        } else {
            format!("between {first} and {last}")
        };
        warnings.push(format!(
            "the clicks do not cover the installs' period: there are paid installs on days with no \
             clicks ({} in all, {period}). Export clicks for the same days",
            thousands(uncovered)
        ));
    }
    if let Some(app) = bare_apps.first().filter(|_| !apps.is_empty()) {
        warnings.push(format!(
            "some apps have paid installs but no clicks ({} in all, such as `{}`). Check that both \
             logs name apps in the same way",
            thousands(bare_apps.len() as u64),
            app.unwrap_or("(none)")
        ));
    }
    Ok(warnings)
}
