//! Files with one id to a line.

use std::path::Path;

use adsift_core::text::printable;
use adsift_core::{Error, Result};

/// Whether an id can stand on a line as it is. One with a line break could name an honest site.
pub(super) fn fits_on_a_line(id: &str) -> bool {
    !id.is_empty() && printable(id) == id
}

pub(super) fn write_lines(
    path: &Path,
    lines: impl IntoIterator<Item = impl AsRef<str>>,
) -> Result<()> {
    let mut text = String::new();
    for line in lines {
        text.extend([line.as_ref(), "\n"]);
    }
    std::fs::write(path, text).map_err(|error| Error::io(path, "write it", &error))
}
