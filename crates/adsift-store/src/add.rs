//! Adding a run's input to the store.

use adsift_core::schema::SOURCE_KEY;
use adsift_core::text::thousands;
use adsift_core::{MICROS_PER_SECOND, Result};
use adsift_device::{DeviceSettings, date_observations};
use adsift_table::FrameExt;
use chrono::NaiveDate;
use foldhash::{HashMap, HashSet};
use polars::prelude::*;
use rayon::prelude::*;

use crate::days::{self, DayRange};
use crate::forget::{CLICK_IDS, EVENT_IDS, SIGNAL_IDS, without};
use crate::hash::{self, install_key};
use crate::tables::{DIGEST_TOUCHES, EVENTS, INSTALLS, SIGNALS, TOTALS};
use crate::{ClickSpool, Store};

pub(crate) const INSTALL_KEY: [&str; 2] = ["app_id", "install_id"];
const EVENT_KEY: [&str; 5] = ["event_time", "app_id", "install_id", "device_id", "event_name"];
const SIGNAL_KEY: [&str; 7] =
    ["time", "vendor", "device_id", "event_id", "user_id", "linked_id", "details"];

/// A run's logs, in the schemas that reading gives.
#[derive(Debug, Clone, Copy)]
pub struct Batch<'a> {
    pub installs: &'a DataFrame,
    pub events: Option<&'a DataFrame>,
    pub observations: Option<&'a DataFrame>,
    pub clicks: &'a ClickSpool,
    /// Clicks that were given as daily totals.
    pub click_totals: &'a DataFrame,
    /// The counts and the touches of digest files, which have no rows to spool.
    pub digested: Option<(&'a DataFrame, &'a DataFrame)>,
}

impl Store {
    /// Gives warnings about what was replaced or left out.
    pub fn add(&mut self, batch: Batch, device_settings: &DeviceSettings) -> Result<Vec<String>> {
        let installs = self.without_forgotten_installs(batch.installs)?;
        let mut left_out = batch.installs.height() - installs.height();
        let forgotten = self.forgotten()?;
        let mut allowed = |rows: &DataFrame, ids| -> Result<DataFrame> {
            let kept = without(rows, ids, &forgotten)?;
            left_out += rows.height() - kept.height();
            Ok(kept)
        };
        let mut replaced = vec![("installs", self.add_installs(&installs)?)];
        if let Some(events) = batch.events {
            let merged = self.merge(&EVENTS, &allowed(events, EVENT_IDS)?, &EVENT_KEY)?;
            replaced.push(("events", merged.replaced));
        }
        if let Some(observations) = batch.observations {
            let dated = self.dated(&allowed(observations, SIGNAL_IDS)?, device_settings)?;
            replaced.push(("signals", self.merge(&SIGNALS, &dated, &SIGNAL_KEY)?.replaced));
        }
        let merged = self.merge(&TOTALS, batch.click_totals, &SOURCE_KEY)?;
        replaced.push(("daily click totals", merged.replaced));

        let mut click_days = self.add_clicks(batch.clicks, &forgotten)?;
        if let Some((counts, touches)) = batch.digested {
            click_days.extend(self.add_digest_counts(counts)?);
            let whole_row = DIGEST_TOUCHES.column_names();
            self.merge(&DIGEST_TOUCHES, &allowed(touches, CLICK_IDS)?, &whole_row)?;
            click_days.sort_unstable();
            click_days.dedup();
        }
        self.recount(&click_days)?;
        Ok(warnings(&replaced, left_out))
    }

    /// Gives the number of stored installs that were corrected.
    fn add_installs(&mut self, installs: &DataFrame) -> Result<usize> {
        let mut nearby_days = Vec::new();
        for day in days::rows_by_day(installs, "install_time")?.into_keys() {
            nearby_days.extend(self.catalog.days(&INSTALLS, self.reach_of(day..=day)));
        }
        nearby_days.sort_unstable();
        nearby_days.dedup();
        let namesakes = self.namesakes(installs, &nearby_days)?;
        let installs = with_distinct_ids(installs, &namesakes)?;
        let merged = self.merge(&INSTALLS, &installs, &INSTALL_KEY)?;

        // A correction may move an install to another day.
        let day_now: HashMap<i64, NaiveDate> = merged.fresh.into_iter().collect();
        let moved_from = |day: NaiveDate, rows: &DataFrame| -> Result<Vec<bool>> {
            let keys = hash::of_columns(rows, &INSTALL_KEY)?;
            Ok(keys.iter().map(|key| day_now.get(key).is_some_and(|now| *now != day)).collect())
        };
        let mut replaced = merged.replaced;
        for (day, rows) in INSTALLS.split_by_day(&namesakes)? {
            if moved_from(day, &rows)?.contains(&true) {
                let stored = self.day(&INSTALLS, day)?;
                let kept = self.retire(&INSTALLS, day, &stored, &moved_from(day, &stored)?)?;
                replaced += stored.height() - kept.height();
                self.put(&INSTALLS, day, &kept)?;
            }
        }
        Ok(replaced)
    }

    /// The stored installs of those days that have one of these installs' ids, or their device's.
    fn namesakes(&self, installs: &DataFrame, days: &[NaiveDate]) -> Result<DataFrame> {
        let mut ids = HashSet::default();
        for install in Identity::of(installs)? {
            ids.extend([install.key(), install_key(install.app, install.unsuffixed())]);
        }
        let found = days.par_iter().map(|&day| {
            let stored = self.columns(&INSTALLS, day..=day, &Identity::COLUMNS)?;
            let shared: Vec<bool> =
                Identity::of(&stored)?.map(|i| ids.contains(&i.key())).collect();
            days::keep(&stored, |row| shared[row])
        });
        Ok(adsift_table::stack(found.collect::<Result<Vec<_>>>()?, &INSTALLS.table)?)
    }

    /// Some vendors' payloads have no time. Those not stored yet take their install's.
    fn dated(&self, observations: &DataFrame, settings: &DeviceSettings) -> Result<DataFrame> {
        let times: Vec<Option<i64>> = observations.times("time")?.iter().collect();
        if !times.contains(&None) {
            return Ok(observations.clone());
        }
        let last = self.last_install_day().ok_or_else(|| self.no_installs())?;
        let recent = self.reach_of(last..=last);
        let mut timeless = SIGNALS.column_names();
        timeless.retain(|name| *name != "time");
        let stored = hash::of_columns(&self.rows(&SIGNALS, recent.clone())?, &timeless)?;
        let stored: HashSet<i64> = stored.into_iter().collect();
        let given = hash::of_columns(observations, &timeless)?;
        let new =
            days::keep(observations, |row| times[row].is_some() || !stored.contains(&given[row]))?;
        date_observations(&new, &self.rows(&INSTALLS, recent)?, settings)
    }

    /// The days on which a row may be related to one of these days.
    fn reach_of(&self, days: DayRange) -> DayRange {
        days::widened(&days, self.settings.lookback_days.max(self.settings.window_days))
    }
}

fn warnings(replaced: &[(&str, usize)], left_out: usize) -> Vec<String> {
    let corrected = replaced.iter().filter(|(_, rows)| *rows > 0).map(|(what, rows)| {
        format!("stored {what} that this input corrects: {}", thousands(*rows as u64))
    });
    let forgotten = (left_out > 0).then(|| {
        format!("rows of forgotten devices or users left out: {}", thousands(left_out as u64))
    });
    corrected.chain(forgotten).collect()
}

#[derive(Debug, Clone, Copy)]
struct Identity<'a> {
    app: Option<&'a str>,
    id: &'a str,
    device: Option<&'a str>,
    second: i64,
}

impl<'a> Identity<'a> {
    const COLUMNS: [&'static str; 4] = ["app_id", "install_id", "device_id", "install_time"];

    fn of(installs: &'a DataFrame) -> Result<impl Iterator<Item = Self>> {
        let ids = installs.text("app_id")?.iter().zip(installs.text("install_id")?.iter());
        let rest = installs.text("device_id")?.iter().zip(installs.times("install_time")?.iter());
        Ok(ids.zip(rest).map(|((app, id), (device, time))| Self {
            app,
            id: id.unwrap_or_default(),
            device,
            second: time.unwrap_or_default() / MICROS_PER_SECOND,
        }))
    }

    fn key(&self) -> i64 {
        install_key(self.app, self.id)
    }

    /// The id without the `@time` that reading gives a device's later installs.
    fn unsuffixed(&self) -> &'a str {
        self.id.split_once('@').map_or(self.id, |(id, _)| id)
    }

    /// Whether this, though it has the stored install's id, is another install.
    fn is_other_than(&self, stored: &Self) -> bool {
        let is_other_device = self.device.zip(stored.device).is_some_and(|(a, b)| a != b);
        self.second != stored.second && (self.device == Some(self.id) || is_other_device)
    }
}

/// Some vendors name an install after its device, and some logs number each file's rows afresh.
/// The install stored first keeps such an id; another gets its time appended.
fn with_distinct_ids(installs: &DataFrame, namesakes: &DataFrame) -> Result<DataFrame> {
    if namesakes.height() == 0 {
        return Ok(installs.clone());
    }
    let stored: HashMap<i64, Identity> = Identity::of(namesakes)?.map(|i| (i.key(), i)).collect();
    let mut ids = StringChunkedBuilder::new("install_id".into(), installs.height());
    for install in Identity::of(installs)? {
        let is_stored_unsuffixed = install.device == Some(install.unsuffixed())
            && !stored.contains_key(&install.key())
            && (stored.get(&install_key(install.app, install.unsuffixed())))
                .is_some_and(|stored| stored.second == install.second);
        if is_stored_unsuffixed {
            ids.append_value(install.unsuffixed());
        } else if stored.get(&install.key()).is_some_and(|stored| install.is_other_than(stored)) {
            ids.append_value(format!("{}@{}", install.id, install.second));
        } else {
            ids.append_value(install.id);
        }
    }
    let mut renamed = installs.clone();
    renamed.with_column(ids.finish().into_column())?;
    Ok(renamed)
}
