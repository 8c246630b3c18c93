//! Keeping erased ids out of later input.

use adsift_core::Result;
use adsift_table::{FrameExt, stack};
use chrono::NaiveDate;
use foldhash::HashSet;
use polars::prelude::*;

use crate::format::days::{self, EVERY_DAY};
use crate::format::hash::Id;
use crate::format::ids::{INSTALL_IDS, mentions, rows_naming};
use crate::format::tables::FORGOTTEN;
use crate::partitions::files::Partitions;

pub(crate) fn forgotten(files: &Partitions) -> Result<HashSet<i64>> {
    Ok(files.rows(&FORGOTTEN, EVERY_DAY)?.ints("key")?.iter().flatten().collect())
}

/// A forgotten device may install again. That install's id is barred too, for its events.
pub(crate) fn without_forgotten_installs(
    files: &mut Partitions,
    installs: &DataFrame,
) -> Result<DataFrame> {
    let named = rows_naming(installs, INSTALL_IDS, &forgotten(files)?)?;
    if !named.contains(&true) {
        return Ok(installs.clone());
    }
    let own_ids = &[("install_id", Id::Install), ("click_id", Id::Click)];
    let (theirs, others): (Vec<_>, Vec<_>) =
        mentions(installs, own_ids)?.into_iter().partition(|mention| named[mention.row]);
    let mut keys: HashSet<i64> =
        theirs.iter().flat_map(|mention| [mention.key, mention.key_without_app]).collect();
    for shared in others {
        keys.remove(&shared.key);
        keys.remove(&shared.key_without_app);
    }
    if let Some(&day) = files.catalog.days(&FORGOTTEN, EVERY_DAY).last() {
        bar(files, keys, day)?;
    }
    days::keep(installs, |row| !named[row])
}

pub(crate) fn bar(files: &mut Partitions, keys: HashSet<i64>, day: NaiveDate) -> Result<()> {
    let new: Vec<i64> = keys.difference(&forgotten(files)?).copied().collect();
    if new.is_empty() {
        return Ok(());
    }
    let all = stack([files.day(&FORGOTTEN, day)?, df!("key" => new)?], &FORGOTTEN.table)?;
    files.put(&FORGOTTEN, day, &all.sort(["key"], SortMultipleOptions::default())?)
}
