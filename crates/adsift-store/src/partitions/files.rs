//! Opening a store, reading and staging its files, and committing.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, thread};

use adsift_core::text::printable;
use adsift_core::{Error, Result};
use adsift_output::{Lock, disk};
use arrow::array::RecordBatch;
use chrono::NaiveDate;
use polars::prelude::DataFrame;
use rayon::prelude::*;

use crate::format::catalog::{CATALOG_FILE, Catalog, Part, PartId};
use crate::format::days::DayRange;
use crate::format::hash;
use crate::format::tables::{self, Dataset};
use crate::partitions::click_reader::ClickReader;
use crate::partitions::click_writer::ClickWriter;
use crate::partitions::journal;
use crate::settings::StoreSettings;

const LOCK_FILE: &str = ".lock";
const LOCK_POLL: Duration = Duration::from_millis(50);

/// The files of a locked store. Reads see the changes made through it, which last only once committed.
#[derive(Debug)]
pub(crate) struct Partitions {
    pub(crate) root: PathBuf,
    pub(crate) catalog: Catalog,
    /// The catalog on disk; `None` for a store that this command is starting.
    committed: Option<Catalog>,
    is_writer: bool,
    made_folder: bool,
    _lock: Lock,
}

impl Partitions {
    /// Opens a store to read. Any number of readers can, while no writer has it.
    pub(crate) fn read(root: &Path, settings: &StoreSettings) -> Result<Self> {
        let lock = wait_for(Lock::shared, root, settings)?;
        if journal::is_unfinished(root) {
            drop(lock);
            return Self::edit(root, settings);
        }
        let catalog = Catalog::read(&root.join(CATALOG_FILE))?.ok_or_else(|| no_store(root))?;
        Ok(Self::new(root, Some(catalog), false, lock))
    }

    /// Opens an existing store to change it.
    pub(crate) fn edit(root: &Path, settings: &StoreSettings) -> Result<Self> {
        adsift_bucket::require_disk(root, "a store")?;
        if !root.join(CATALOG_FILE).exists() && !journal::is_unfinished(root) {
            return Err(no_store(root));
        }
        Self::edit_or_start(root, settings)
    }

    /// Opens a store to change it, starting one if the folder has none.
    pub(crate) fn edit_or_start(root: &Path, settings: &StoreSettings) -> Result<Self> {
        let made_folder = !root.exists();
        let lock = wait_for(Lock::exclusive, root, settings)?;
        journal::finish(root)?;
        let committed = Catalog::read(&root.join(CATALOG_FILE))?;
        let mut store = Self::new(root, committed, true, lock);
        store.made_folder = made_folder;
        journal::discard(root)?;
        if store.committed.is_none() {
            refuse_uncatalogued_days(root)?;
        }
        disk::create_folder(&journal::staging(root))?;
        Ok(store)
    }

    fn new(root: &Path, committed: Option<Catalog>, is_writer: bool, lock: Lock) -> Self {
        let catalog = committed.clone().unwrap_or_else(Catalog::empty);
        let root = root.to_owned();
        Self { root, catalog, committed, is_writer, made_folder: false, _lock: lock }
    }

    pub(crate) fn commit(&mut self) -> Result<()> {
        if !self.is_writer {
            return Err(Error::internal("a store opened for reading cannot be committed"));
        }
        if self.committed.as_ref() == Some(&self.catalog) {
            return Ok(());
        }
        let earlier = self.committed.clone().unwrap_or_else(Catalog::empty);
        journal::decide(&self.root, &earlier, &self.catalog)?;
        self.committed = Some(self.catalog.clone());
        journal::finish(&self.root)
    }

    /// Where a part's next content is to be written.
    pub(crate) fn staged_path(&self, place: PartId) -> PathBuf {
        journal::staged_file(&self.root, place)
    }

    /// Where a part's content is now.
    pub(crate) fn path(&self, place: PartId, part: &Part) -> PathBuf {
        if self.committed.as_ref().and_then(|catalog| catalog.part(place)) == Some(part) {
            self.root.join(place.file())
        } else {
            self.staged_path(place)
        }
    }

    /// As [`Self::path`], once the content is known to be what was written.
    pub(crate) fn checked_path(&self, place: PartId, part: &Part) -> Result<PathBuf> {
        let path = self.sized_path(place, part)?;
        if hash::of_file(&path)?.1 != part.xxh128 {
            return Err(self.damaged(place, "its checksum is wrong"));
        }
        Ok(path)
    }

    /// A cheaper check, for a large file of which little will be read.
    pub(crate) fn sized_path(&self, place: PartId, part: &Part) -> Result<PathBuf> {
        let path = self.path(place, part);
        match fs::metadata(&path) {
            Ok(found) if found.len() == part.bytes => Ok(path),
            Ok(found) => {
                let cause = format!("it has {} bytes, not {}", found.len(), part.bytes);
                Err(self.damaged(place, &cause))
            }
            Err(_) if !disk::is_taken(&path) => Err(self.damaged(place, "it is missing")),
            Err(error) => Err(Error::io(&path, "read it", &error)),
        }
    }

    pub(crate) fn damaged(&self, place: PartId, cause: &str) -> Error {
        let remedy = format!(
            "restore it from a backup, or remove the day with `adsift store prune --day {}` and \
             give that day's files again",
            place.day
        );
        Error::new(format_args!("the stored file is damaged: {cause}"), remedy)
            .in_file(self.root.join(place.file()))
    }

    pub(crate) fn click_file(&self, day: NaiveDate, part: &Part) -> Result<ClickReader> {
        let place = tables::CLICKS.place(day, part.number);
        ClickReader::open(self.sized_path(place, part)?, self.damaged(place, "it does not decode"))
    }

    /// Stages a part of clicks anew, with each batch changed.
    pub(crate) fn rewrite_clicks(
        &self,
        day: NaiveDate,
        part: &Part,
        mut change: impl FnMut(RecordBatch) -> Result<RecordBatch>,
    ) -> Result<Part> {
        let place = tables::CLICKS.place(day, part.number);
        // Damage must not be given a fresh checksum.
        self.checked_path(place, part)?;
        let path = self.staged_path(place);
        let writer = ClickWriter::create(path.with_added_extension("draft"))?;
        self.click_file(day, part)?.scan_all(None, |batch| writer.write(change(batch)?))?;
        writer.finish()?.into_part(&path, part.number)
    }

    pub(crate) fn day(&self, dataset: &Dataset, day: NaiveDate) -> Result<DataFrame> {
        self.rows(dataset, day..=day)
    }

    pub(crate) fn rows(&self, dataset: &Dataset, days: DayRange) -> Result<DataFrame> {
        self.columns(dataset, days, &dataset.column_names())
    }

    /// The rows of the days, with every column but the named ones null.
    pub(crate) fn columns(
        &self,
        dataset: &Dataset,
        days: DayRange,
        names: &[&str],
    ) -> Result<DataFrame> {
        let parts = self.parts_of(dataset, days).into_par_iter().map(|(place, part)| {
            let path = self.checked_path(place, part)?;
            adsift_table::read_parquet_columns(&path, &dataset.table, names)
        });
        Ok(adsift_table::stack(parts.collect::<Result<Vec<_>>>()?, &dataset.table)?)
    }

    pub(crate) fn parts_of(&self, dataset: &Dataset, days: DayRange) -> Vec<(PartId<'_>, &Part)> {
        let parts = self.catalog.days(dataset, days).into_iter().flat_map(|day| {
            let parts = self.catalog.parts(dataset, day).iter();
            parts.map(move |part| (dataset.place(day, part.number), part))
        });
        parts.collect()
    }

    /// Makes the frame the day's rows.
    pub(crate) fn put(
        &mut self,
        dataset: &Dataset,
        day: NaiveDate,
        rows: &DataFrame,
    ) -> Result<()> {
        let mut parts = Vec::new();
        if rows.height() > 0 {
            let path = self.staged_path(dataset.place(day, 0));
            adsift_table::write_parquet(&path, rows, &dataset.table)?;
            let (bytes, xxh128) = hash::of_file(&path)?;
            parts.push(Part { number: 0, rows: rows.height() as u64, bytes, xxh128 });
        }
        self.catalog.set(dataset, day, parts);
        Ok(())
    }

    /// Compares rows and not bytes, which another release may encode differently.
    pub(crate) fn put_if_different(
        &mut self,
        dataset: &Dataset,
        day: NaiveDate,
        rows: &DataFrame,
    ) -> Result<()> {
        let rows = adsift_table::conform(rows, &dataset.table)?;
        if self.day(dataset, day)?.equals_missing(&rows) {
            return Ok(());
        }
        self.put(dataset, day, &rows)
    }
}

/// What cannot be removed now is removed by the next writer.
impl Drop for Partitions {
    fn drop(&mut self) {
        if !self.is_writer || journal::is_unfinished(&self.root) {
            return;
        }
        let _ = journal::discard(&self.root);
        if self.committed.is_none() {
            let _ = fs::remove_file(self.root.join(LOCK_FILE));
        }
        if self.made_folder {
            let _ = fs::remove_dir(&self.root);
        }
    }
}

fn wait_for(
    take: fn(&Path) -> Result<Option<Lock>>,
    root: &Path,
    settings: &StoreSettings,
) -> Result<Lock> {
    adsift_bucket::require_disk(root, "a store")?;
    if root.exists() && !root.is_dir() {
        return Err(Error::new("it is not a folder", "give --store a folder").in_file(root));
    }
    let seconds = settings.wait_seconds;
    let deadline = Instant::now() + Duration::from_secs(seconds.into());
    let mut has_told = false;
    loop {
        if let Some(lock) = take(&root.join(LOCK_FILE))? {
            return Ok(lock);
        }
        if Instant::now() >= deadline {
            let remedy = "run again when it has finished, or raise `store.wait_seconds`";
            return Err(Error::new("another command is using the store", remedy).in_file(root));
        }
        if !std::mem::replace(&mut has_told, true) {
            let name = root.to_string_lossy();
            eprintln!("{} is in use; waiting up to {seconds} s", printable(&name));
        }
        thread::sleep(LOCK_POLL);
    }
}

fn no_store(root: &Path) -> Error {
    let remedy = "check the path; `adsift run --store` with an installs log starts a store";
    Error::new(format_args!("there is no store here: {CATALOG_FILE} is missing"), remedy)
        .in_file(root)
}

/// Starting afresh would overwrite a store that has lost its catalog, or someone else's data.
fn refuse_uncatalogued_days(root: &Path) -> Result<()> {
    for dataset in tables::ALL {
        let folder = root.join(dataset.name());
        if disk::is_taken(&folder) && (!folder.is_dir() || !disk::names_in(&folder)?.is_empty()) {
            let cause = format!("a store needs this name, and no {CATALOG_FILE} says it is one's");
            let remedy = format!("restore {CATALOG_FILE} from a backup, or choose another --store");
            return Err(Error::new(cause, remedy).in_file(folder));
        }
    }
    Ok(())
}
