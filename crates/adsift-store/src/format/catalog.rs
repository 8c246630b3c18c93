//! `store.json`: the format version, every file of the store, the blocks and ad-ops' decisions.

use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};

use adsift_core::{Error, Result};
use adsift_output::disk;
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::format::block::Blocks;
use crate::format::days::DayRange;
use crate::format::decision::{Decision, SourcePattern};
use crate::format::tables::Dataset;

pub(crate) const CATALOG_FILE: &str = "store.json";

/// Raise this whenever an older release could misread a store or, in rewriting a file, lose a
/// column. Every earlier version must still open.
pub(crate) const FORMAT_VERSION: u32 = 2;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Catalog {
    pub(crate) format_version: u32,
    pub(crate) decisions: Vec<Decision>,
    #[serde(default)]
    pub(crate) blocks: Blocks,
    tables: BTreeMap<String, BTreeMap<NaiveDate, Vec<Part>>>,
}

/// One Parquet file. Only clicks have more than one a day.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Part {
    pub(crate) number: u32,
    pub(crate) rows: u64,
    pub(crate) bytes: u64,
    pub(crate) xxh128: String,
}

/// Names a part.
#[derive(Debug, Clone, Copy)]
pub(crate) struct PartId<'a> {
    pub(crate) table: &'a str,
    pub(crate) day: NaiveDate,
    pub(crate) number: u32,
}

impl PartId<'_> {
    pub(crate) fn folder(&self) -> String {
        format!("{}/day={}", self.table, self.day)
    }

    pub(crate) fn file(&self) -> String {
        format!("{}/part-{}.parquet", self.folder(), self.number)
    }
}

impl Dataset {
    pub(crate) fn place(&self, day: NaiveDate, number: u32) -> PartId<'static> {
        PartId { table: self.name(), day, number }
    }
}

impl Catalog {
    pub(crate) fn empty() -> Self {
        Self {
            format_version: FORMAT_VERSION,
            decisions: Vec::new(),
            blocks: Blocks::default(),
            tables: BTreeMap::new(),
        }
    }

    /// `None` when there is no such file.
    pub(crate) fn read(path: &Path) -> Result<Option<Self>> {
        #[derive(Deserialize)]
        struct VersionHeader {
            format_version: u64,
        }
        let damaged = |cause: &dyn std::fmt::Display| {
            let cause = format_args!("not a store's catalog: {cause}");
            Error::new(cause, "restore the store from a backup, or start a new one").in_file(path)
        };
        let text = match fs::read(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            text => text.map_err(|error| Error::io(path, "read it", &error))?,
        };
        let VersionHeader { format_version } =
            serde_json::from_slice(&text).map_err(|e| damaged(&e))?;
        if format_version > FORMAT_VERSION.into() {
            let cause = format!(
                "the store has format version {format_version}, which is newer than this \
                 adsift's {FORMAT_VERSION}"
            );
            return Err(Error::new(cause, "upgrade adsift; the store is unchanged").in_file(path));
        }
        let catalog: Self = serde_json::from_slice(&text).map_err(|error| damaged(&error))?;
        match catalog.tables.keys().find(|name| !disk::stays_inside(name)) {
            Some(name) => Err(damaged(&format_args!("`{name}` is not a table"))),
            None => Ok(Some(catalog)),
        }
    }

    pub(crate) fn withdraw(&mut self, source: &SourcePattern) -> Option<Decision> {
        let at = self.decisions.iter().position(|decision| decision.source == *source)?;
        Some(self.decisions.remove(at))
    }

    /// The days of the range on which the table has rows, in order.
    pub(crate) fn days(&self, dataset: &Dataset, range: DayRange) -> Vec<NaiveDate> {
        let days = self.tables.get(dataset.name()).filter(|_| !range.is_empty());
        days.map_or_else(Vec::new, |days| days.range(range).map(|(day, _)| *day).collect())
    }

    pub(crate) fn parts(&self, dataset: &Dataset, day: NaiveDate) -> &[Part] {
        self.tables.get(dataset.name()).and_then(|days| days.get(&day)).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn rows(&self, dataset: &Dataset, day: NaiveDate) -> u64 {
        self.parts(dataset, day).iter().map(|part| part.rows).sum()
    }

    pub(crate) fn part(&self, place: PartId) -> Option<&Part> {
        let parts = self.tables.get(place.table)?.get(&place.day)?;
        parts.iter().find(|part| part.number == place.number)
    }

    pub(crate) fn all_parts(&self) -> impl Iterator<Item = (PartId<'_>, &Part)> {
        self.tables.iter().flat_map(|(table, days)| {
            days.iter().flat_map(move |(&day, parts)| {
                parts.iter().map(move |part| (PartId { table, day, number: part.number }, part))
            })
        })
    }

    /// Makes these the day's parts, leaving out any without rows.
    pub(crate) fn set(&mut self, dataset: &Dataset, day: NaiveDate, mut parts: Vec<Part>) {
        parts.retain(|part| part.rows > 0);
        let days = self.tables.entry(dataset.name().to_owned()).or_default();
        if parts.is_empty() {
            days.remove(&day);
        } else {
            days.insert(day, parts);
        }
        self.tables.retain(|_, days| !days.is_empty());
    }
}
