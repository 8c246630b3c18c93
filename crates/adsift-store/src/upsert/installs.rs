//! Telling a corrected install from a new one, also where ids do not.
//!
//! An install with a stored id is a new one if both its time and its device differ. So is one named
//! after its device, whose time differs by other than a zone's offset. Its id gets `@` and its time
//! appended, and events reach it only by device.

use adsift_core::ids::is_zeroed;
use adsift_core::{MICROS_PER_SECOND, Result};
use adsift_table::{FrameExt, stack};
use chrono::NaiveDate;
use foldhash::{HashMap, HashSet};
use polars::prelude::*;
use rayon::prelude::*;

use crate::format::days;
use crate::format::hash::{self, install_key};
use crate::format::ids::MADE_ID_PREFIX;
use crate::format::tables::{INSTALL_COLUMNS_SINCE_VERSION_2, INSTALL_KEY, INSTALLS};
use crate::partitions::files::Partitions;
use crate::upsert::completeness::{RowKey, keep_most_complete};
use crate::upsert::inherit::{counterparts, install_columns};
use crate::upsert::merge::{mark_seen, merge, retire, seen};

const INSTALL_ROW_KEY: RowKey = RowKey {
    shared: &["install_time", "touch_time", "device_id", "advertising_id", "ip"],
    optional: &INSTALL_KEY,
};

/// Time zones differ by multiples of this many seconds, and from UTC by at most so many.
const ZONE_STEP: i64 = 15 * 60;
const MAX_OFFSET: i64 = 14 * 3_600;

/// Gives the number of stored installs that were corrected.
pub(crate) fn add_installs(
    files: &mut Partitions,
    installs: &DataFrame,
    reach_days: u32,
) -> Result<usize> {
    let (installs, mut replaced) =
        keep_most_complete(files, &INSTALLS, installs, &INSTALL_ROW_KEY, install_columns)?;
    let installs = &installs;
    let mut nearby_days = Vec::new();
    for day in days::rows_by_day(installs, "install_time")?.into_keys() {
        nearby_days.extend(files.catalog.days(&INSTALLS, days::widened(&(day..=day), reach_days)));
    }
    nearby_days.sort_unstable();
    nearby_days.dedup();
    let stored_matches = stored_matches(files, installs, &nearby_days)?;
    let installs = with_stored_ids(installs, &stored_matches)?;
    let installs = with_stored_values(files, &installs, &stored_matches)?;
    let merged = merge(files, &INSTALLS, &installs, &INSTALL_KEY, &[])?;

    // A correction may move an install to another day.
    let day_now: HashMap<i64, NaiveDate> = merged.fresh.into_iter().collect();
    let moved_from = |day: NaiveDate, rows: &DataFrame| -> Result<Vec<bool>> {
        let keys = hash::of_columns(rows, &INSTALL_KEY)?;
        Ok(keys.iter().map(|key| day_now.get(key).is_some_and(|now| *now != day)).collect())
    };
    replaced += merged.replaced;
    for (day, rows) in INSTALLS.split_by_day(&stored_matches)? {
        if moved_from(day, &rows)?.contains(&true) {
            let stored = files.day(&INSTALLS, day)?;
            let kept = retire(files, &INSTALLS, day, &stored, &moved_from(day, &stored)?)?;
            replaced += stored.height() - kept.height();
            files.put(&INSTALLS, day, &kept)?;
        }
    }
    Ok(replaced)
}

/// Completes each install from its stored row, and leaves out the reports that were taken before.
fn with_stored_values(
    files: &mut Partitions,
    installs: &DataFrame,
    stored_matches: &DataFrame,
) -> Result<DataFrame> {
    if stored_matches.height() == 0 {
        return Ok(installs.clone());
    }
    let days = days::rows_by_day(stored_matches, "install_time")?.into_keys();
    let stored = days.map(|day| files.day(&INSTALLS, day)).collect::<Result<Vec<_>>>()?;
    let stored = stack(stored, &INSTALLS.table)?;
    let mut in_version_1 = INSTALLS.column_names();
    in_version_1.retain(|name| !INSTALL_COLUMNS_SINCE_VERSION_2.contains(name));

    let mut completed = Vec::new();
    for (day, given) in INSTALLS.split_by_day(installs)? {
        let whole =
            install_columns(&given, &stored, &counterparts(&given, &stored, &INSTALL_KEY)?)?;
        let [as_given, as_completed] =
            [&given, &whole].map(|rows| hash::of_columns(rows, &in_version_1));
        let (as_given, as_completed, taken) =
            (as_given?, as_completed?, seen(files, &INSTALLS, day)?);
        // An update carries its own time, so it can be taken any number of times.
        let updates = given.times("updated_at")?;
        let is_new = |row: usize| updates.get(row).is_some() || !taken.contains(&as_given[row]);
        // What is stored differs from such a report, so the report itself must be remembered.
        let partial = (0..given.height()).filter(|&row| {
            is_new(row) && updates.get(row).is_none() && as_given[row] != as_completed[row]
        });
        let partial: Vec<i64> = partial.map(|row| as_given[row]).collect();
        completed.push(days::keep(&whole, is_new)?);
        if !partial.is_empty() {
            mark_seen(files, &INSTALLS, day, partial)?;
        }
    }
    Ok(stack(completed, &INSTALLS.table)?)
}

/// The stored installs of those days that share an id, or a device and time, with one of these.
fn stored_matches(
    files: &Partitions,
    installs: &DataFrame,
    days: &[NaiveDate],
) -> Result<DataFrame> {
    let (mut ids, mut moments) = (HashSet::default(), HashSet::default());
    for install in Identity::of(installs)? {
        ids.insert(install.key());
        moments.extend(install.moment());
    }
    let found = days.par_iter().map(|&day| {
        let stored = files.columns(&INSTALLS, day..=day, &Identity::COLUMNS)?;
        let identities = Identity::of(&stored)?;
        days::keep(&stored, |row| {
            let install = &identities[row];
            ids.contains(&install.key()) || install.moment().is_some_and(|m| moments.contains(&m))
        })
    });
    Ok(stack(found.collect::<Result<Vec<_>>>()?, &INSTALLS.table)?)
}

#[derive(Debug, Clone, Copy)]
struct Identity<'a> {
    app: Option<&'a str>,
    id: &'a str,
    /// The device id, the advertising id and the address: the surest sign of a device first.
    traces: [Option<&'a str>; 3],
    second: i64,
    /// An attribution update that does not say when its install was carries its own time.
    is_undated: bool,
}

impl<'a> Identity<'a> {
    const COLUMNS: [&'static str; 7] =
        ["app_id", "install_id", "device_id", "advertising_id", "ip", "install_time", "updated_at"];

    fn of(installs: &'a DataFrame) -> Result<Vec<Self>> {
        let ids = installs.text("app_id")?.iter().zip(installs.text("install_id")?.iter());
        let rows = ids.zip(installs.times("install_time")?.iter()).map(|((app, id), time)| Self {
            app,
            id: id.unwrap_or_default(),
            traces: [None; 3],
            second: time.unwrap_or_default() / MICROS_PER_SECOND,
            is_undated: false,
        });
        let mut rows: Vec<Self> = rows.collect();
        for (at, name) in ["device_id", "advertising_id", "ip"].into_iter().enumerate() {
            for (row, trace) in rows.iter_mut().zip(installs.text(name)?.iter()) {
                row.traces[at] = trace.filter(|trace| !is_zeroed(trace));
            }
        }
        for (row, update) in rows.iter_mut().zip(installs.times("updated_at")?.iter()) {
            row.is_undated = update.is_some_and(|time| time / MICROS_PER_SECOND == row.second);
        }
        Ok(rows)
    }

    fn key(&self) -> i64 {
        install_key(self.app, self.id)
    }

    /// Whether the id is the device's, perhaps with the `@time` that its later installs get.
    fn is_named_after_device(&self) -> bool {
        self.traces[0] == Some(self.id.split_once('@').map_or(self.id, |(id, _)| id))
    }

    /// The device and the time, for an install whose id another export may not repeat.
    fn moment(&self) -> Option<(i64, i64)> {
        let device = self.traces[0].or(self.traces[1])?;
        let has_own_id = !self.id.starts_with(MADE_ID_PREFIX) && !self.is_named_after_device();
        (!has_own_id).then(|| (install_key(self.app, device), self.second))
    }

    /// Whether this, though it has the stored install's id, is another install.
    fn is_other_than(&self, stored: &Self) -> bool {
        let mut traces = self.traces.iter().zip(stored.traces);
        let is_other_device = traces.find_map(|(a, b)| Some((*a)? != b?)) == Some(true);
        let shift = (self.second - stored.second).abs();
        let is_in_another_zone = shift % ZONE_STEP == 0 && shift <= MAX_OFFSET;
        shift > 0
            && !(self.is_undated || stored.is_undated)
            && (is_other_device || self.is_named_after_device() && !is_in_another_zone)
    }
}

/// Gives a stored install the id it has in the store, and a new one an id that none has.
///
/// Some vendors name an install after its device, and some logs number each file's rows afresh.
/// The install stored first keeps such an id; another gets its time appended.
fn with_stored_ids(installs: &DataFrame, stored_matches: &DataFrame) -> Result<DataFrame> {
    if stored_matches.height() == 0 {
        return Ok(installs.clone());
    }
    let (given, stored) = (Identity::of(installs)?, Identity::of(stored_matches)?);
    let by_id: HashMap<i64, &Identity> =
        stored.iter().map(|install| (install.key(), install)).collect();
    let mut by_moment: HashMap<_, &Identity> =
        stored.iter().filter_map(|install| Some((install.moment()?, install))).collect();
    let same_id = |install: &Identity| by_id.get(&install.key()).copied();
    for install in &given {
        if let Some(moment) =
            same_id(install).filter(|s| !install.is_other_than(s)).and_then(Identity::moment)
        {
            by_moment.remove(&moment);
        }
    }

    let mut ids = StringChunkedBuilder::new("install_id".into(), installs.height());
    for install in &given {
        let with_same_id = same_id(install);
        if with_same_id.is_some_and(|stored| !install.is_other_than(stored)) {
            ids.append_value(install.id);
        } else if let Some(stored) = install.moment().and_then(|moment| by_moment.remove(&moment)) {
            ids.append_value(stored.id);
        } else if with_same_id.is_some() {
            ids.append_value(format!("{}@{}", install.id, install.second));
        } else {
            ids.append_value(install.id);
        }
    }
    let mut renamed = installs.clone();
    renamed.with_column(ids.finish().into_column())?;
    Ok(renamed)
}
