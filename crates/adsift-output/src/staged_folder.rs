//! The next contents of an output folder, on disk or in a bucket.

use std::path::Path;

use adsift_bucket::Bucket;
use adsift_core::Result;

use crate::bucket_folder::BucketFolder;
use crate::disk_folder::DiskFolder;

/// Dropping it leaves the folder as it was.
#[derive(Debug)]
pub struct StagedFolder(Place);

#[derive(Debug)]
enum Place {
    Disk(DiskFolder),
    Bucket(BucketFolder),
}

impl StagedFolder {
    /// On disk, fails while another run is writing to `out`.
    pub fn begin(out: &Path) -> Result<Self> {
        Ok(Self(match Bucket::of(out)? {
            Some(bucket) => Place::Bucket(BucketFolder::begin(bucket, out)?),
            None => Place::Disk(DiskFolder::begin(out)?),
        }))
    }

    /// Where on disk to write the new files.
    pub fn path(&self) -> &Path {
        match &self.0 {
            Place::Disk(folder) => folder.path(),
            Place::Bucket(folder) => folder.path(),
        }
    }

    pub fn commit(self) -> Result<()> {
        self.commit_after(|| Ok(()))
    }

    /// Runs `first` just before the new contents count, when little is left that could fail.
    pub fn commit_after(self, first: impl FnOnce() -> Result<()>) -> Result<()> {
        match self.0 {
            Place::Disk(folder) => folder.commit_after(first),
            Place::Bucket(folder) => folder.commit_after(first),
        }
    }
}
