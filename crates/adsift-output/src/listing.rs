//! Which files in an output folder are adsift's.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use adsift_core::{Error, Result};
use serde::{Deserialize, Serialize};

use crate::disk;

pub(crate) const LISTING_FILE: &str = ".adsift-files";

/// Paths relative to the folder, with `/` between their parts.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct FolderListing {
    pub(crate) folders: BTreeSet<String>,
    pub(crate) files: BTreeSet<String>,
}

impl FolderListing {
    pub(crate) fn of_contents(root: &Path) -> Result<Self> {
        let mut listing = Self::default();
        let mut unvisited = disk::names_in(root)?;
        while let Some(name) = unvisited.pop() {
            let path = root.join(&name);
            if path.is_dir() {
                let inner = disk::names_in(&path)?;
                unvisited.extend(inner.iter().map(|inner| format!("{name}/{inner}")));
                listing.folders.insert(name);
            } else if name != LISTING_FILE {
                listing.files.insert(name);
            }
        }
        Ok(listing)
    }

    /// Without a readable listing, nothing in the folder is known to be adsift's.
    pub(crate) fn recorded_in(root: &Path) -> Self {
        Self::parse(&fs::read(root.join(LISTING_FILE)).unwrap_or_default())
    }

    pub(crate) fn parse(json: &[u8]) -> Self {
        let mut listing: Self = serde_json::from_slice(json).unwrap_or_default();
        listing.files.retain(|name| disk::stays_inside(name));
        listing.folders.retain(|name| disk::stays_inside(name));
        listing
    }

    pub(crate) fn record_in(&self, root: &Path) -> Result<()> {
        disk::write_json(&root.join(LISTING_FILE), self)
    }

    /// Whether the folder holds nothing but what is listed.
    pub(crate) fn covers(&self, root: &Path) -> Result<bool> {
        let mut unvisited = disk::names_in(root)?;
        while let Some(name) = unvisited.pop() {
            let path = root.join(&name);
            if path.is_symlink() {
                return Ok(false);
            } else if path.is_dir() && self.folders.contains(&name) {
                let inner = disk::names_in(&path)?;
                unvisited.extend(inner.iter().map(|inner| format!("{name}/{inner}")));
            } else if name != LISTING_FILE && !self.owns_file(root, &name) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(crate) fn owns_file(&self, root: &Path, name: &str) -> bool {
        self.files.contains(name)
            && fs::symlink_metadata(root.join(name)).is_ok_and(|found| found.is_file())
    }

    /// Fails if putting these entries into `out` would replace something of the user's.
    pub(crate) fn check_room_in(&self, out: &Path) -> Result<()> {
        let earlier = Self::recorded_in(out);
        let is_taken = |name: &&String| disk::is_taken(&out.join(name));
        let mut folders = self.folders.iter().filter(is_taken);
        let mut files = self.files.iter().filter(is_taken);
        let obstacle = folders
            .find(|name| out.join(name).is_symlink() || !out.join(name).is_dir())
            .or_else(|| files.find(|name| !earlier.owns_file(out, name)));
        obstacle.map_or(Ok(()), |name| Err(name_is_taken(&out.join(name))))
    }
}

pub(crate) fn name_is_taken(path: &Path) -> Error {
    let cause = "the output needs this name, and adsift did not write what has it now";
    Error::new(cause, "move it, or choose another --out").in_file(path)
}
