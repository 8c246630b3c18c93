//! Reading an output folder back.

use std::path::Path;

use adsift_core::manifest::{FORMAT_VERSION, Manifest};
use adsift_core::schema::{JUDGED_INSTALLS, PAID_EVENTS, Table};
use adsift_core::{Error, Result};
use adsift_output::OutputFiles;
use adsift_table::{read_parquet, read_parquet_columns};
use polars::prelude::DataFrame;

use crate::tables::installs::InstallTable;
use crate::tables::sources::Tier;

const MANIFEST: &str = "manifest.json";
const REMEDY: &str = "name the folder that `adsift run --out` wrote";

pub(crate) struct OutputFolder {
    files: OutputFiles,
    pub(crate) manifest: Manifest,
}

impl OutputFolder {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let (files, file) = (OutputFiles::at(path)?, path.join(MANIFEST));
        if !files.has(MANIFEST) {
            let cause = "this is not an output folder: it has no manifest.json";
            return Err(Error::new(cause, REMEDY).in_file(path));
        }
        let bytes = std::fs::read(files.local(MANIFEST)?)
            .map_err(|error| Error::io(&file, "read it", &error))?;
        let manifest: Manifest = serde_json::from_slice(&bytes).map_err(|error| {
            Error::new(format_args!("this is not adsift's manifest: {error}"), REMEDY)
                .in_file(&file)
        })?;
        if manifest.format_version > FORMAT_VERSION {
            let cause = format!("it was written by a later adsift, {}", manifest.adsift_version);
            return Err(Error::new(cause, "use that version").in_file(path));
        }
        Ok(Self { files, manifest })
    }

    pub(crate) fn has(&self, table: &Table) -> bool {
        self.files.has(&table.file_name())
    }

    pub(crate) fn table(&self, table: &Table) -> Result<DataFrame> {
        read_parquet(&self.files.local(&table.file_name())?, table)
    }

    /// An output from before there were paid events has none.
    pub(crate) fn paid_events(&self) -> Result<DataFrame> {
        if self.has(&PAID_EVENTS) {
            self.table(&PAID_EVENTS)
        } else {
            Ok(adsift_table::empty(&PAID_EVENTS))
        }
    }

    /// The source tables, indexed by tier.
    pub(crate) fn tiers(&self) -> Result<[DataFrame; 3]> {
        let [publishers, trackers, sites] = Tier::ALL.map(|tier| self.table(tier.table()));
        Ok([publishers?, trackers?, sites?])
    }

    /// The columns that [`InstallTable`] reads, and some more.
    pub(crate) fn installs(&self, more: &[&str]) -> Result<DataFrame> {
        let path = self.files.local(&JUDGED_INSTALLS.file_name())?;
        read_parquet_columns(&path, &JUDGED_INSTALLS, &[InstallTable::COLUMNS, more].concat())
    }
}
