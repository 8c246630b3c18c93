//! Turns `--intel` arguments into files.

use std::path::{Path, PathBuf};

use adsift_core::{Error, Result};

use crate::kind::Kind;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct File {
    pub(crate) path: PathBuf,
    pub(crate) stated: Option<Kind>,
}

/// The files of one argument: `PATH` or `kind=PATH`, where a path is a file, folder or glob.
pub(crate) fn expand(spec: &Path) -> Result<Vec<File>> {
    let (stated, path) = split_kind(spec)?;
    if path.exists() && !path.is_dir() {
        return Ok(vec![File { path: path.to_owned(), stated }]);
    }
    let roots = if path.is_dir() { vec![path.to_owned()] } else { matches_of(path)? };
    let mut files = Vec::new();
    for root in roots {
        let walk = walkdir::WalkDir::new(&root).follow_links(true).into_iter();
        for entry in walk.filter_entry(|entry| entry.depth() == 0 || !is_hidden(entry.path())) {
            let entry = entry.map_err(|error| {
                Error::new(
                    format_args!("cannot list it: {error}"),
                    "check its links and permissions",
                )
                .in_file(&root)
            })?;
            if entry.file_type().is_file() && !is_documentation(entry.path()) {
                files.push(File { path: entry.into_path(), stated });
            }
        }
    }
    if files.is_empty() {
        return Err(Error::new("no list or database is there", "check the path").in_file(path));
    }
    Ok(files)
}

fn split_kind(spec: &Path) -> Result<(Option<Kind>, &Path)> {
    let split = spec.to_str().and_then(|text| text.split_once('='));
    let Some((word, path)) = split.filter(|_| !spec.exists()) else { return Ok((None, spec)) };
    match Kind::from_id(word) {
        Some(_) if path.is_empty() => {
            Err(Error::new(format_args!("`{word}=` names no file"), "put a path after the `=`"))
        }
        Some(kind) => Ok((Some(kind), Path::new(path))),
        // A glob through folders such as `day=2026-01-31`.
        None if word.contains(['/', '\\'])
            || matches_of(spec).is_ok_and(|paths| !paths.is_empty()) =>
        {
            Ok((None, spec))
        }
        None => Err(Error::new(
            format_args!("`{word}` is not a kind of list"),
            format_args!("use one of {}", Kind::choices()),
        )),
    }
}

fn matches_of(pattern: &Path) -> Result<Vec<PathBuf>> {
    let text = pattern.to_string_lossy();
    if !text.contains(['*', '?', '[']) {
        let remedy =
            if text.starts_with('~') { "write $HOME in place of ~" } else { "check the path" };
        return Err(Error::new("there is no such file or folder", remedy).in_file(pattern));
    }
    let options =
        glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    glob::glob_with(&text, options)
        .map_err(|error| Error::new(error, "correct the pattern").in_file(pattern))?
        .map(|found| found.map_err(|error| Error::io(error.path(), "list it", error.error())))
        .collect()
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

/// Licences, read-me files and checksums, which come along with downloaded lists.
fn is_documentation(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let words = ["license", "licence", "copyright", "copying", "notice", "readme", "changelog"];
    name.split(['.', '-', '_']).any(|word| words.contains(&word))
        || [".md", ".sha256", ".md5"].iter().any(|extension| name.ends_with(extension))
}
