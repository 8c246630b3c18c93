//! Turns `--intel` arguments into files.

use std::path::Path;

use adsift_core::{Error, Result};
use adsift_ingest::InputFile;

use super::file::list_files;
use crate::model::kind::ListKind;

#[derive(Debug)]
pub(crate) struct ListFile {
    pub(crate) input: InputFile,
    pub(crate) stated: Option<ListKind>,
}

/// The files of one argument: `PATH` or `kind=PATH`, where a path is a file, folder or glob.
pub(crate) fn expand(spec: &Path) -> Result<Vec<ListFile>> {
    let (stated, path) = split_kind(spec)?;
    if path.starts_with("~") && !path.exists() {
        let error = Error::new("there is no such file or folder", "write $HOME in place of ~");
        return Err(error.in_file(path));
    }
    let mut files = list_files(path)?;
    files.retain(|file| file.was_named() || !is_documentation(file.path()));
    if files.is_empty() {
        return Err(Error::new("no list or database is there", "check the path").in_file(path));
    }
    Ok(files.into_iter().map(|input| ListFile { input, stated }).collect())
}

fn split_kind(spec: &Path) -> Result<(Option<ListKind>, &Path)> {
    let split = spec.to_str().and_then(|text| text.split_once('='));
    let Some((word, path)) = split.filter(|_| !spec.exists()) else { return Ok((None, spec)) };
    match ListKind::from_id(word) {
        Some(_) if path.is_empty() => {
            Err(Error::new(format_args!("`{word}=` names no file"), "put a path after the `=`"))
        }
        Some(kind) => Ok((Some(kind), Path::new(path))),
        // A glob through folders such as `day=2026-01-31`.
        None if word.contains(['/', '\\']) || list_files(spec).is_ok() => Ok((None, spec)),
        None => Err(Error::new(
            format_args!("`{word}` is not a kind of list"),
            format_args!("use one of {}", ListKind::choices()),
        )),
    }
}

/// Licences and notices, which come along with downloaded lists.
fn is_documentation(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let words = ["license", "licence", "copyright", "copying", "notice", "readme", "changelog"];
    name.split(['.', '-', '_']).any(|word| words.contains(&word))
}
