//! Adding a run's input to the store.

use adsift_core::Result;
use adsift_core::schema::{Kind, SOURCE_KEY};
use adsift_core::text::thousands;
use adsift_device::{DeviceSettings, date_observations};
use adsift_table::FrameExt;
use foldhash::HashSet;
use polars::prelude::DataFrame;

use crate::days::{self, DayRange};
use crate::forget::{CLICK_IDS, EVENT_IDS, SIGNAL_IDS, without};
use crate::fuller::Naming;
use crate::tables::{DIGEST_TOUCHES, EVENTS, INSTALLS, SIGNALS, TOTALS};
use crate::{ClickSpool, Store, hash};

const EVENT_KEY: [&str; 5] = ["event_time", "app_id", "install_id", "device_id", "event_name"];
const EVENT_NAMING: Naming = Naming {
    shared: &["event_time", "event_name"],
    optional: &["app_id", "install_id", "device_id"],
};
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
            let (events, lesser) =
                self.keep_fuller(&EVENTS, &allowed(events, EVENT_IDS)?, &EVENT_NAMING)?;
            let merged = self.merge(&EVENTS, &events, &EVENT_KEY, &[])?;
            replaced.push(("events", lesser + merged.replaced));
        }
        if let Some(observations) = batch.observations {
            let dated = self.dated(&allowed(observations, SIGNAL_IDS)?, device_settings)?;
            let flags = SIGNALS.table.columns().filter(|column| column.kind == Kind::Flag);
            let flags: Vec<&str> = flags.map(|column| column.name).collect();
            replaced.push(("signals", self.merge(&SIGNALS, &dated, &SIGNAL_KEY, &flags)?.replaced));
        }
        let merged = self.merge(&TOTALS, batch.click_totals, &SOURCE_KEY, &["clicks", "cost"])?;
        replaced.push(("daily click totals", merged.replaced));

        let mut click_days = self.add_clicks(batch.clicks, &forgotten)?;
        let mut cautions = Vec::new();
        if let Some((counts, touches)) = batch.digested {
            click_days.extend(self.add_digest_counts(counts, &mut cautions)?);
            let whole_row = DIGEST_TOUCHES.column_names();
            self.merge(&DIGEST_TOUCHES, &allowed(touches, CLICK_IDS)?, &whole_row, &[])?;
            click_days.sort_unstable();
            click_days.dedup();
        }
        self.recount(&click_days)?;
        Ok([warnings(&replaced, left_out), cautions].concat())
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
    pub(crate) fn reach_of(&self, days: DayRange) -> DayRange {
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
