//! The log of weight changes. The weights in force are its accepted entries, replayed.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use adsift_core::{Error, Result, replace_file};
use chrono::{DateTime, SubsecRound, Utc};
use serde::{Deserialize, Serialize};

use super::train::Training;
use crate::model::settings::DeviceSettings;
use crate::model::signal::{DefaultWeight, Platform, Signal};
use crate::model::weights::{Scale, THRESHOLD, WeightTable, Weights};

const FORMAT_VERSION: u32 = 1;
const IN_STORE: &str = "weights.json";
const IN_CURRENT_FOLDER: &str = "adsift-weights.json";

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ReviewStatus {
    NeedsReview,
    Accepted,
    Rejected,
}

impl ReviewStatus {
    pub fn label(self) -> &'static str {
        ["needs review", "accepted", "rejected"][self as usize]
    }
}

/// One training run or manual change.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WeightsEntry {
    pub id: u32,
    pub time: DateTime<Utc>,
    pub status: ReviewStatus,
    pub description: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub training: Option<Training>,
    /// The cells that accepting it sets.
    weights: WeightTable,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct WeightsLog {
    format_version: u32,
    /// Ids of the accepted entries, in the order they were accepted.
    applied: Vec<u32>,
    entries: Vec<WeightsEntry>,
}

impl Weights {
    /// The weights that the log has accepted, with the settings' own on top.
    pub fn in_force(settings: &DeviceSettings, store: Option<&Path>) -> Result<Self> {
        let mut weights = WeightsLog::read(&WeightsLog::locate(settings, store))?.weights()?;
        weights.apply(&settings.weights)?;
        Ok(weights)
    }
}

impl WeightsLog {
    /// The file that the settings name; else the store's or the current folder's, whichever
    /// exists, in that order. A new log goes into the store, if there is one.
    pub fn locate(settings: &DeviceSettings, store: Option<&Path>) -> PathBuf {
        let local = PathBuf::from(IN_CURRENT_FOLDER);
        match (&settings.weights_file, store.map(|store| store.join(IN_STORE))) {
            (Some(named), _) => named.clone(),
            (None, Some(stored)) if stored.exists() || !local.exists() => stored,
            _ => local,
        }
    }

    /// A missing file is an empty log.
    pub fn read(path: &Path) -> Result<Self> {
        use io::ErrorKind::{NotADirectory, NotFound};
        match fs::read(path) {
            Ok(bytes) => Self::parse(&bytes).map_err(|error| error.in_file(path)),
            Err(error) if matches!(error.kind(), NotFound | NotADirectory) => {
                Ok(Self { format_version: FORMAT_VERSION, applied: vec![], entries: vec![] })
            }
            Err(error) => Err(Error::io(path, "read the weights log", &error)),
        }
    }

    fn parse(bytes: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            format_version: u32,
        }
        let damaged = |error: serde_json::Error| {
            Error::new(
                format_args!("the weights log is damaged: {error}"),
                "restore it from a copy, or move it away to return to the default weights",
            )
        };
        let Versioned { format_version } = serde_json::from_slice(bytes).map_err(damaged)?;
        if format_version > FORMAT_VERSION {
            let cause = format!("the weights log has format {format_version}, from a newer adsift");
            return Err(Error::new(cause, "upgrade adsift"));
        }
        let log: Self = serde_json::from_slice(bytes).map_err(damaged)?;
        log.weights()?;
        Ok(log)
    }

    /// Reads, changes and replaces the file. Nothing is written if `change` fails.
    pub fn update<T>(path: &Path, change: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let failed = |error: io::Error| Error::io(path, "write the weights log", &error);
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let folder = folder.unwrap_or(Path::new("."));
        fs::create_dir_all(folder).map_err(failed)?;
        // Two commands at once take turns, on systems that can lock a folder.
        let _turn = File::open(folder).and_then(|handle| handle.lock().map(|()| handle));

        let mut log = Self::read(path)?;
        let outcome = change(&mut log)?;
        let text = serde_json::to_string_pretty(&log).map_err(Error::internal)?;
        replace_file(path, |file| writeln!(file, "{text}")).map_err(failed)?;
        Ok(outcome)
    }

    pub fn entries(&self) -> &[WeightsEntry] {
        &self.entries
    }

    pub fn entry(&self, id: u32) -> Result<&WeightsEntry> {
        self.entries.iter().find(|entry| entry.id == id).ok_or_else(|| {
            Error::new(
                format_args!("the weights log has no entry {id}"),
                "`adsift weights history` lists the entries",
            )
        })
    }

    pub fn weights(&self) -> Result<Weights> {
        let mut weights = Weights::default();
        for &id in &self.applied {
            match self.entry(id)? {
                WeightsEntry { training: Some(_), weights: cells, .. } => {
                    weights.apply_trained(cells)?
                }
                WeightsEntry { weights: cells, .. } => weights.apply(cells)?,
            }
        }
        Ok(weights)
    }

    /// Records trained weights for review, and gives the entry's id.
    pub fn propose(&mut self, labels_name: &str, training: Training) -> u32 {
        let weights = training.table();
        self.push(format!("trained on {labels_name}"), weights, Some(training))
    }

    /// Settles an entry that needs review, by default the latest, and gives its id.
    pub fn review(&mut self, id: Option<u32>, verdict: ReviewStatus) -> Result<u32> {
        let waiting = |entry: &&WeightsEntry| entry.status == ReviewStatus::NeedsReview;
        let entry = match id {
            Some(id) => self.entry(id)?,
            None => self.entries.iter().rfind(waiting).ok_or_else(|| {
                Error::new(
                    "no trained weights need review",
                    "run `adsift weights train`, or give the --store or --config that it was given",
                )
            })?,
        };
        let id = entry.id;
        if !waiting(&entry) {
            return Err(Error::new(
                format_args!("entry {id} was already {}", entry.status.label()),
                "train again, or change the weights with `adsift weights set` or `reset`",
            ));
        }
        for entry in self.entries.iter_mut().filter(|entry| entry.id == id) {
            entry.status = verdict;
        }
        if verdict == ReviewStatus::Accepted {
            self.applied.push(id);
        }
        Ok(id)
    }

    /// Sets a weight or `threshold` on one platform, or on all where it applies.
    pub fn set(&mut self, name: &str, platform: Option<Platform>, value: u32) -> Result<u32> {
        let platforms = match platform {
            Some(platform) => vec![platform],
            None if name == THRESHOLD => Platform::ALL.to_vec(),
            None => self.platforms_scoring(Signal::parse(name)?)?,
        };
        let ids: Vec<_> = platforms.iter().map(|platform| platform.id()).collect();
        let table = ids.iter().map(|&id| (id.into(), [(name.into(), value)].into())).collect();
        self.change(format!("set {name} to {value} on {}", ids.join(", ")), table)
    }

    /// Where the signal has a cell; for one that is N/A everywhere, wherever it can occur.
    fn platforms_scoring(&self, signal: Signal) -> Result<Vec<Platform>> {
        let weights = self.weights()?;
        let mut platforms = Platform::ALL.to_vec();
        platforms.retain(|&platform| signal.default_cell(platform) != DefaultWeight::Never);
        if platforms.iter().any(|&platform| weights.cell(signal, platform).is_some()) {
            platforms.retain(|&platform| weights.cell(signal, platform).is_some());
        }
        Ok(platforms)
    }

    /// Restores one default, or all of them with the threshold.
    pub fn reset(&mut self, name: Option<&str>, platform: Option<Platform>) -> Result<u32> {
        let only = match name {
            Some(name) if name != THRESHOLD => Some(Signal::parse(name)?.name()),
            other => other,
        };
        let mut table = WeightTable::new();
        for each in platform.map_or(Platform::ALL.to_vec(), |platform| vec![platform]) {
            let mut cells = Scale::published(each).cells();
            cells.retain(|cell, _| only.is_none_or(|only| only == cell));
            table.insert(each.id().into(), cells);
        }
        let place = platform.map_or("every platform", Platform::id);
        self.change(format!("reset {} on {place}", only.unwrap_or("all weights")), table)
    }

    fn change(&mut self, description: String, table: WeightTable) -> Result<u32> {
        Weights::default().apply(&table)?;
        let id = self.push(description, table, None);
        self.review(Some(id), ReviewStatus::Accepted)
    }

    fn push(
        &mut self,
        description: String,
        weights: WeightTable,
        training: Option<Training>,
    ) -> u32 {
        let id = self.entries.iter().map(|entry| entry.id).fold(0, u32::max).saturating_add(1);
        let (time, status) = (Utc::now().trunc_subsecs(0), ReviewStatus::NeedsReview);
        self.entries.push(WeightsEntry { id, time, status, description, training, weights });
        id
    }
}
