//! Reading a finished output folder, wherever it lies.

use std::io;
use std::path::{Path, PathBuf};

use adsift_bucket::{Bucket, ObjectReader};
use adsift_core::{Error, Result, replace_file};
use tempfile::TempDir;

use crate::bucket_folder::temporary_folder;

#[derive(Debug)]
pub struct OutputFiles {
    folder: PathBuf,
    /// With the folder that holds the copies of its objects.
    bucket: Option<(Bucket, TempDir)>,
}

impl OutputFiles {
    pub fn at(folder: &Path) -> Result<Self> {
        let Some(bucket) = Bucket::of(folder)? else {
            return Ok(Self { folder: folder.to_owned(), bucket: None });
        };
        bucket.folder(folder)?;
        Ok(Self { folder: folder.to_owned(), bucket: Some((bucket, temporary_folder()?)) })
    }

    pub fn has(&self, name: &str) -> bool {
        let path = self.folder.join(name);
        match &self.bucket {
            Some((bucket, _)) => matches!(bucket.object(&path), Ok(Some(_))),
            None => path.is_file(),
        }
    }

    /// The file's place on disk. An object is copied there first.
    pub fn local(&self, name: &str) -> Result<PathBuf> {
        let path = self.folder.join(name);
        let Some((bucket, copies)) = &self.bucket else { return Ok(path) };
        let (copy, failed) =
            (copies.path().join(name), |error| Error::io(&path, "read it", &error));
        if !copy.exists() {
            let object =
                bucket.object(&path)?.ok_or_else(|| failed(io::ErrorKind::NotFound.into()))?;
            replace_file(&copy, |file| io::copy(&mut ObjectReader::at(object, 0), file).map(drop))
                .map_err(failed)?;
        }
        Ok(copy)
    }
}
