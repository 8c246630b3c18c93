//! Which files of a delivery are read, and what their places say of them.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use adsift_core::Result;

use crate::dialect::by_folders;
use crate::files::{COMPLETION_MARKER, DataFiles, InputFile, Storage};
use crate::model::Log;
use crate::options::InputSettings;

/// Every file that the paths name, each once, sorted by name. Archives and workbooks are opened.
pub fn expand(paths: &[PathBuf], settings: &InputSettings) -> Result<Vec<InputFile>> {
    let mut files = Vec::new();
    for path in paths {
        files.extend(expand_one(path, settings)?);
    }
    files.sort_by(|a, b| a.name().cmp(b.name()));
    let mut seen = HashSet::new();
    files.retain(|file| seen.insert(file.key().to_owned()));
    Ok(files)
}

pub(super) fn expand_one(path: &Path, settings: &InputSettings) -> Result<Vec<InputFile>> {
    let mut found = DataFiles::at(path)?;
    keep_newest_versions(&found.storage, &mut found.paths);
    found.open(settings, |file| why_unread(file).is_none())
}

/// Of a report that its vendor restates, only the last version counts, or the last finished one.
fn keep_newest_versions(storage: &Storage, files: &mut Vec<PathBuf>) {
    let version_of = |file: &Path| {
        let (day, version) = by_folders(|layout| (layout.version)(file))?;
        let mut folders = file.ancestors().skip(1).take_while(|folder| *folder != day);
        let is_finished = folders.any(|folder| storage.is_file(&folder.join(COMPLETION_MARKER)));
        Some((day, (is_finished, version)))
    };
    let mut newest: HashMap<PathBuf, (bool, u64)> = HashMap::new();
    for (day, version) in files.iter().filter_map(|file| version_of(file)) {
        let latest = newest.entry(day).or_default();
        *latest = version.max(*latest);
    }
    files.retain(|file| version_of(file).is_none_or(|(day, version)| newest[&day] == version));
}

/// Why a file that was found in a delivery is passed over.
pub(crate) fn why_unread(file: &InputFile) -> Option<&'static str> {
    let later = || {
        is_for_later(file)
            .then_some("its hour has no _SUCCESS file yet, so it is left for a later run")
    };
    by_folders(|layout| (layout.why_unread)(file.name()))
        .filter(|_| !file.was_named())
        .or_else(later)
}

/// Whether its vendor has yet to mark the file's folder as complete.
pub(super) fn is_unfinished(file: &InputFile) -> bool {
    let places = by_folders(|layout| (layout.marker_folders)(file.path()));
    let is_marked = |folder: &PathBuf| file.storage().is_file(&folder.join(COMPLETION_MARKER));
    places.is_some_and(|folders| !folders.iter().any(is_marked))
}

/// A vendor is still writing there. A copy on disk may only have lost its marker, and is read.
pub(super) fn is_for_later(file: &InputFile) -> bool {
    file.storage().is_bucket() && !file.was_named() && is_unfinished(file)
}

/// The log of a file that lies in a delivery given as `--installs`, if its place says another.
pub(crate) fn log_in_delivery(file: &InputFile) -> Option<Log> {
    let path = file.name().to_lowercase();
    let mut parts = path.rsplit(['/', '\\', '!']);
    let own = parts.next().filter(|name| !file.was_named() && !name.contains("install"))?;
    let of_folder = |folder: &str| match folder {
        "installs" => Some(Log::Installs),
        "clicks" => Some(Log::Clicks),
        "events" | "inapps" => Some(Log::Events),
        "orders" => Some(Log::Orders),
        _ => None,
    };
    log_named_in(own)
        .or_else(|| parts.find_map(of_folder))
        .or_else(|| by_folders(|layout| (layout.log)(&path)))
}

/// The last log that the text speaks of.
pub(super) fn log_named_in(name: &str) -> Option<Log> {
    let words = [
        ("install", Log::Installs),
        ("attribution", Log::Installs),
        ("click", Log::Clicks),
        ("event", Log::Events),
        ("inapp", Log::Events),
        ("orders", Log::Orders),
    ];
    let name = name.to_lowercase();
    let last_said = words.iter().filter_map(|&(word, log)| Some((name.rfind(word)?, log))).max();
    last_said.map(|(_, log)| log)
}
