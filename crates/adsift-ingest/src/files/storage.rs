//! Where files lie: on disk, or in a bucket.

use std::fs;
use std::io::{self, Read, Seek};
use std::path::Path;

use adsift_bucket::{Bucket, Object};
use adsift_core::{Error, Result};

/// A file's bytes as they are stored.
pub(crate) trait StoredBytes: Read + Seek + Send {}

impl<T: Read + Seek + Send> StoredBytes for T {}

#[derive(Debug, Clone)]
pub(crate) enum Storage {
    Disk,
    Bucket(Bucket),
}

impl Storage {
    pub(super) fn of(path: &Path) -> Result<Self> {
        Ok(Bucket::of(path)?.map_or(Self::Disk, Self::Bucket))
    }

    pub(crate) fn is_bucket(&self) -> bool {
        matches!(self, Self::Bucket(_))
    }

    pub(crate) fn is_file(&self, path: &Path) -> bool {
        match self {
            Self::Disk => path.is_file(),
            Self::Bucket(bucket) => matches!(bucket.object(path), Ok(Some(_))),
        }
    }

    pub(super) fn is_folder(&self, path: &Path) -> bool {
        match self {
            Self::Disk => path.is_dir(),
            Self::Bucket(_) => self.names_in(path).is_ok_and(|names| !names.is_empty()),
        }
    }

    pub(super) fn names_in(&self, folder: &Path) -> Result<Vec<String>> {
        if let Self::Bucket(bucket) = self {
            let listed = bucket.folder(folder)?;
            return Ok(listed.objects.keys().chain(&listed.folders).cloned().collect());
        }
        let name =
            |entry: io::Result<fs::DirEntry>| Ok(entry?.file_name().to_string_lossy().into_owned());
        let names = fs::read_dir(folder).and_then(|entries| entries.map(name).collect());
        names.map_err(|error| Error::io(folder, "open it", &error))
    }

    /// `None` on disk.
    pub(super) fn object(&self, path: &Path) -> Result<Option<Object>> {
        let Self::Bucket(bucket) = self else { return Ok(None) };
        let missing = || Error::io(path, "open it", &io::ErrorKind::NotFound.into());
        bucket.object(path)?.ok_or_else(missing).map(Some)
    }

    pub(super) fn read(&self, path: &Path) -> Result<bytes::Bytes> {
        match self.object(path)? {
            Some(object) => object.read(0..object.size(), false),
            None => {
                fs::read(path).map(Into::into).map_err(|error| Error::io(path, "read it", &error))
            }
        }
    }
}
