//! Locks that the system releases when their process ends, however it ends.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::Path;

use adsift_core::{Error, Result};

use crate::disk;

#[derive(Debug)]
pub struct Lock {
    _file: Option<File>,
}

impl Lock {
    /// Creates the file and its folder if need be. `None` when another process holds the lock.
    pub fn exclusive(path: &Path) -> Result<Option<Self>> {
        // A holder may remove the file and its folder as it leaves, so a first try can miss.
        const TRIES: usize = 5;
        for _ in 0..TRIES {
            path.parent().map_or(Ok(()), disk::create_folder)?;
            let file = match File::options().append(true).create(true).open(path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
                file => file.map_err(|error| Error::io(path, "create it", &error))?,
            };
            if !acquired(path, file.try_lock())? {
                return Ok(None);
            }
            if is_still_at(&file, path) {
                return Ok(Some(Self { _file: Some(file) }));
            }
        }
        Ok(None)
    }

    /// Writes nothing, so it works on a read-only copy. `None` when a writer holds the lock.
    pub fn shared(path: &Path) -> Result<Option<Self>> {
        let file = match File::open(path) {
            // No writer has used this copy of the folder, and the folder may refuse a new file.
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return Ok(Some(Self { _file: None }));
            }
            file => file.map_err(|error| Error::io(path, "open it", &error))?,
        };
        Ok(acquired(path, file.try_lock_shared())?.then_some(Self { _file: Some(file) }))
    }
}

fn acquired(path: &Path, attempt: Result<(), TryLockError>) -> Result<bool> {
    match attempt {
        Ok(()) => Ok(true),
        Err(TryLockError::WouldBlock) => Ok(false),
        Err(TryLockError::Error(error)) => {
            let remedy = "choose a folder on a file system that has file locks";
            Err(Error::new(format_args!("cannot lock it: {error}"), remedy).in_file(path))
        }
    }
}

#[cfg(unix)]
fn is_still_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    matches!((file.metadata(), fs::metadata(path)), (Ok(held), Ok(named)) if held.ino() == named.ino())
}

#[cfg(not(unix))]
fn is_still_at(_: &File, path: &Path) -> bool {
    fs::metadata(path).is_ok()
}
