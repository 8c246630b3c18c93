//! Small writes, with errors that name the path.

use std::fs;
use std::path::Path;

use adsift_core::{Error, Result};

pub(super) fn create_folder(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).map_err(|error| Error::io(folder, "create it", &error))
}

pub(super) fn write_text(path: &Path, text: &str) -> Result<()> {
    fs::write(path, text).map_err(|error| Error::io(path, "write it", &error))
}
