//! Times to install, with those that a clock or an export has spoiled set aside.
//!
//! | Column | Seconds | Null for |
//! |---|---|---|
//! | `tti_seconds` | from touch to install | installs with no touch |
//! | `exact_tti` | the same | views, and times that are rounded or from a wrong clock |
//! | `delay` | from click to the start of the download, or else to the install | views, and a far wrong clock |
//! | `touch_after_download` | from the start of the download to the touch | rounded times, or store times in another zone |

use adsift_core::text::thousands;
use adsift_core::{MICROS_PER_SECOND, Result};
use adsift_stats::{median, quantile};
use adsift_table::FrameExt;
use polars::prelude::*;

use super::{Sources, only_where};
use crate::codes::Groups;
use crate::method::peers::Strata;

const HOUR: f64 = 3_600.0;

/// Fewer installs say nothing about a clock.
const LEAST_INSTALLS: usize = 3;

/// How far a group's times can be trusted, worst last.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Clock {
    Exact,
    /// Good to a minute or so.
    Rough,
    Wrong,
}

pub(super) fn columns(
    installs: &DataFrame,
    sources: &Sources,
    strata: &Strata,
    warnings: &mut Vec<String>,
) -> Result<Vec<Column>> {
    let seconds_between = |from: &str, to: &str| {
        let micros = col(to).cast(DataType::Int64) - col(from).cast(DataType::Int64);
        micros.cast(DataType::Float64) / lit(MICROS_PER_SECOND as f64)
    };
    let is_click = col("touch_type").fill_null(lit("click")).eq(lit("click"));
    let mut spans = installs
        .clone()
        .lazy()
        .select([
            seconds_between("touch_time", "install_time").alias("tti_seconds"),
            seconds_between("touch_time", "install_begin_time").alias("to_download"),
            seconds_between("install_begin_time", "install_time").alias("to_launch"),
            is_click.and(col("is_organic").not()).alias("is_click"),
            col("time_resolution_seconds").fill_null(lit(1)).alias("resolution"),
        ])
        .collect()?;
    spans.rechunk_mut();

    let trust = Trust::of(installs, &spans, &sources.sites().rows, &Groups::of(&strata.app))?;
    trust.warn(&spans, warnings)?;
    let clock_is =
        |worst: Clock| -> Vec<bool> { trust.clocks.iter().map(|&c| c <= worst).collect() };
    let spans = spans.hstack(&[
        Column::new("exact".into(), clock_is(Clock::Exact)),
        Column::new("usable".into(), clock_is(Clock::Rough)),
        Column::new("store_usable".into(), trust.store_times),
        Column::new("touch_usable".into(), trust.touch_times),
    ])?;

    let clicked = col("is_click").and(col("tti_seconds").gt_eq(lit(0.0)));
    let exact = col("exact").and(col("resolution").eq(lit(1)));
    let usable = col("usable").and(col("touch_usable")).and(col("resolution").lt_eq(lit(60)));
    let has_store_time = col("store_usable").and(col("to_launch").gt_eq(lit(0.0)));
    let delay = when(has_store_time.clone()).then(col("to_download")).otherwise(col("tti_seconds"));
    let ordered = has_store_time.and(exact.clone()).and(col("tti_seconds").gt_eq(lit(0.0)));
    let timing = spans.lazy().select([
        col("tti_seconds"),
        only_where(clicked.clone().and(exact), col("tti_seconds")).alias("exact_tti"),
        only_where(clicked.and(usable), delay).alias("delay"),
        only_where(ordered, lit(0.0) - col("to_download")).alias("touch_after_download"),
    ]);
    Ok(timing.collect()?.into_columns())
}

/// Per install, what its site's and its app's times say of their clocks.
struct Trust {
    clocks: Vec<Clock>,
    store_times: Vec<bool>,
    /// False where a site's touches are rounded to the hour, which would look flat.
    touch_times: Vec<bool>,
}

impl Trust {
    fn of(installs: &DataFrame, spans: &DataFrame, sites: &Groups, apps: &Groups) -> Result<Self> {
        let (ttis, launches) = (spans.floats("tti_seconds")?, spans.floats("to_launch")?);
        let (touched, installed) = (installs.times("touch_time")?, installs.times("install_time")?);
        let values = |column: &Float64Chunked, rows: &[u32]| -> Vec<f64> {
            rows.iter().filter_map(|&row| column.get(row as usize)).collect()
        };
        let rounded = |times: &Int64Chunked, rows: &[u32], seconds: i64| {
            let mut times = rows.iter().filter_map(|&row| times.get(row as usize));
            times.all(|time| time % (seconds * MICROS_PER_SECOND) == 0)
        };
        let rows = installs.height();
        let mut trust = Self {
            clocks: vec![Clock::Exact; rows],
            store_times: vec![true; rows],
            touch_times: vec![true; rows],
        };
        for group in sites.iter().chain(apps.iter()).filter(|rows| rows.len() >= LEAST_INSTALLS) {
            let to_the_minute = rounded(touched, group, 60) && rounded(installed, group, 60);
            let best = if to_the_minute { Clock::Rough } else { Clock::Exact };
            let clock = clock(&values(ttis, group)).max(best);
            let to_the_hour = rounded(touched, group, 3_600);
            for row in group.iter().map(|&row| row as usize) {
                trust.clocks[row] = trust.clocks[row].max(clock);
                trust.touch_times[row] &= !to_the_hour;
            }
        }
        for app in apps.iter() {
            // Most people open an app minutes after downloading it, not an hour or more.
            let in_another_zone = median(values(launches, app))
                .is_some_and(|usual| !(0.0..0.95 * HOUR).contains(&usual));
            app.iter().for_each(|&row| trust.store_times[row as usize] = !in_another_zone);
        }
        Ok(trust)
    }

    fn warn(&self, spans: &DataFrame, warnings: &mut Vec<String>) -> Result<()> {
        let timed = spans.floats("tti_seconds")?.iter().zip(&self.clocks);
        let wrong = timed.filter(|(tti, clock)| tti.is_some() && **clock == Clock::Wrong).count();
        if wrong > 0 {
            warnings.push(format!(
                "{} installs were not judged by time to install: their source's times are often \
                 negative, or shifted by whole hours. Check the time zones.",
                thousands(wrong as u64)
            ));
        }
        let stored = spans.floats("to_launch")?.iter().zip(&self.store_times);
        let ignored = stored.filter(|(launch, usable)| launch.is_some() && !**usable).count();
        if ignored > 0 {
            warnings.push(format!(
                "The store times of {} installs were ignored: they seem to be in another time zone \
                 than the install times.",
                thousands(ignored as u64)
            ));
        }
        Ok(())
    }
}

fn clock(ttis: &[f64]) -> Clock {
    let negative = ttis.iter().filter(|&&tti| tti < 0.0).count();
    let share = if negative < LEAST_INSTALLS { 0.0 } else { negative as f64 / ttis.len() as f64 };
    match share {
        share if share > 0.3 || is_shifted(ttis) => Clock::Wrong,
        share if share > 0.05 => Clock::Rough,
        _ => Clock::Exact,
    }
}

/// Whether the times look like ordinary ones with a zone's offset added.
fn is_shifted(ttis: &[f64]) -> bool {
    const LEAST_TIMES: usize = 10;
    const ZONE_STEP: f64 = HOUR / 2.0;
    let within_an_hour = ttis.iter().filter(|&&tti| tti < HOUR).count();
    if ttis.len() < LEAST_TIMES || within_an_hour * 50 > ttis.len() {
        return false;
    }
    let at = |fraction| quantile(ttis.iter().copied(), fraction).unwrap_or_default();
    let offset = (at(0.03) / ZONE_STEP).floor() * ZONE_STEP;
    let (early, middle) = (at(0.03) - offset, at(0.5) - offset);
    early < 300.0 && (2.0 * early..HOUR).contains(&middle)
}
