//! The largest rows that a file may have.

use adsift_core::{Error, Result};

#[derive(Debug, Clone, Copy)]
pub(super) struct FormatLimits {
    pub(super) line_bytes: usize,
    pub(super) columns: usize,
    pub(super) json_depth: usize,
}

impl FormatLimits {
    pub(super) fn line_too_long(self) -> Error {
        Error::new(
            format_args!("a line is longer than the limit of {} bytes", self.line_bytes),
            "check that the file is a log; if it is, raise input.max_line_bytes",
        )
    }

    pub(super) fn check_columns(self, count: usize) -> Result<()> {
        if count <= self.columns {
            return Ok(());
        }
        Err(Error::new(
            format_args!("there are more columns than the limit of {}", self.columns),
            "export fewer columns, or raise input.max_columns",
        ))
    }
}
