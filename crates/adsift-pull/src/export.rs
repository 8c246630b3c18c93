//! One downloaded CSV export, checked and held in a temporary file.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use adsift_core::{Error, Result};
use chrono::{DateTime, NaiveDateTime};
use csv::{ByteRecord, ReaderBuilder};

pub(crate) struct Export {
    file: File,
    pub(crate) header: ByteRecord,
    time_column: usize,
    pub(crate) rows: u64,
    /// The earliest and the latest time of a row.
    pub(crate) times: Option<(NaiveDateTime, NaiveDateTime)>,
}

pub(crate) enum Received {
    Export(Export),
    /// The start of a body that is no export, such as an error sent with status 200.
    Other(String),
    BrokeOff,
}

impl Export {
    /// `folder` has room for the download.
    pub(crate) fn receive(
        mut body: impl Read,
        time_column: &str,
        folder: &Path,
    ) -> Result<Received> {
        let unwritable = |error: io::Error| Error::io(folder, "write the download", &error);
        let mut file = tempfile::tempfile_in(folder).map_err(unwritable)?;
        match io::copy(&mut body, &mut file) {
            Err(error) if error.kind() == io::ErrorKind::StorageFull => Err(unwritable(error)),
            Err(_) => Ok(Received::BrokeOff),
            Ok(_) => Self::check(file, time_column).map_err(unwritable),
        }
    }

    fn check(file: File, time_column: &str) -> io::Result<Received> {
        let header = reader(&file)?.byte_headers()?.clone();
        let plain =
            |name: &[u8]| String::from_utf8_lossy(name).trim().to_lowercase().replace(' ', "_");
        let column = header.iter().position(|name| plain(name) == time_column);
        if column.is_none() && !header.is_empty() {
            (&file).rewind()?;
            return Ok(Received::Other(start_of(&file)));
        }
        let mut export =
            Self { file, header, time_column: column.unwrap_or(0), rows: 0, times: None };
        let (mut rows, mut times, mut is_last_whole) = (0, None, true);
        export.for_each_row(|row, time| {
            rows += 1;
            is_last_whole = row.len() >= export.header.len();
            if let Some(time) = time {
                let (first, last) = times.unwrap_or((time, time));
                times = Some((first.min(time), last.max(time)));
            }
            Ok(())
        })?;
        (export.rows, export.times) = (rows, times);
        // A server that announces no length can end anywhere.
        Ok(if is_last_whole { Received::Export(export) } else { Received::BrokeOff })
    }

    /// Gives each row with its time in UTC, where that can be read.
    pub(crate) fn for_each_row(
        &self,
        mut visit: impl FnMut(&mut ByteRecord, Option<NaiveDateTime>) -> io::Result<()>,
    ) -> io::Result<()> {
        let (mut rows, mut row) = (reader(&self.file)?, ByteRecord::new());
        while rows.read_byte_record(&mut row)? {
            let time = row.get(self.time_column).and_then(parse_time);
            visit(&mut row, time)?;
        }
        Ok(())
    }
}

fn reader(mut file: &File) -> io::Result<csv::Reader<&File>> {
    file.rewind()?;
    Ok(ReaderBuilder::new().flexible(true).from_reader(file))
}

fn parse_time(cell: &[u8]) -> Option<NaiveDateTime> {
    let text = str::from_utf8(cell).ok()?.trim();
    match text.parse() {
        Ok(seconds @ 1..) => DateTime::from_timestamp(seconds, 0).map(|time| time.naive_utc()),
        _ => NaiveDateTime::parse_from_str(text, "%F %T%.f").ok(),
    }
}

/// As much of a body as holds an error's message.
pub(crate) fn start_of(body: impl Read) -> String {
    let mut bytes = Vec::new();
    // What arrived before a failure is all that there is to tell.
    let _ = body.take(16 * 1024).read_to_end(&mut bytes);
    String::from_utf8_lossy(&bytes).into_owned()
}
