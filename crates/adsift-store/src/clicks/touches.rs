//! The stored clicks of the devices that installed.

use adsift_core::Result;
use adsift_core::schema::TOUCHES;
use adsift_table::{FrameExt, from_arrow, stack};
use foldhash::HashSet;
use polars::prelude::DataFrame;
use rayon::prelude::*;

use super::file::ClickFile;
use crate::Store;
use crate::days::{self, DayRange};
use crate::forget::{CLICK_IDS, is_withheld, rows_naming};
use crate::hash::{self, Id};
use crate::tables::{CLICKS, DIGEST_TOUCHES};

impl Store {
    /// The clicks of those days whose advertising id or click id belongs to one of the installs.
    pub(crate) fn touches(&self, installs: &DataFrame, days: DayRange) -> Result<DataFrame> {
        let mut keys = HashSet::default();
        for (name, kind) in [("click_id", Id::Click), ("advertising_id", Id::Device)] {
            let ids = installs.text(name)?.iter().flatten().filter(|id| !is_withheld(id));
            keys.extend(ids.map(|id| kind.key(id)));
        }
        let found = self
            .parts_of(&CLICKS, days.clone())
            .into_par_iter()
            .map(|(place, part)| clicks_with_keys(&self.click_file(place.day, part)?, &keys));
        let from_rows = stack(found.collect::<Result<Vec<_>>>()?, &TOUCHES)?;

        let digested = self.rows(&DIGEST_TOUCHES, days)?;
        if digested.height() == 0 {
            return Ok(from_rows);
        }
        let known: HashSet<i64> = hash::of_rows(&from_rows)?.into_iter().collect();
        let (hashes, named) =
            (hash::of_rows(&digested)?, rows_naming(&digested, CLICK_IDS, &keys)?);
        let digested = days::keep(&digested, |row| named[row] && !known.contains(&hashes[row]))?;
        Ok(stack([from_rows, digested], &TOUCHES)?)
    }
}

fn clicks_with_keys(file: &ClickFile, keys: &HashSet<i64>) -> Result<DataFrame> {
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
