//! Adding all of a run's input.

use std::collections::{BTreeMap, BTreeSet};

use adsift_core::Result;
use adsift_core::schema::{Kind, SOURCE_KEY};
use adsift_core::text::thousands;
use adsift_table::{FrameExt, Logs, stack};
use chrono::NaiveDate;
use foldhash::HashSet;
use polars::prelude::DataFrame;

use crate::format::days::{self, DayRange};
use crate::format::hash;
use crate::format::ids::{CLICK_IDS, EVENT_IDS, ORDER_IDS, SIGNAL_IDS, without};
use crate::format::tables::{COUNTS, DIGEST_TOUCHES, EVENTS, INSTALLS, ORDERS, SIGNALS, TOTALS};
use crate::partitions::files::Partitions;
use crate::upsert::clicks::counts::{add_digest_counts, recount};
use crate::upsert::clicks::days::add_clicks;
use crate::upsert::clicks::spool::ClickSpool;
use crate::upsert::completeness::{RowKey, keep_most_complete};
use crate::upsert::forgotten::{forgotten, without_forgotten_installs};
use crate::upsert::inherit::{counterparts, missing_columns};
use crate::upsert::installs::add_installs;
use crate::upsert::merge::merge;

const EVENT_KEY: [&str; 5] = ["event_time", "app_id", "install_id", "device_id", "event_name"];
const EVENT_ROW_KEY: RowKey = RowKey {
    shared: &["event_time", "event_name"],
    optional: &["app_id", "install_id", "device_id"],
};
const SIGNAL_KEY: [&str; 7] =
    ["time", "vendor", "device_id", "event_id", "user_id", "linked_id", "details"];

/// What a run read.
pub struct Delivery {
    /// Its `click_counts` are those of click rows and digests, without daily totals.
    pub logs: Logs,
    pub clicks: ClickSpool,
    /// Clicks and cost that were given as daily totals.
    pub click_totals: DataFrame,
    /// Whether some counts and touches came from digests, which have no rows to spool.
    pub has_digests: bool,
}

/// Gives the observations that have no time the time of their install, among the installs given.
pub type DateObservations<'a> = &'a dyn Fn(&DataFrame, &DataFrame) -> Result<DataFrame>;

/// What adding has done so far.
#[derive(Default)]
pub(crate) struct Receipt {
    corrected: Vec<(&'static str, usize)>,
    forgotten_rows: usize,
    cautions: Vec<String>,
}

impl Receipt {
    pub(crate) fn add_installs(
        &mut self,
        files: &mut Partitions,
        installs: &DataFrame,
        reach_days: u32,
    ) -> Result<()> {
        let kept = without_forgotten_installs(files, installs)?;
        self.forgotten_rows += installs.height() - kept.height();
        self.corrected.push(("installs", add_installs(files, &kept, reach_days)?));
        Ok(())
    }

    pub(crate) fn add_events(&mut self, files: &mut Partitions, events: &DataFrame) -> Result<()> {
        let kept = without(events, EVENT_IDS, &forgotten(files)?)?;
        self.forgotten_rows += events.height() - kept.height();
        let (kept, completed) =
            keep_most_complete(files, &EVENTS, &kept, &EVENT_ROW_KEY, missing_columns)?;
        let by_day = EVENTS.split_by_day(&kept)?.into_iter().map(|(day, given)| {
            let stored = files.day(&EVENTS, day)?;
            missing_columns(&given, &stored, &counterparts(&given, &stored, &EVENT_KEY)?)
        });
        let kept = stack(by_day.collect::<Result<Vec<_>>>()?, &EVENTS.table)?;
        let merged = merge(files, &EVENTS, &kept, &EVENT_KEY, &[])?;
        self.corrected.push(("events", completed + merged.replaced));
        Ok(())
    }

    pub(crate) fn add_orders(
        &mut self,
        files: &mut Partitions,
        orders: &DataFrame,
        reach_days: u32,
    ) -> Result<()> {
        let kept = without(orders, ORDER_IDS, &forgotten(files)?)?;
        self.forgotten_rows += orders.height() - kept.height();
        let kept = super::orders::dated(files, &kept, reach_days)?;
        self.corrected
            .push(("orders", merge(files, &ORDERS, &kept, &["order_id", "app_id"], &[])?.replaced));
        Ok(())
    }

    /// Some vendors' payloads have no time. Those not stored yet take that of an install of the
    /// `recent` days.
    pub(crate) fn add_observations(
        &mut self,
        files: &mut Partitions,
        observations: &DataFrame,
        recent: Result<DayRange>,
        date: DateObservations,
    ) -> Result<()> {
        let mut kept = without(observations, SIGNAL_IDS, &forgotten(files)?)?;
        self.forgotten_rows += observations.height() - kept.height();
        if kept.times("time")?.null_count() > 0 {
            let recent = recent?;
            let new = without_stored_undated(files, &kept, recent.clone())?;
            kept = date(&new, &files.rows(&INSTALLS, recent)?)?;
        }
        let flags = SIGNALS.table.columns().filter(|column| column.kind == Kind::Flag);
        let flags: Vec<&str> = flags.map(|column| column.name).collect();
        let merged = merge(files, &SIGNALS, &kept, &SIGNAL_KEY, &flags)?;
        self.corrected.push(("signals", merged.replaced));
        Ok(())
    }

    /// Gives the days on which the stored clicks are exactly the delivered ones.
    pub(crate) fn add_clicks(
        &mut self,
        files: &mut Partitions,
        delivery: Delivery,
    ) -> Result<BTreeSet<NaiveDate>> {
        let Delivery { logs, clicks, click_totals, has_digests } = delivery;
        let merged = merge(files, &TOTALS, &click_totals, &SOURCE_KEY, &["clicks", "cost"])?;
        self.corrected.push(("daily click totals", merged.replaced));

        let forgotten = forgotten(files)?;
        let mut days = add_clicks(files, clicks, &forgotten)?;
        let mut counted = BTreeMap::new();
        if has_digests {
            days.as_read.clear();
            days.changed.extend(add_digest_counts(files, &logs.click_counts, &mut self.cautions)?);
            let kept = without(&logs.touches, CLICK_IDS, &forgotten)?;
            self.forgotten_rows += logs.touches.height() - kept.height();
            merge(files, &DIGEST_TOUCHES, &kept, &DIGEST_TOUCHES.column_names(), &[])?;
        } else {
            counted = COUNTS.split_by_day(&logs.click_counts)?;
            counted.retain(|day, _| days.as_read.contains(day));
        }
        recount(files, &Vec::from_iter(days.changed), &counted)?;
        // A forgotten device's clicks were stripped on their way in.
        Ok(if forgotten.is_empty() { days.as_read } else { BTreeSet::new() })
    }

    pub(crate) fn warnings(self) -> Vec<String> {
        let corrected = self.corrected.iter().filter(|(_, rows)| *rows > 0).map(|(what, rows)| {
            format!("stored {what} that this input corrects: {}", thousands(*rows as u64))
        });
        let left_out = (self.forgotten_rows > 0).then(|| {
            let rows = thousands(self.forgotten_rows as u64);
            format!("rows of forgotten devices or users left out: {rows}")
        });
        corrected.chain(left_out).chain(self.cautions).collect()
    }
}

fn without_stored_undated(
    files: &Partitions,
    observations: &DataFrame,
    days: DayRange,
) -> Result<DataFrame> {
    let mut timeless = SIGNALS.column_names();
    timeless.retain(|name| *name != "time");
    let stored = hash::of_columns(&files.rows(&SIGNALS, days)?, &timeless)?;
    let stored: HashSet<i64> = stored.into_iter().collect();
    let (given, times) = (hash::of_columns(observations, &timeless)?, observations.times("time")?);
    days::keep(observations, |row| times.get(row).is_some() || !stored.contains(&given[row]))
}
