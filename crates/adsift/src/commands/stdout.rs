//! Printing results.

use std::io::{self, Write};

use adsift_core::{Error, Result};

/// Writes results to stdout. A reader that has gone away, as `head` does, is not an error.
pub(super) fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_ref()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::io("standard output", "write to it", &error))
        }
        _ => Ok(()),
    }
}
