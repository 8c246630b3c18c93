//! Adding rows to a table so that a repeat changes nothing and a correction replaces its row.

use adsift_core::Result;
use adsift_table::{FrameExt, conform, stack};
use chrono::NaiveDate;
use foldhash::HashSet;
use polars::prelude::*;

use crate::format::tables::{Dataset, SEEN};
use crate::format::{days, hash};
use crate::partitions::files::Partitions;

/// What adding some rows did.
#[derive(Debug, Default)]
pub(crate) struct Merged {
    /// The keys of the rows that were new or corrected, each with its day.
    pub(crate) fresh: Vec<(i64, NaiveDate)>,
    pub(crate) replaced: usize,
}

/// Rows that agree in the `key` columns report the same thing. The newest report stands,
/// unless it is one that an earlier correction replaced. Those of the `measures` that it has no
/// column for keep their stored values.
pub(crate) fn merge(
    files: &mut Partitions,
    dataset: &Dataset,
    rows: &DataFrame,
    key: &[&str],
    measures: &[&str],
) -> Result<Merged> {
    let mut merged = Merged::default();
    for (day, given) in dataset.split_by_day(&conform(rows, &dataset.table)?)? {
        let stored = files.day(dataset, day)?;
        let (given_hashes, stored_hashes) = (hash::of_rows(&given)?, hash::of_rows(&stored)?);
        let mut known = seen(files, dataset, day)?;
        known.extend(&stored_hashes);
        let fresh = days::keep(&given, |row| !known.contains(&given_hashes[row]))?;
        if fresh.height() == 0 {
            continue;
        }
        let fresh_keys: HashSet<i64> = hash::of_columns(&fresh, key)?.into_iter().collect();
        let repeated: HashSet<i64> = given_hashes.into_iter().collect();
        let stored_keys = hash::of_columns(&stored, key)?;
        let outdated = stored_keys.iter().zip(&stored_hashes);
        let outdated: Vec<bool> = outdated
            .map(|(key, hash)| fresh_keys.contains(key) && !repeated.contains(hash))
            .collect();
        let kept = retire(files, dataset, day, &stored, &outdated)?;
        let outdated = days::keep(&stored, |row| outdated[row])?;
        let (uncorrected, corrections) = uncorrected(outdated, &given, measures)?;
        merged.replaced += corrections;
        merged.fresh.extend(fresh_keys.into_iter().map(|key| (key, day)));
        files.put(
            dataset,
            day,
            &in_stored_order(dataset, &stack([kept, uncorrected, fresh], &dataset.table)?)?,
        )?;
    }
    Ok(merged)
}

/// Remembers the outdated rows, so that they cannot come back, and gives the others.
pub(crate) fn retire(
    files: &mut Partitions,
    dataset: &Dataset,
    day: NaiveDate,
    rows: &DataFrame,
    outdated: &[bool],
) -> Result<DataFrame> {
    if !outdated.contains(&true) {
        return Ok(rows.clone());
    }
    let hashes = hash::of_rows(rows)?.into_iter().zip(outdated);
    mark_seen(
        files,
        dataset,
        day,
        hashes.filter(|(_, out)| **out).map(|(hash, _)| hash).collect(),
    )?;
    days::keep(rows, |row| !outdated[row])
}

pub(crate) fn seen(files: &Partitions, dataset: &Dataset, day: NaiveDate) -> Result<HashSet<i64>> {
    let seen = files.day(&SEEN, day)?;
    let rows = seen.text("dataset")?.iter().zip(seen.ints("hash")?.iter());
    Ok(rows.filter(|(name, _)| *name == Some(dataset.name())).flat_map(|row| row.1).collect())
}

pub(crate) fn mark_seen(
    files: &mut Partitions,
    dataset: &Dataset,
    day: NaiveDate,
    hashes: Vec<i64>,
) -> Result<()> {
    let added = df!("dataset" => vec![dataset.name(); hashes.len()], "hash" => hashes)?;
    let all = stack([files.day(&SEEN, day)?, added], &SEEN.table)?;
    files.put(&SEEN, day, &all.sort(["dataset", "hash"], SortMultipleOptions::default())?)
}

/// What is left of the rows without the measures that `given` has, and how many lost a value.
fn uncorrected(
    mut rows: DataFrame,
    given: &DataFrame,
    measures: &[&str],
) -> Result<(DataFrame, usize)> {
    let (mut has_rest, mut has_lost) = (vec![false; rows.height()], vec![false; rows.height()]);
    for &name in measures {
        let (column, is_given) = (rows.column(name)?.clone(), given.has_values(name));
        let marks = if is_given { &mut has_lost } else { &mut has_rest };
        let filled = column.is_not_null();
        marks
            .iter_mut()
            .zip(filled.iter())
            .for_each(|(mark, is_filled)| *mark |= is_filled == Some(true));
        if is_given {
            rows.with_column(Column::full_null(name.into(), column.len(), column.dtype()))?;
        }
    }
    let corrected = (0..rows.height()).filter(|&row| has_lost[row] || !has_rest[row]).count();
    Ok((days::keep(&rows, |row| has_rest[row])?, corrected))
}

/// By time and then by hash, so that a day's file is the same however its rows arrived.
fn in_stored_order(dataset: &Dataset, rows: &DataFrame) -> Result<DataFrame> {
    let times = dataset.dated_by.and_then(|column| rows.times(column).ok());
    let times = times.into_iter().flat_map(|times| times.iter()).chain(std::iter::repeat(None));
    let mut order: Vec<_> = times.zip(hash::of_rows(rows)?).zip(0..).collect();
    order.sort_unstable();
    days::take(rows, order.into_iter().map(|(_, row)| row).collect())
}
