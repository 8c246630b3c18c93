//! How a store changes whole or not at all.
//!
//! New files are written to a staging folder, under names that no `*.parquet` glob matches. The
//! change is made the moment the next catalog appears there. What follows is only renames and
//! removals, which the next command repeats if they were interrupted.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use adsift_core::Result;
use adsift_output::disk;

use crate::format::catalog::{CATALOG_FILE, Catalog, PartId};

const STAGING_FOLDER: &str = ".staging";

pub(crate) fn staging(root: &Path) -> PathBuf {
    root.join(STAGING_FOLDER)
}

pub(crate) fn staged_file(root: &Path, place: PartId) -> PathBuf {
    staging(root).join(format!("{}.{}.{}", place.table, place.day, place.number))
}

/// Whether a change was made and its files are not all in place.
pub(crate) fn is_unfinished(root: &Path) -> bool {
    staging(root).join(CATALOG_FILE).exists()
}

/// Makes the change. Everything that needs disk space comes before the deciding rename.
pub(crate) fn decide(root: &Path, earlier: &Catalog, next: &Catalog) -> Result<()> {
    let draft = staging(root).join("catalog");
    disk::write_json(&draft, next)?;
    for place in changed(earlier, next) {
        disk::create_folder(&root.join(place.folder()))?;
    }
    disk::sync_folder(&staging(root));
    disk::sync_folder(root);
    disk::rename(&draft, &staging(root).join(CATALOG_FILE))?;
    disk::sync_folder(&staging(root));
    Ok(())
}

/// Puts a decided change in place. Safe to repeat.
pub(crate) fn finish(root: &Path) -> Result<()> {
    let earlier = Catalog::read(&root.join(CATALOG_FILE))?.unwrap_or_else(Catalog::empty);
    let decided = staging(root).join(CATALOG_FILE);
    let Some(next) = Catalog::read(&decided)? else { return Ok(()) };
    let mut folders = BTreeSet::new();
    for (place, _) in earlier.all_parts().filter(|(place, _)| next.part(*place).is_none()) {
        disk::remove_file(&root.join(place.file()))?;
        remove_if_empty(root, place);
        folders.extend([place.folder(), place.table.to_owned()]);
    }
    for place in changed(&earlier, &next) {
        let staged = staged_file(root, place);
        if staged.exists() {
            disk::create_folder(&root.join(place.folder()))?;
            disk::rename(&staged, &root.join(place.file()))?;
        }
        folders.extend([place.folder(), place.table.to_owned()]);
    }
    folders.iter().for_each(|folder| disk::sync_folder(&root.join(folder)));
    disk::rename(&decided, &root.join(CATALOG_FILE))?;
    disk::sync_folder(root);
    Ok(())
}

/// Removes what an undecided change has written.
pub(crate) fn discard(root: &Path) -> Result<()> {
    if let Ok(Some(draft)) = Catalog::read(&staging(root).join("catalog")) {
        draft.all_parts().for_each(|(place, _)| remove_if_empty(root, place));
    }
    disk::remove_tree(&staging(root))
}

fn remove_if_empty(root: &Path, place: PartId) {
    let _ = fs::remove_dir(root.join(place.folder()));
    let _ = fs::remove_dir(root.join(place.table));
}

fn changed<'a>(earlier: &'a Catalog, next: &'a Catalog) -> impl Iterator<Item = PartId<'a>> {
    let parts = next.all_parts().filter(|(place, part)| earlier.part(*place) != Some(part));
    parts.map(|(place, _)| place)
}
