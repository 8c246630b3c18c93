//! Which days a log covers: those on which it has its usual volume. The span from its first row to
//! its last would rest on two rows, and would hide a missing day.

use std::ops::RangeInclusive;

use adsift_core::Result;
use adsift_core::text::thousands;
use adsift_table::FrameExt;
use chrono::NaiveDate;
use polars::prelude::*;

/// A day with a smaller fraction of the usual rows is not covered.
const MIN_FRACTION: f64 = 0.1;

/// A gap in which fewer rows were due may be chance.
const MIN_ROWS_MISSED: f64 = 10.0;

/// A row for each `app` and `day` that is covered, with the `first_day` and `last_day` of its
/// unbroken run. The log's rows have those two columns, and each counts as `weight`.
pub(super) fn covered_days(log: LazyFrame, weight: Expr) -> Result<DataFrame> {
    let daily = (log.filter(col("day").is_not_null()))
        .with_column(weight.cast(DataType::Float64).alias("rows"))
        .group_by([col("app"), col("day")])
        .agg([col("rows").sum()])
        .filter(col("rows").gt(lit(0.0)))
        .sort(["app", "day"], Default::default())
        .collect()?;
    let volumes =
        daily.column("day")?.i32()?.no_null_iter().zip(daily.floats("rows")?.no_null_iter());
    let volumes: Vec<_> = daily.numbers("app")?.iter().zip(volumes).collect();

    let mut covered = Vec::new();
    for of_app in volumes.chunk_by(|a, b| a.0 == b.0) {
        let days: Vec<(i32, f64)> = of_app.iter().map(|&(_, volume)| volume).collect();
        for run in runs(&days) {
            covered.extend(run.clone().map(|day| (of_app[0].0, day, *run.start(), *run.end())));
        }
    }
    Ok(df!(
        "app" => covered.iter().map(|row| row.0).collect::<Vec<_>>(),
        "day" => covered.iter().map(|row| row.1).collect::<Vec<_>>(),
        "first_day" => covered.iter().map(|row| row.2).collect::<Vec<_>>(),
        "last_day" => covered.iter().map(|row| row.3).collect::<Vec<_>>(),
    )?)
}

/// The unbroken runs of covered days. `days` are in order, each with its rows.
fn runs(days: &[(i32, f64)]) -> Vec<RangeInclusive<i32>> {
    let usual = usual_volume(days);
    let mut runs: Vec<RangeInclusive<i32>> = Vec::new();
    for &(day, _) in days.iter().filter(|&&(_, rows)| rows >= MIN_FRACTION * usual) {
        match runs.last_mut() {
            Some(run) if f64::from(day - run.end() - 1) * usual < MIN_ROWS_MISSED => {
                *run = *run.start()..=day;
            }
            _ => runs.push(day..=day),
        }
    }
    runs
}

/// The median day's rows. A day weighs their logarithm, so neither stray rows nor a flood set it.
fn usual_volume(days: &[(i32, f64)]) -> f64 {
    let mut volumes: Vec<f64> = days.iter().map(|&(_, rows)| rows.max(1.0)).collect();
    volumes.sort_by(f64::total_cmp);
    let mut left = volumes.iter().map(|rows| rows.ln()).sum::<f64>() / 2.0;
    let middle = volumes.into_iter().find(|rows| {
        left -= rows.ln();
        left <= 0.0
    });
    middle.unwrap_or(1.0)
}

/// Names the days of the `missed` installs, which a log does not cover.
pub(super) fn warning(missed: LazyFrame, log: &str, untested: &str) -> Result<Option<String>> {
    const MAX_DAYS_NAMED: usize = 5;
    let days =
        missed.group_by([col("day")]).agg([len()]).sort(["day"], Default::default()).collect()?;
    let dates =
        days.column("day")?.i32()?.iter().filter_map(|day| NaiveDate::from_epoch_days(day?));
    let mut named: Vec<String> = dates.take(MAX_DAYS_NAMED).map(|day| day.to_string()).collect();
    if days.height() > MAX_DAYS_NAMED {
        named.push(format!("and {} more days", days.height() - MAX_DAYS_NAMED));
    }
    let installs = days.numbers("len")?.sum().unwrap_or_default();
    Ok((installs > 0).then(|| {
        format!(
            "the {log} log has few or no rows for {} (UTC), so {} installs were not tested for \
             {untested}. Check that the export covers those days",
            named.join(", "),
            thousands(installs.into())
        )
    }))
}

#[cfg(test)]
mod tests {
    use super::runs;

    #[test]
    fn a_missing_day_and_a_stray_row_are_not_covered() {
        let days = [(1, 900.0), (2, 1_000.0), (3, 4.0), (4, 1_100.0), (19, 1.0), (40, 1.0)];
        assert_eq!(runs(&days), [1..=2, 4..=4]);
    }

    #[test]
    fn a_flood_does_not_uncover_the_other_days() {
        let days: Vec<_> = (1..=7).map(|day| (day, if day > 5 { 1e6 } else { 1e3 })).collect();
        assert_eq!(runs(&days), [1..=7]);
    }

    #[test]
    fn a_quiet_day_of_a_small_log_is_chance() {
        assert_eq!(runs(&[(1, 3.0), (2, 2.0), (4, 4.0)]), [1..=4]);
    }
}
