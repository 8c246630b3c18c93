//! File operations that name their path when they fail, and that last through a power cut.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Component, Path};

use adsift_core::{Error, Result};
use serde::Serialize;

/// Whether anything has this name, even a link that leads nowhere.
pub fn is_taken(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok()
}

/// Whether a path read from a file stays inside the folder it is joined to.
pub fn stays_inside(relative: &str) -> bool {
    let mut parts = Path::new(relative).components();
    !relative.is_empty() && parts.all(|part| matches!(part, Component::Normal(_)))
}

pub fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|error| Error::io(path, "create the folder", &error))
}

pub fn rename(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).map_err(|error| Error::io(to, "put it in place", &error))
}

pub fn remove_file(path: &Path) -> Result<()> {
    removed(path, fs::remove_file(path))
}

pub fn remove_tree(path: &Path) -> Result<()> {
    removed(path, fs::remove_dir_all(path))
}

fn removed(path: &Path, outcome: io::Result<()>) -> Result<()> {
    match outcome {
        Err(error) if error.kind() != io::ErrorKind::NotFound => {
            Err(Error::io(path, "remove it", &error))
        }
        _ => Ok(()),
    }
}

/// The names in a folder, sorted. A folder that does not exist has none.
pub fn names_in(folder: &Path) -> Result<Vec<String>> {
    let failed = |error| Error::io(folder, "list the folder", &error);
    let entries = match fs::read_dir(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries.map_err(failed)?,
    };
    let names = entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()));
    let mut names: Vec<String> = names.collect::<io::Result<_>>().map_err(failed)?;
    names.sort_unstable();
    Ok(names)
}

pub fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    let mut text = serde_json::to_vec_pretty(value).map_err(Error::internal)?;
    text.push(b'\n');
    let written = File::create(path).and_then(|mut file| {
        file.write_all(&text)?;
        file.sync_all()
    });
    written.map_err(|error| Error::io(path, "write it", &error))
}

pub fn sync_file(path: &Path) -> Result<()> {
    let file = File::options().write(true).open(path);
    file.and_then(|file| file.sync_all()).map_err(|error| Error::io(path, "write it", &error))
}

/// Makes renames in the folder last. Some file systems cannot, and work without it.
pub fn sync_folder(path: &Path) {
    let _ = File::open(path).and_then(|folder| folder.sync_all());
}
