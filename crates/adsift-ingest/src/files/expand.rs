//! Files, folders and globs to a list of files.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use adsift_core::{Error, Result};
use rayon::prelude::*;

use super::{InputFile, archive};
use crate::InputSettings;

/// Written beside a delivery's data files once they are all there.
const COMPLETION_MARKER: &str = "_SUCCESS";

/// What lies beside logs in a folder and is never one.
const OTHER_ENDINGS: &[&str] = &[
    "crc", "doc", "docx", "html", "ini", "jpeg", "jpg", "md", "md5", "pdf", "png", "py", "sh",
    "sha1", "sha256", "sql", "toml", "yaml", "yml",
];
const OTHER_STEMS: &[&str] = &["license", "manifest", "md5sums", "readme", "sha256sums", "thumbs"];

/// Every file that the paths name, each once, sorted by name. Archives and workbooks are opened.
pub fn expand(paths: &[PathBuf], settings: &InputSettings) -> Result<Vec<InputFile>> {
    let mut files = Vec::new();
    for path in paths {
        files.extend(expand_one(path, settings)?);
    }
    files.sort_by(|a, b| a.name.cmp(&b.name));
    let mut seen = HashSet::new();
    files.retain(|file| seen.insert(file.key.clone()));
    Ok(files)
}

pub(crate) fn expand_one(path: &Path, settings: &InputSettings) -> Result<Vec<InputFile>> {
    let (found, was_named) = match fs::metadata(path) {
        Ok(metadata) if metadata.is_dir() => (walk(path)?, false),
        Ok(_) => (vec![path.to_owned()], true),
        Err(_) if path.to_string_lossy().contains(['*', '?', '[']) => (matches(path)?, false),
        Err(error) => return Err(Error::io(path, "open it", &error)),
    };
    let is_empty_delivery = found.iter().any(|path| path.ends_with(COMPLETION_MARKER));
    let data = found.into_iter().filter(|path| was_named || !is_beside_the_data(path));
    let data = newest_versions(data.collect());
    if data.is_empty() && !is_empty_delivery {
        return Err(Error::new("there is no data file there", "check the path").in_file(path));
    }
    let open = |path: &PathBuf| archive::unpack(stored_file(path, was_named, settings)?, 0);
    let opened: Vec<Result<Vec<InputFile>>> = data.par_iter().map(open).collect();
    Ok(opened.into_iter().collect::<Result<Vec<_>>>()?.concat())
}

fn walk(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = walkdir::WalkDir::new(folder).follow_links(true).sort_by_file_name();
    let visible = entries.into_iter().filter_entry(|entry| {
        let is_folder = entry.depth() > 0 && entry.file_type().is_dir();
        !(is_folder && (is_hidden(&entry.file_name().to_string_lossy()) || is_output(entry.path())))
    });
    let mut files = Vec::new();
    for entry in visible {
        match entry {
            Ok(entry) if entry.file_type().is_file() => files.push(entry.into_path()),
            Ok(_) => {}
            // A link to a folder above leads only to files that are found anyway.
            Err(error) if error.loop_ancestor().is_some() => {}
            Err(error) => {
                let path = error.path().unwrap_or(folder).to_owned();
                return Err(Error::io(path, "open it", &io::Error::from(error)));
            }
        }
    }
    Ok(files)
}

/// A run may have written its results or its store inside the folder it read.
fn is_output(folder: &Path) -> bool {
    ["findings.parquet", "store.json", ".adsift-files"]
        .iter()
        .any(|mark| folder.join(mark).exists())
}

fn matches(pattern: &Path) -> Result<Vec<PathBuf>> {
    let paths = glob::glob(&pattern.to_string_lossy()).map_err(|error| {
        Error::new(format_args!("no such file, and not a glob: {}", error.msg), "check the path")
            .in_file(pattern)
    })?;
    let mut files = Vec::new();
    for path in paths {
        let path = path.map_err(|error| Error::io(error.path(), "open it", error.error()))?;
        if path.iter().any(|part| part == "_temporary") {
            continue;
        }
        files.extend(if path.is_dir() { walk(&path)? } else { vec![path] });
    }
    Ok(files)
}

/// Also Spark's work folders, macOS's resource forks and Excel's lock files.
pub(super) fn is_hidden(name: &str) -> bool {
    let markers = ["_temporary", "_delta_log", "_spark_metadata", "__MACOSX", COMPLETION_MARKER];
    let prefixes = [".", "~$", "_started_", "_committed_", "_metadata", "_common_metadata"];
    markers.contains(&name) || prefixes.iter().any(|prefix| name.starts_with(prefix))
}

pub(super) fn is_beside_the_data(path: &Path) -> bool {
    let lower = |part: Option<&std::ffi::OsStr>| part.unwrap_or_default().to_ascii_lowercase();
    let (ending, stem) = (lower(path.extension()), lower(path.file_stem()));
    is_hidden(&path.file_name().unwrap_or_default().to_string_lossy())
        || OTHER_ENDINGS.iter().any(|&other| ending == other)
        || OTHER_STEMS.iter().any(|&other| stem == other)
}

/// Data Locker restates some reports in folders named by the time of writing.
fn newest_versions(mut files: Vec<PathBuf>) -> Vec<PathBuf> {
    let mut newest: HashMap<PathBuf, u64> = HashMap::new();
    for (day, version) in files.iter().filter_map(|file| version_of(file)) {
        let latest = newest.entry(day).or_default();
        *latest = version.max(*latest);
    }
    files.retain(|file| version_of(file).is_none_or(|(day, version)| newest[&day] == version));
    files
}

fn version_of(file: &Path) -> Option<(PathBuf, u64)> {
    file.ancestors().skip(1).find_map(|folder| {
        let (day, name) = (folder.parent()?, folder.file_name()?.to_str()?);
        let digits = name.strip_prefix("version=").unwrap_or(name);
        let is_version = digits.len() >= 10 && day.file_name()?.to_str()?.starts_with("dt=");
        is_version.then_some((day.to_owned(), digits.parse().ok()?))
    })
}

/// Whether the file lies in an hour of Data Locker that has no completion marker yet.
pub(crate) fn is_unfinished_delivery(file: &InputFile) -> bool {
    let is_hour = |folder: &Path| {
        folder.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"h="))
    };
    let folders = || file.path.ancestors().skip(1).take(2);
    folders().any(is_hour) && !folders().any(|folder| folder.join(COMPLETION_MARKER).exists())
}

fn stored_file(path: &Path, was_named: bool, settings: &InputSettings) -> Result<InputFile> {
    let failed = |error: io::Error| Error::io(path, "open it", &error);
    let metadata = fs::metadata(path).map_err(failed)?;
    let file = InputFile {
        name: path.display().to_string(),
        key: fs::canonicalize(path).as_deref().unwrap_or(path).display().to_string(),
        path: path.to_owned(),
        copy: None,
        member: None,
        size: metadata.len(),
        is_parquet: false,
        was_named,
        is_sheet: false,
        max_compression_ratio: settings.max_compression_ratio,
        code_page: settings.code_page()?,
        guessed_encoding: Arc::default(),
    };
    if metadata.is_file() {
        return Ok(file);
    }
    // A pipe can be read only once.
    let mut pipe = File::open(path).map_err(failed)?;
    file.copied(|copy| io::copy(&mut pipe, copy).map(drop))
}
