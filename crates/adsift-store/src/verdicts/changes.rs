//! Keeping a run's verdicts, and saying how they differ from the last run's.

use adsift_core::manifest::Window;
use adsift_core::schema::SOURCE_KEY;
use adsift_core::{Action, Result};
use adsift_table::{conform, stack};
use chrono::NaiveDate;
use polars::prelude::*;

use crate::format::tables::{CHANGES, INSTALL_KEY, RUN_CHANGES, SOURCE_VERDICTS, VERDICTS};
use crate::partitions::files::Partitions;

const SUBJECTS: [&str; 3] = ["publisher", "tracker", "site"];

/// Takes the judged installs and the publishers, trackers and sites, and gives [`CHANGES`].
///
/// A run that only repeats the last verdicts on its window repeats that run's changes too, so
/// that a scheduler's retry does not wipe them out before anyone has seen them.
pub(crate) fn record_verdicts(
    files: &mut Partitions,
    window: Window,
    installs: &DataFrame,
    sources: [&DataFrame; 3],
) -> Result<DataFrame> {
    let installs = conform(installs, &VERDICTS.table)?;
    let sources = SUBJECTS.into_iter().zip(sources).map(|(subject, rows)| {
        rows.clone().lazy().with_column(lit(subject).alias("subject")).collect()
    });
    let sources = stack(sources.collect::<PolarsResult<Vec<_>>>()?, &SOURCE_VERDICTS.table)?;

    let judged_days = files.catalog.days(&SOURCE_VERDICTS, NaiveDate::MIN..=window.to);
    let last_judged = judged_days.last().copied().unwrap_or(window.to);
    let earlier_sources = files.day(&SOURCE_VERDICTS, last_judged)?;
    let earlier_installs = files.rows(&VERDICTS, window.from..=window.to)?;
    let changes = [
        source_changes(earlier_sources.clone(), sources.clone())?,
        install_changes(earlier_installs, installs.clone())?,
    ];
    let changes = stack(changes, &CHANGES)?;

    let before = files.catalog.clone();
    let mut by_day = VERDICTS.split_by_day(&installs)?;
    for day in files.catalog.days(&VERDICTS, window.from..=window.to) {
        by_day.entry(day).or_default();
    }
    for (day, verdicts) in by_day {
        files.put_if_different(&VERDICTS, day, &verdicts)?;
    }
    files.put_if_different(&SOURCE_VERDICTS, window.to, &sources)?;
    if files.catalog == before {
        return files.day(&RUN_CHANGES, window.to);
    }
    files.put(&RUN_CHANGES, window.to, &changes)?;
    Ok(changes)
}

fn joined(before: LazyFrame, after: LazyFrame, key: &[&str], how: JoinType) -> LazyFrame {
    let key: Vec<Expr> = key.iter().map(|name| col(*name)).collect();
    let mut arguments = JoinArgs::new(how).with_coalesce(JoinCoalesce::CoalesceColumns);
    arguments.nulls_equal = true;
    after.join(before, key.clone(), key, arguments)
}

/// The key, the verdict as `side`, and the measure with `side` appended to its name.
fn side(rows: DataFrame, key: &[&str], verdict: &str, measure: &str, side: &str) -> LazyFrame {
    let mut columns: Vec<Expr> = key.iter().map(|name| col(*name)).collect();
    columns.extend([col(verdict).alias(side), col(measure).alias(format!("{measure}_{side}"))]);
    rows.lazy().select(columns)
}

fn source_changes(before: DataFrame, after: DataFrame) -> Result<DataFrame> {
    let key = [["subject"].as_slice(), &SOURCE_KEY].concat();
    let before = side(before, &key, "action", "fraud_share", "before");
    let after = side(after, &key, "action", "fraud_share", "after");
    let is = |side: &str, action: Action| col(side).eq_missing(lit(action.id()));
    let change = when(is("after", Action::Block))
        .then(lit("blocked"))
        .when(is("after", Action::Ok).or(is("after", Action::Review)))
        .then(lit("recovered"))
        .otherwise(lit("lapsed"));
    let order = [["change"].as_slice(), &SOURCE_KEY, &["subject"]].concat();
    Ok(joined(before, after, &key, JoinType::Full)
        .filter(is("before", Action::Block).neq(is("after", Action::Block)))
        .with_column(change.alias("change"))
        .sort(order, SortMultipleOptions::default())
        .collect()?)
}

fn install_changes(before: DataFrame, after: DataFrame) -> Result<DataFrame> {
    let described = [["install_id"].as_slice(), &SOURCE_KEY].concat();
    let before = side(before, &INSTALL_KEY, "fraud_level", "fraud_score", "before");
    let after = side(after, &described, "fraud_level", "fraud_score", "after");
    Ok(joined(before, after, &INSTALL_KEY, JoinType::Inner)
        .filter(col("before").neq(col("after")))
        .with_columns([lit("level_changed").alias("change"), lit("install").alias("subject")])
        .sort(INSTALL_KEY, SortMultipleOptions::default())
        .collect()?)
}
