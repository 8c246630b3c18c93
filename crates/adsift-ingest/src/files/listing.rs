//! Files, folders and globs to a list of files.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use adsift_core::{Error, Result};
use rayon::prelude::*;

use super::archive::unpack;
use super::delta::keep_live_files;
use super::file::InputFile;
use super::sidecars::{COMPLETION_MARKER, is_hidden, is_sidecar};
use crate::options::InputSettings;

/// The data files that a path stands for, and whether it names one itself.
pub(crate) fn data_paths(path: &Path) -> Result<(Vec<PathBuf>, bool)> {
    let mut found = match fs::metadata(path) {
        Ok(metadata) if metadata.is_dir() => walk(path)?,
        Ok(_) => return named_file(path),
        Err(_) if path.to_string_lossy().contains(['*', '?', '[']) => matches(path)?,
        Err(error) => return Err(Error::io(path, "open it", &error)),
    };
    let is_empty_delivery = found.iter().any(|path| path.ends_with(COMPLETION_MARKER));
    found.retain(|path| !is_sidecar(path));
    if found.is_empty() && !is_empty_delivery {
        return Err(Error::new("there is no data file there", "check the path").in_file(path));
    }
    keep_live_files(&mut found)?;
    Ok((found, false))
}

fn named_file(path: &Path) -> Result<(Vec<PathBuf>, bool)> {
    let mut named = vec![path.to_owned()];
    keep_live_files(&mut named)?;
    if named.is_empty() {
        let cause = "it lies in a Delta table whose log no longer lists it";
        return Err(Error::new(cause, "give the table's folder, not its files").in_file(path));
    }
    Ok((named, true))
}

/// Opens each file, and the archives and workbooks among them.
pub(crate) fn open_files(
    paths: &[PathBuf],
    was_named: bool,
    settings: &InputSettings,
) -> Result<Vec<InputFile>> {
    let open = |path: &PathBuf| unpack(InputFile::open(path, was_named, settings)?, 0);
    let opened: Vec<Result<Vec<InputFile>>> = paths.par_iter().map(open).collect();
    Ok(opened.into_iter().collect::<Result<Vec<_>>>()?.concat())
}

fn walk(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = walkdir::WalkDir::new(folder).follow_links(true).sort_by_file_name();
    let visible = entries.into_iter().filter_entry(|entry| {
        let is_folder = entry.depth() > 0 && entry.file_type().is_dir();
        !(is_folder && (is_hidden(&entry.file_name().to_string_lossy()) || is_output(entry.path())))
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
fn is_output(folder: &Path) -> bool {
    ["findings.parquet", "store.json", ".adsift-files"]
        .iter()
        .any(|mark| folder.join(mark).exists())
}

fn matches(pattern: &Path) -> Result<Vec<PathBuf>> {
    let paths = glob::glob(&pattern.to_string_lossy()).map_err(|error| {
        Error::new(format_args!("no such file, and not a glob: {}", error.msg), "check the path")
            .in_file(pattern)
    })?;
    let mut files = Vec::new();
    for path in paths {
        let path = path.map_err(|error| Error::io(error.path(), "open it", error.error()))?;
        if path.iter().any(|part| part == "_temporary") {
            continue;
        }
        files.extend(if path.is_dir() { walk(&path)? } else { vec![path] });
    }
    Ok(files)
}

/// The files of a file, folder or glob. Archives stay whole; compression still comes off.
pub fn list_files(path: &Path, settings: &InputSettings) -> Result<Vec<InputFile>> {
    let (paths, was_named) = data_paths(path)?;
    paths.iter().map(|path| InputFile::open(path, was_named, settings)).collect()
}
