//! Recognising rows that were exported again with more columns, or with fewer.

use adsift_core::Result;
use adsift_table::{FrameExt, conform, stack};
use foldhash::{HashMap, HashSet};
use polars::prelude::*;

use crate::format::ids::MADE_ID_PREFIX;
use crate::format::tables::Dataset;
use crate::format::{days, hash};
use crate::partitions::files::Partitions;
use crate::upsert::inherit::Inherit;
use crate::upsert::merge::retire;

/// The columns that say which thing a row reports.
pub(crate) struct RowKey {
    /// Equal in both reports.
    pub(crate) shared: &'static [&'static str],
    /// Equal, or missing from the lesser report.
    pub(crate) optional: &'static [&'static str],
}

/// Hashes of some rows' keys.
struct KeyHashes {
    of_row: Vec<i64>,
    whole: HashSet<i64>,
    /// What they would be with some of the optional values left out, each with its row.
    lesser: HashMap<i64, usize>,
}

/// Of two reports of one thing, keeps the one that names it more fully. Gives the rows that
/// are still to be added, and the number of stored ones that they replace.
pub(crate) fn keep_most_complete(
    files: &mut Partitions,
    dataset: &Dataset,
    rows: &DataFrame,
    key: &RowKey,
    inherit: Inherit,
) -> Result<(DataFrame, usize)> {
    let mut by_day = dataset.split_by_day(&conform(rows, &dataset.table)?)?;
    let mut replaced = 0;
    for (&day, given) in &mut by_day {
        let stored = files.day(dataset, day)?;
        if stored.height() == 0 {
            continue;
        }
        let (new, old) = (KeyHashes::of(given, key)?, KeyHashes::of(&stored, key)?);
        let outdated: Vec<bool> =
            old.of_row.iter().map(|&name| new.has_more_complete(name)).collect();
        if outdated.contains(&true) {
            let mut counterparts = vec![None; given.height()];
            for (row, name) in old.of_row.iter().enumerate().filter(|(row, _)| outdated[*row]) {
                counterparts[new.lesser[name]] = Some(row);
            }
            *given = inherit(given, &stored, &counterparts)?;
            let kept = retire(files, dataset, day, &stored, &outdated)?;
            replaced += stored.height() - kept.height();
            files.put(dataset, day, &kept)?;
        }
        *given = days::keep(given, |row| !old.has_more_complete(new.of_row[row]))?;
    }
    Ok((stack(by_day.into_values(), &dataset.table)?, replaced))
}

impl KeyHashes {
    fn of(rows: &DataFrame, key: &RowKey) -> Result<Self> {
        // An id that reading made stands for a missing one.
        let ids = rows.text("install_id")?.iter();
        let ids = ids.map(|id| id.filter(|id| !id.starts_with(MADE_ID_PREFIX)));
        let mut rows = rows.clone();
        rows.with_column(StringChunked::from_iter_options("install_id".into(), ids).into_column())?;

        let of_row = hash::of_columns(&rows, &[key.shared, key.optional].concat())?;
        // A row's hash is the sum of its values' hashes, and a missing value's is zero.
        let parts = key.optional.iter().map(|name| hash::of_columns(&rows, &[name]));
        let parts = parts.collect::<Result<Vec<_>>>()?;
        let mut lesser = HashMap::default();
        for left_out in 1..1 << parts.len() {
            let chosen = || parts.iter().enumerate().filter(|(at, _)| left_out >> at & 1 == 1);
            for (row, &whole) in of_row.iter().enumerate() {
                let less = chosen().fold(whole, |sum, (_, part)| sum.wrapping_sub(part[row]));
                lesser.extend((less != whole).then_some((less, row)));
            }
        }
        Ok(Self { whole: of_row.iter().copied().collect(), of_row, lesser })
    }

    fn has_more_complete(&self, name: i64) -> bool {
        self.lesser.contains_key(&name) && !self.whole.contains(&name)
    }
}
