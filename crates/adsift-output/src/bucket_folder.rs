//! An output folder in a bucket.
//!
//! A bucket cannot exchange folders. So the manifest goes first and comes back last, and a folder
//! that has one is whole.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use adsift_bucket::Bucket;
use adsift_core::{Error, Result};
use rayon::prelude::*;
use tempfile::TempDir;

use crate::listing::{FolderListing, LISTING_FILE, name_is_taken};

const MANIFEST: &str = "manifest.json";

#[derive(Debug)]
pub(crate) struct BucketFolder {
    bucket: Bucket,
    out: PathBuf,
    draft: TempDir,
    earlier: FolderListing,
    present: BTreeSet<PathBuf>,
}

pub(crate) fn temporary_folder() -> Result<TempDir> {
    tempfile::tempdir()
        .map_err(|error| Error::io(std::env::temp_dir(), "write a temporary folder", &error))
}

impl BucketFolder {
    pub(crate) fn begin(bucket: Bucket, out: &Path) -> Result<Self> {
        let present = BTreeSet::from_iter(bucket.objects_under(out)?);
        let recorded = bucket.object(&out.join(LISTING_FILE))?;
        let recorded = recorded.map(|object| object.read(0..object.size(), false)).transpose()?;
        let earlier = FolderListing::parse(&recorded.unwrap_or_default());
        Ok(Self { bucket, out: out.to_owned(), draft: temporary_folder()?, earlier, present })
    }

    pub(crate) fn path(&self) -> &Path {
        self.draft.path()
    }

    pub(crate) fn commit_after(self, first: impl FnOnce() -> Result<()>) -> Result<()> {
        let next = FolderListing::of_contents(self.path())?;
        let mut new = next.files.difference(&self.earlier.files).map(|name| self.out.join(name));
        if let Some(taken) = new.find(|path| self.present.contains(path)) {
            return Err(name_is_taken(&taken));
        }
        // Should this run be killed, the next one must know the files of both for adsift's.
        let files = &next.files | &self.earlier.files;
        self.record(&FolderListing { files, ..FolderListing::default() })?;
        if self.earlier.files.contains(MANIFEST) {
            self.bucket.remove(&self.out.join(MANIFEST))?;
        }
        next.files
            .par_iter()
            .filter(|name| *name != MANIFEST)
            .try_for_each(|name| self.upload(name))?;
        let stale = &self.earlier.files - &next.files;
        stale.par_iter().try_for_each(|name| self.bucket.remove(&self.out.join(name)))?;
        self.record(&next)?;
        first()?;
        next.files.get(MANIFEST).map_or(Ok(()), |name| self.upload(name))
    }

    fn record(&self, listing: &FolderListing) -> Result<()> {
        listing.record_in(self.path())?;
        self.upload(LISTING_FILE)
    }

    fn upload(&self, name: &str) -> Result<()> {
        self.bucket.upload(&self.path().join(name), &self.out.join(name))
    }
}
