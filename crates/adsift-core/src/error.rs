use std::fmt;
use std::io;
use std::path::Path;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, where, and what the user can do about it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error {
    file: Option<String>,
    line: Option<u64>,
    cause: String,
    remedy: String,
}

impl Error {
    pub fn new(cause: impl fmt::Display, remedy: impl fmt::Display) -> Self {
        Self { file: None, line: None, cause: cause.to_string(), remedy: remedy.to_string() }
    }

    /// A failed file operation. `action` completes "cannot ...", as in `"read it"`.
    pub fn io(path: impl AsRef<Path>, action: &str, error: &io::Error) -> Self {
        let remedy = match error.kind() {
            io::ErrorKind::NotFound => "check the path",
            io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => {
                "check its permissions, or choose another place"
            }
            io::ErrorKind::StorageFull
            | io::ErrorKind::QuotaExceeded
            | io::ErrorKind::FileTooLarge => "free some disk space and run again",
            _ => "check the path and the disk, then run again",
        };
        Self::new(format_args!("cannot {action}: {error}"), remedy).in_file(path)
    }

    /// A failure that no input should be able to cause.
    pub fn internal(cause: impl fmt::Display) -> Self {
        Self::new(cause, "this is a fault in adsift; please report it with the command you ran")
    }

    /// Names the file, unless a more precise caller already has.
    #[must_use]
    pub fn in_file(mut self, path: impl AsRef<Path>) -> Self {
        self.file.get_or_insert_with(|| path.as_ref().display().to_string());
        self
    }

    #[must_use]
    pub fn at_line(mut self, line: u64) -> Self {
        self.line.get_or_insert(line);
        self
    }

    pub fn cause(&self) -> &str {
        &self.cause
    }

    pub fn remedy(&self) -> &str {
        &self.remedy
    }
}

/// Causes quote users' data, so they are made safe for a terminal here.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use crate::text::printable;
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{}, line {line}: ", printable(file))?,
            (Some(file), None) => write!(f, "{}: ", printable(file))?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        write!(f, "{}\n  remedy: {}", printable(&self.cause), printable(&self.remedy))
    }
}

impl std::error::Error for Error {}

impl From<polars_error::PolarsError> for Error {
    fn from(error: polars_error::PolarsError) -> Self {
        Self::internal(error)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_the_innermost_place_and_disarms_escapes() {
        let error = Error::new("bad \x1b[2J", "fix it").in_file("a.csv").at_line(7).in_file("dir");
        assert_eq!(error.to_string(), "a.csv, line 7: bad \\u{1b}[2J\n  remedy: fix it");
    }
}
