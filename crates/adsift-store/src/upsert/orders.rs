//! Giving a day to orders whose log has no times.

use adsift_core::{MICROS_PER_DAY, Result};
use adsift_table::{FrameExt, time_column};
use foldhash::HashMap;
use polars::prelude::DataFrame;

use crate::format::days::{self, EVERY_DAY};
use crate::format::tables::{EVENTS, ORDERS};
use crate::partitions::files::Partitions;

/// Such an order takes the time that it is stored with, or else that of its first event. If there
/// is none yet, it waits at the start of the latest day with events.
pub(super) fn dated(files: &Partitions, orders: &DataFrame, reach_days: u32) -> Result<DataFrame> {
    let given = orders.times("order_time")?;
    if given.null_count() == 0 {
        return Ok(orders.clone());
    }
    let last = files.catalog.days(&EVENTS, EVERY_DAY).last().copied().unwrap_or_default();
    let recent = days::widened(&(last..=last), reach_days);
    let stored = files.columns(&ORDERS, recent.clone(), &["order_id", "order_time"])?;
    let events = files.columns(&EVENTS, recent, &["order_id", "event_time"])?;
    let mut times = HashMap::default();
    for (log, time) in [(&stored, "order_time"), (&events, "event_time")] {
        for (id, time) in log.text("order_id")?.iter().zip(log.times(time)?.iter()) {
            times.entry(id).or_insert(time);
        }
    }
    let waiting = i64::from(last.to_epoch_days()) * MICROS_PER_DAY;
    let ids = orders.text("order_id")?.iter();
    let dated =
        given.iter().zip(ids).map(|(own, id)| own.or_else(|| *times.get(&id)?).or(Some(waiting)));
    let mut orders = orders.clone();
    orders.with_column(time_column("order_time", dated))?;
    Ok(orders)
}
