//! What a store holds, and removing days from it.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use adsift_core::Result;
use adsift_core::manifest::Window;
use chrono::NaiveDate;
use serde::Serialize;

use crate::format::days::{DayRange, EVERY_DAY};
use crate::format::tables::{self, CLAIMS, Dataset, FORGOTTEN};
use crate::partitions::files::Partitions;
use crate::query::window::Calendar;

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Status {
    pub format_version: u32,
    /// The days that a run would judge; `None` without installs.
    pub window: Option<Window>,
    /// Days without installs between two that have some.
    pub missing_days: Vec<NaiveDate>,
    pub tables: Vec<TableSize>,
    pub decisions: usize,
}

#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct TableSize {
    pub name: &'static str,
    pub rows: u64,
    pub bytes: u64,
    pub days: usize,
    pub first_day: NaiveDate,
    pub last_day: NaiveDate,
}

pub(crate) fn status(files: &Partitions, calendar: Calendar) -> Result<Status> {
    let window = calendar.last_install_day().map(|_| calendar.window(None, None)).transpose()?;
    let last = window.map_or(NaiveDate::MAX, |window| window.to);
    Ok(Status {
        format_version: files.catalog.format_version,
        window,
        missing_days: calendar.missing_days(NaiveDate::MIN..=last),
        tables: tables::ALL.iter().filter_map(|table| size(files, table, EVERY_DAY)).collect(),
        decisions: files.catalog.decisions.len(),
    })
}

/// Removes those days from every table, and says what they held. Erasures, blocks and
/// recorded claims stay in force.
pub(crate) fn prune(files: &mut Partitions, days: RangeInclusive<NaiveDate>) -> Vec<TableSize> {
    let mut removed = Vec::new();
    let kept = [FORGOTTEN.name(), CLAIMS.name(), tables::EVENT_CLAIMS.name()];
    for dataset in tables::ALL.iter().filter(|dataset| !kept.contains(&dataset.name())) {
        removed.extend(size(files, dataset, days.clone()));
        for day in files.catalog.days(dataset, days.clone()) {
            files.catalog.set(dataset, day, Vec::new());
        }
    }
    removed
}

fn size(files: &Partitions, dataset: &Dataset, days: DayRange) -> Option<TableSize> {
    let parts = files.parts_of(dataset, days);
    let days: BTreeSet<NaiveDate> = parts.iter().map(|(place, _)| place.day).collect();
    Some(TableSize {
        name: dataset.name(),
        rows: parts.iter().map(|(_, part)| part.rows).sum(),
        bytes: parts.iter().map(|(_, part)| part.bytes).sum(),
        days: days.len(),
        first_day: *days.first()?,
        last_day: *days.last()?,
    })
}
