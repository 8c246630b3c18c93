//! An output folder on disk that changes whole or not at all.
//!
//! A folder that holds only adsift's files is exchanged with its successor in one step. Any other
//! has its files replaced one by one, and the next run finishes that if it is interrupted.

use std::fs;
use std::path::{Path, PathBuf};

use adsift_core::{Error, Result};

use crate::listing::{FolderListing, LISTING_FILE};
use crate::lock::Lock;
use crate::{disk, swap};

pub(crate) const WORK_SUFFIX: &str = ".adsift-work";
const LOCK_FILE: &str = "lock";
/// In a work folder: output being written, or the output it replaced. Safe to remove.
const DRAFT: &str = "draft";
/// In a work folder: complete output, some of which may have been moved into place.
pub(crate) const READY: &str = "ready";

/// The next contents of an output folder. Dropping it leaves the folder as it was.
#[derive(Debug)]
pub(crate) struct DiskFolder {
    out: PathBuf,
    draft: PathBuf,
    work: WorkFolder,
}

impl DiskFolder {
    /// Fails while another run is writing to `out`.
    pub(crate) fn begin(out: &Path) -> Result<Self> {
        let out = resolve(out)?;
        let inside = out.join(WORK_SUFFIX);
        let name = out.file_name().unwrap_or_default().to_string_lossy();
        let beside = out.with_file_name(format!(".{name}{WORK_SUFFIX}"));
        WorkFolder::clear(&inside, &out)?;
        WorkFolder::clear(&beside, &out)?;

        let whole = !out.exists() || is_exchangeable(&out)?;
        let (chosen, other) = if whole { (beside, inside) } else { (inside, beside) };
        let work = WorkFolder::claim(&chosen, &out)?;
        // Two runs that start together may choose differently; each then sees the other here.
        WorkFolder::clear(&other, &out)?;
        let draft = chosen.join(DRAFT);
        disk::create_folder(&draft)?;
        Ok(Self { out, draft, work })
    }

    /// Where to write the new files.
    pub(crate) fn path(&self) -> &Path {
        &self.draft
    }

    /// Runs `first` once nothing is left to do here but renames, which need no disk space.
    pub(crate) fn commit_after(self, first: impl FnOnce() -> Result<()>) -> Result<()> {
        let listing = FolderListing::of_contents(&self.draft)?;
        listing.check_room_in(&self.out)?;
        listing.files.iter().try_for_each(|name| disk::sync_file(&self.draft.join(name)))?;
        listing.record_in(&self.draft)?;
        listing.folders.iter().for_each(|name| disk::sync_folder(&self.draft.join(name)));
        disk::sync_folder(&self.draft);
        first()?;

        if self.replace_whole()? {
            self.out.parent().into_iter().for_each(disk::sync_folder);
            return Ok(());
        }
        let ready = self.work.path.join(READY);
        disk::rename(&self.draft, &ready)?;
        disk::sync_folder(&self.work.path);
        move_into_place(&ready, &self.out)
    }

    fn replace_whole(&self) -> Result<bool> {
        if !self.out.exists() {
            return disk::rename(&self.draft, &self.out).map(|()| true);
        }
        Ok(is_exchangeable(&self.out)? && swap::exchange(&self.draft, &self.out).is_ok())
    }
}

fn is_exchangeable(out: &Path) -> Result<bool> {
    Ok(FolderListing::recorded_in(out).covers(out)? && swap::can_exchange(out))
}

/// The real path of the folder, so that a link to it stays a link and all its names share a lock.
fn resolve(out: &Path) -> Result<PathBuf> {
    let failed = |error| Error::io(out, "use it as the output folder", &error);
    if out.is_dir() {
        return fs::canonicalize(out).map_err(failed);
    }
    if disk::is_taken(out) {
        let cause = if out.exists() { "it is not a folder" } else { "the link leads nowhere" };
        return Err(Error::new(cause, "give --out a folder, or a new name").in_file(out));
    }
    let absolute = std::path::absolute(out).map_err(failed)?;
    let (Some(parent), Some(name)) = (absolute.parent(), absolute.file_name()) else {
        return Err(Error::new("there is no such folder", "check the path").in_file(out));
    };
    disk::create_folder(parent)?;
    Ok(fs::canonicalize(parent).map_err(failed)?.join(name))
}

/// Safe to repeat: the listing moves last, and until it has, `ready` says what remains.
fn move_into_place(ready: &Path, out: &Path) -> Result<()> {
    if !ready.join(LISTING_FILE).exists() {
        return disk::remove_tree(ready);
    }
    let (earlier, next) = (FolderListing::recorded_in(out), FolderListing::recorded_in(ready));
    let remaining = FolderListing::of_contents(ready)?;
    remaining.check_room_in(out)?;
    for name in &remaining.folders {
        disk::create_folder(&out.join(name))?;
    }
    for name in &remaining.files {
        disk::rename(&ready.join(name), &out.join(name))?;
    }
    for name in earlier.files.difference(&next.files) {
        if earlier.owns_file(out, name) {
            disk::remove_file(&out.join(name))?;
        }
    }
    for name in earlier.folders.iter().rev().filter(|name| !next.folders.contains(*name)) {
        // Fails, as it should, when the user keeps something there.
        let _ = fs::remove_dir(out.join(name));
    }
    next.folders.iter().for_each(|name| disk::sync_folder(&out.join(name)));
    disk::rename(&ready.join(LISTING_FILE), &out.join(LISTING_FILE))?;
    disk::sync_folder(out);
    disk::remove_tree(ready)
}

/// A hidden folder, beside the output folder or inside it, that one run at a time holds.
#[derive(Debug)]
struct WorkFolder {
    path: PathBuf,
    _lock: Lock,
}

impl WorkFolder {
    /// Also finishes or discards whatever a killed run left there.
    fn claim(path: &Path, out: &Path) -> Result<Self> {
        let lock = Lock::exclusive(&path.join(LOCK_FILE))?.ok_or_else(|| {
            let remedy = "wait for it to finish, or choose another --out";
            Error::new("another run is writing to this folder", remedy).in_file(out)
        })?;
        let work = Self { path: path.to_owned(), _lock: lock };
        disk::remove_tree(&path.join(DRAFT))?;
        if out.is_dir() {
            move_into_place(&path.join(READY), out)?;
        } else {
            disk::remove_tree(&path.join(READY))?;
        }
        Ok(work)
    }

    fn clear(path: &Path, out: &Path) -> Result<()> {
        if path.exists() { Self::claim(path, out).map(drop) } else { Ok(()) }
    }
}

/// What cannot be removed now is removed by the next run.
impl Drop for WorkFolder {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(self.path.join(DRAFT));
        let _ = fs::remove_file(self.path.join(LOCK_FILE));
        let _ = fs::remove_dir(&self.path);
    }
}
