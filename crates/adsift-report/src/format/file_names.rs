//! The reports' files, and publishers' names as file names that are safe and distinct on any disk.

use std::collections::BTreeMap;
use std::path::Path;

use adsift_core::{Error, Result};
use foldhash::HashMap;

pub(crate) const PAGE: &str = "report.html";
pub(crate) const BLOCKLISTS: &str = "blocklists";
pub(crate) const CLAIMS: &str = "claims";

const MAX_STEM_CHARS: usize = 48;

pub(crate) fn create_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).map_err(|error| Error::io(path, "create it", &error))
}

/// Each publisher's name as a file name, with no dot, separator or space in it.
pub(crate) struct FileStems<'a>(BTreeMap<Option<&'a str>, String>);

impl<'a> FileStems<'a> {
    pub(crate) fn of(publishers: impl Iterator<Item = Option<&'a str>>) -> Self {
        Self(file_stems(publishers))
    }

    pub(crate) fn get(&self, publisher: Option<&str>) -> String {
        self.0.get(&publisher).cloned().unwrap_or_else(|| marked_stem(publisher))
    }
}

fn file_stems<'a>(
    publishers: impl Iterator<Item = Option<&'a str>>,
) -> BTreeMap<Option<&'a str>, String> {
    let mut stems: BTreeMap<_, _> = publishers.map(|name| (name, String::new())).collect();
    let mut uses = HashMap::<String, usize>::default();
    for (name, stem) in &mut stems {
        *stem = readable(*name);
        *uses.entry(stem.to_lowercase()).or_default() += 1;
    }
    for (name, stem) in &mut stems {
        // Disks differ in which letters beyond ASCII they treat as one.
        if uses[&stem.to_lowercase()] > 1 || !stem.is_ascii() || is_device_name(stem) {
            *stem = marked_stem(*name);
        }
    }
    stems
}

/// A stem that no other name has.
fn marked_stem(name: Option<&str>) -> String {
    let hash = blake3::hash(name.map_or(&[0xff], str::as_bytes)).to_hex();
    format!("{}~{}", readable(name), &hash[..12])
}

fn readable(name: Option<&str>) -> String {
    let name = name.unwrap_or("no-publisher");
    let words = name.split(|c: char| !c.is_alphanumeric() && c != '-');
    let joined = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
    let stem: String = joined.trim_start_matches('-').chars().take(MAX_STEM_CHARS).collect();
    if stem.is_empty() { "publisher".to_owned() } else { stem }
}

/// Windows keeps these names for devices, whatever extension follows.
fn is_device_name(stem: &str) -> bool {
    let stem = stem.to_lowercase();
    let unnumbered = stem.trim_end_matches(|c: char| c.is_ascii_digit());
    ["con", "prn", "aux", "nul", "com", "lpt"].contains(&unnumbered)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn stem(name: &str) -> String {
        file_stems([Some(name)].into_iter()).into_values().collect()
    }

    #[test]
    fn ordinary_names_stay_readable() {
        assert_eq!([stem("applovin_int"), stem("Unity Ads")], ["applovin_int", "Unity_Ads"]);
    }

    #[test]
    fn no_name_leaves_the_folder_or_opens_a_device() {
        assert_eq!([stem("../x"), stem(".."), stem("-rf /")], ["x", "publisher", "rf"]);
        assert!(stem("NUL").starts_with("NUL~") && stem("com1").starts_with("com1~"));
        assert!(stem(&"𠀀".repeat(999)).len() < 220);
    }

    #[test]
    fn names_that_a_disk_would_confuse_get_different_stems() {
        let names = ["Net", "net", "net.", "a/b", "a b", "no-publisher", "", "?"].map(Some);
        let stems = file_stems(names.into_iter().chain([None]));
        let distinct: BTreeSet<_> = stems.values().map(|stem| stem.to_lowercase()).collect();
        assert_eq!(distinct.len(), 9);
    }
}
