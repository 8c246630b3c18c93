//! Clicks per source and day.

use std::collections::BTreeMap;

use adsift_core::Result;
use adsift_core::schema::SOURCE_KEY;
use adsift_table::{FrameExt, date_column, stack};
use chrono::NaiveDate;
use foldhash::HashMap;
use polars::prelude::*;
use rayon::prelude::*;

use crate::format::tables::{CLICKS, COUNTS, DIGEST_COUNTS};
use crate::partitions::click_reader::SourceColumns;
use crate::partitions::files::Partitions;

/// A digest does not say which clicks it counted, so two are never added: the larger stands.
pub(crate) fn add_digest_counts(
    files: &mut Partitions,
    counts: &DataFrame,
    warnings: &mut Vec<String>,
) -> Result<Vec<NaiveDate>> {
    let (by_day, mut first_shared) = (DIGEST_COUNTS.split_by_day(counts)?, None);
    let total = |counts: &DataFrame| counts.ints("clicks").map(|clicks| clicks.sum().unwrap_or(0));
    for (&day, counts) in &by_day {
        let stored = files.day(&DIGEST_COUNTS, day)?;
        let (before, given) = (total(&stored)?, total(counts)?);
        let larger = larger_per_source(stored, counts.clone())?;
        let after = total(&larger)?;
        let is_repeat = before == after && given == after;
        first_shared = first_shared.or((after < before + given && !is_repeat).then_some(day));
        files.put(&DIGEST_COUNTS, day, &larger)?;
    }
    warnings.extend(first_shared.map(|day| {
        format!(
            "an earlier digest also has clicks of {day}. Digests are not added up in a store, \
             so each source keeps its larger count. Digest whole UTC days, or give the clicks"
        )
    }));
    Ok(by_day.into_keys().collect())
}

/// Counts the days' stored clicks, but for the days whose counts are `known`.
pub(crate) fn recount(
    files: &mut Partitions,
    days: &[NaiveDate],
    known: &BTreeMap<NaiveDate, DataFrame>,
) -> Result<()> {
    let counted = days.par_iter().map(|&day| {
        known.get(&day).map_or_else(|| count_clicks(files, day), |counts| Ok(counts.clone()))
    });
    for (&day, counts) in days.iter().zip(counted.collect::<Result<Vec<_>>>()?) {
        let counts = larger_per_source(counts, files.day(&DIGEST_COUNTS, day)?)?;
        files.put(&COUNTS, day, &counts)?;
    }
    Ok(())
}

fn count_clicks(files: &Partitions, day: NaiveDate) -> Result<DataFrame> {
    let mut position: HashMap<u64, usize> = HashMap::default();
    let mut names = SOURCE_KEY.map(|name| StringChunkedBuilder::new(name.into(), 0));
    let mut clicks: Vec<i64> = Vec::new();
    for part in files.catalog.parts(&CLICKS, day) {
        files.checked_path(CLICKS.place(day, part.number), part)?;
        files.click_file(day, part)?.scan(&SOURCE_KEY, |batch| {
            let sources = SourceColumns::of(&batch);
            for row in 0..batch.num_rows() {
                let at = *position.entry(sources.hashes(row).1).or_insert(clicks.len());
                if at == clicks.len() {
                    clicks.push(0);
                    for (column, name) in names.iter_mut().zip(sources.names(row)) {
                        column.append_option(name);
                    }
                }
                clicks[at] += 1;
            }
            Ok(())
        })?;
    }
    let height = clicks.len();
    let mut columns = names.map(|column| column.finish().into_column()).to_vec();
    columns.push(date_column("date", std::iter::repeat_n(Some(day.to_epoch_days()), height)));
    columns.push(Column::new("clicks".into(), clicks));
    Ok(DataFrame::new(height, columns)?)
}

fn larger_per_source(a: DataFrame, b: DataFrame) -> Result<DataFrame> {
    let sources = stack([a, b], &COUNTS.table)?.lazy().group_by(SOURCE_KEY.map(col));
    let larger = sources.agg([col("date").first(), col("clicks").max()]);
    Ok(larger.sort(SOURCE_KEY, SortMultipleOptions::default()).collect()?)
}
