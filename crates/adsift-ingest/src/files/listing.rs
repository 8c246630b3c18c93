//! Files, folders and globs to a list of files.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use adsift_bucket::Bucket;
use adsift_core::{Error, Result};
use rayon::prelude::*;

use super::archive::unpack;
use super::delta::keep_live_files;
use super::file::InputFile;
use super::sidecars::{COMPLETION_MARKER, is_hidden, is_sidecar};
use super::storage::Storage;
use crate::options::InputSettings;

/// The data files that a path stands for.
pub(crate) struct DataFiles {
    pub(crate) storage: Storage,
    pub(crate) paths: Vec<PathBuf>,
    /// Whether the path names its one file itself.
    was_named: bool,
}

impl DataFiles {
    pub(crate) fn at(path: &Path) -> Result<Self> {
        let storage = Storage::of(path)?;
        let found = match &storage {
            Storage::Disk => on_disk(path)?,
            Storage::Bucket(bucket) => in_bucket(bucket, path)?,
        };
        let Some(mut paths) = found else { return Self::named(storage, path) };
        let is_empty_delivery = paths.iter().any(|path| path.ends_with(COMPLETION_MARKER));
        paths.retain(|path| !is_sidecar(path));
        if paths.is_empty() && !is_empty_delivery {
            return Err(Error::new("there is no data file there", "check the path").in_file(path));
        }
        keep_live_files(&storage, &mut paths)?;
        Ok(Self { storage, paths, was_named: false })
    }

    fn named(storage: Storage, path: &Path) -> Result<Self> {
        let mut paths = vec![path.to_owned()];
        // A scheduler names hundreds of objects, and each folder above one would cost requests.
        if !storage.is_bucket() {
            keep_live_files(&storage, &mut paths)?;
        }
        if paths.is_empty() {
            let cause = "it lies in a Delta table whose log no longer lists it";
            return Err(Error::new(cause, "give the table's folder, not its files").in_file(path));
        }
        Ok(Self { storage, paths, was_named: true })
    }

    /// Opens each file, and the archives and workbooks among those that will be read.
    pub(crate) fn open(
        &self,
        settings: &InputSettings,
        is_read: impl Fn(&InputFile) -> bool + Sync,
    ) -> Result<Vec<InputFile>> {
        let open = |path: &PathBuf| {
            let file = InputFile::open(&self.storage, path, self.was_named, settings)?;
            if is_read(&file) { unpack(file, 0) } else { Ok(vec![file]) }
        };
        let opened: Vec<Result<Vec<InputFile>>> = self.paths.par_iter().map(open).collect();
        Ok(opened.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }
}

fn is_glob(path: &Path) -> bool {
    path.to_string_lossy().contains(['*', '?', '['])
}

/// The files of a folder or a glob. `None` if the path is itself a file.
fn on_disk(path: &Path) -> Result<Option<Vec<PathBuf>>> {
    match fs::metadata(path) {
        Ok(metadata) => metadata.is_dir().then(|| walk(path)).transpose(),
        Err(_) if is_glob(path) => matches(path).map(Some),
        Err(error) => Err(Error::io(path, "open it", &error)),
    }
}

/// As [`on_disk`].
fn in_bucket(bucket: &Bucket, path: &Path) -> Result<Option<Vec<PathBuf>>> {
    // Keys that may list a folder may still be refused the object of its name.
    if !path.to_string_lossy().ends_with('/') && matches!(bucket.object(path), Ok(Some(_))) {
        return Ok(None);
    } else if !is_glob(path) {
        return walk_bucket(bucket, path).map(Some);
    }
    let mut named = adsift_bucket::matches(bucket, path)?;
    named.retain(|path| !is_being_written(path));
    let files = named.into_par_iter().map(|path| match bucket.object(&path)? {
        Some(_) => Ok(vec![path]),
        None => walk_bucket(bucket, &path),
    });
    Ok(Some(files.collect::<Result<Vec<_>>>()?.concat()))
}

fn walk_bucket(bucket: &Bucket, top: &Path) -> Result<Vec<PathBuf>> {
    let storage = Storage::Bucket(bucket.clone());
    let mut files = bucket.objects_under(top)?;
    files.retain(|file| {
        let mut folders = file.ancestors().skip(1).take_while(|folder| *folder != top);
        !folders.any(|folder| is_passed_over(&storage, folder))
    });
    Ok(files)
}

fn walk(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = walkdir::WalkDir::new(folder).follow_links(true).sort_by_file_name();
    let visible = entries.into_iter().filter_entry(|entry| {
        let is_folder = entry.depth() > 0 && entry.file_type().is_dir();
        !(is_folder && is_passed_over(&Storage::Disk, entry.path()))
    });
    let mut files = Vec::new();
    for entry in visible {
        match entry {
            Ok(entry) if entry.file_type().is_file() => files.push(entry.into_path()),
            Ok(_) => {}
            // A link to a folder above leads only to files that are found anyway.
            Err(error) if error.loop_ancestor().is_some() => {}
            Err(error) => {
                let path = error.path().unwrap_or(folder).to_owned();
                return Err(Error::io(path, "open it", &io::Error::from(error)));
            }
        }
    }
    Ok(files)
}

/// A run may have written its results or its store inside the folder it read.
fn is_passed_over(storage: &Storage, folder: &Path) -> bool {
    let marks_of_output = ["findings.parquet", "store.json", ".adsift-files"];
    is_hidden(&folder.file_name().unwrap_or_default().to_string_lossy())
        || marks_of_output.iter().any(|mark| storage.is_file(&folder.join(mark)))
}

fn is_being_written(path: &Path) -> bool {
    path.iter().any(|part| part == "_temporary")
}

fn matches(pattern: &Path) -> Result<Vec<PathBuf>> {
    let paths = glob::glob(&pattern.to_string_lossy()).map_err(|error| {
        Error::new(format_args!("no such file, and not a glob: {}", error.msg), "check the path")
            .in_file(pattern)
    })?;
    let mut files = Vec::new();
    for path in paths {
        let path = path.map_err(|error| Error::io(error.path(), "open it", error.error()))?;
        if is_being_written(&path) {
            continue;
        }
        files.extend(if path.is_dir() { walk(&path)? } else { vec![path] });
    }
    Ok(files)
}

/// The files of a file, folder or glob. Archives stay whole; compression still comes off.
pub fn list_files(path: &Path, settings: &InputSettings) -> Result<Vec<InputFile>> {
    DataFiles::at(path)?.open(settings, |_| false)
}
