//! The stored clicks of the devices that installed.

use std::collections::BTreeSet;

use adsift_core::Result;
use adsift_core::ids::is_zeroed;
use adsift_core::schema::TOUCHES;
use adsift_table::{FrameExt, from_arrow, stack};
use chrono::NaiveDate;
use foldhash::HashSet;
use polars::prelude::DataFrame;
use rayon::prelude::*;

use crate::format::days::{self, DayRange};
use crate::format::hash::{self, Id};
use crate::format::ids::{CLICK_IDS, rows_naming};
use crate::format::tables::{CLICKS, DIGEST_TOUCHES};
use crate::partitions::click_reader::ClickReader;
use crate::partitions::files::Partitions;

/// Touches that reading has already found, which saves searching the same clicks again.
#[derive(Debug)]
pub(crate) struct KnownTouches {
    /// The days on which the stored clicks are exactly those that were read.
    pub(crate) days: BTreeSet<NaiveDate>,
    /// The ids that were sought.
    pub(crate) keys: HashSet<i64>,
    pub(crate) touches: DataFrame,
}

/// The keys by which clicks belong to these installs.
pub(crate) fn click_keys(installs: &DataFrame) -> Result<HashSet<i64>> {
    let mut keys = HashSet::default();
    for (name, kind) in [("click_id", Id::Click), ("advertising_id", Id::Device)] {
        let ids = installs.text(name)?.iter().flatten().filter(|id| !is_zeroed(id));
        keys.extend(ids.map(|id| kind.key(id)));
    }
    Ok(keys)
}

/// The clicks of those days whose advertising id or click id belongs to one of the installs.
pub(crate) fn touches(
    files: &Partitions,
    installs: &DataFrame,
    days: DayRange,
    known: Option<KnownTouches>,
) -> Result<DataFrame> {
    let keys = click_keys(installs)?;
    let (mut parts, mut found) = (files.parts_of(&CLICKS, days.clone()), Vec::new());
    if let Some(known) = known.filter(|known| keys.is_subset(&known.keys)) {
        parts.retain(|(place, _)| !known.days.contains(&place.day));
        let named = rows_naming(&known.touches, CLICK_IDS, &keys)?;
        for (day, mut rows) in days::rows_by_day(&known.touches, "click_time")? {
            rows.retain(|&row| named[row as usize]);
            if days.contains(&day) && known.days.contains(&day) {
                found.push(days::take(&known.touches, rows)?);
            }
        }
    }
    let searched = parts
        .into_par_iter()
        .map(|(place, part)| clicks_with_keys(&files.click_file(place.day, part)?, &keys));
    found.extend(searched.collect::<Result<Vec<_>>>()?);
    let from_rows = stack(found, &TOUCHES)?;

    let digested = files.rows(&DIGEST_TOUCHES, days)?;
    if digested.height() == 0 {
        return Ok(from_rows);
    }
    let known: HashSet<i64> = hash::of_rows(&from_rows)?.into_iter().collect();
    let (hashes, named) = (hash::of_rows(&digested)?, rows_naming(&digested, CLICK_IDS, &keys)?);
    let digested = days::keep(&digested, |row| named[row] && !known.contains(&hashes[row]))?;
    Ok(stack([from_rows, digested], &TOUCHES)?)
}

fn clicks_with_keys(file: &ClickReader, keys: &HashSet<i64>) -> Result<DataFrame> {
    let rows = file.rows_with_keys(keys)?;
    let mut frames = Vec::new();
    if !rows.is_empty() {
        file.scan_all(Some(&rows), |batch| {
            let present =
                TOUCHES.columns().filter_map(|c| Some((batch.column_by_name(c.name)?, c)));
            let columns = present.map(|(array, declared)| from_arrow(array, declared));
            frames.push(DataFrame::new(batch.num_rows(), columns.collect::<Result<_>>()?)?);
            Ok(())
        })?;
    }
    Ok(stack(frames, &TOUCHES)?)
}
