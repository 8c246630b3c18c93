//! The folder that is filled: a file for each app, report and UTC day, and a record of them.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};

use adsift_core::{Error, Result, replace_file};
use adsift_output::{Lock, disk};
use chrono::{DateTime, NaiveDate, NaiveTime, TimeDelta, Utc};
use flate2::Compression;
use flate2::write::GzEncoder;
use serde::{Deserialize, Serialize};

use crate::export::Export;
use crate::report::Report;
use crate::span::Span;

const RECORD: &str = ".adsift-pull.json";
/// Readers take this ending to mean UTC, whatever zone they are told.
const ENDING: &str = "pulled_UTC.csv.gz";

#[derive(Serialize, Deserialize)]
struct FetchedDay {
    fetched: DateTime<Utc>,
    /// With none there is no file.
    rows: u64,
}

pub(crate) struct PullFolder {
    path: PathBuf,
    /// By the name that the day's file has or would have.
    days: BTreeMap<String, FetchedDay>,
    _lock: Lock,
}

/// One report of one app.
#[derive(Clone, Copy)]
pub(crate) struct AppReport<'a> {
    pub(crate) app: &'a str,
    pub(crate) report: &'a Report,
}

impl AppReport<'_> {
    fn file(self, day: NaiveDate) -> String {
        format!("{}/{}/{}_{day}.{ENDING}", self.app, self.report.log, self.report.name)
    }
}

/// A day's rows so far, in a temporary file.
struct Draft {
    writer: csv::Writer<GzEncoder<File>>,
    header: csv::ByteRecord,
    rows: u64,
}

impl Draft {
    fn begin(folder: &Path, header: &csv::ByteRecord) -> io::Result<Self> {
        let file = GzEncoder::new(tempfile::tempfile_in(folder)?, Compression::fast());
        let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(file);
        writer.write_byte_record(header)?;
        Ok(Self { writer, header: header.clone(), rows: 0 })
    }
}

/// Rows on their way into days' files.
#[derive(Default)]
pub(crate) struct Drafts(BTreeMap<NaiveDate, Draft>);

impl PullFolder {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let lock = Lock::exclusive(&path.join(".adsift-pull.lock"))?.ok_or_else(|| {
            Error::new("another pull is writing to this folder", "wait for it to finish")
                .in_file(path)
        })?;
        // Without a readable record, every day is fetched again.
        let record = fs::read(path.join(RECORD)).unwrap_or_default();
        Ok(Self {
            path: path.to_owned(),
            days: serde_json::from_slice(&record).unwrap_or_default(),
            _lock: lock,
        })
    }

    /// When the day was fetched, if the folder still holds it.
    pub(crate) fn fetched(&self, of: AppReport<'_>, day: NaiveDate) -> Option<DateTime<Utc>> {
        let name = of.file(day);
        let known = self.days.get(&name)?;
        (known.rows == 0 || self.path.join(name).is_file()).then_some(known.fetched)
    }

    /// Whether the day was fetched after its late rows had had so many days to arrive.
    pub(crate) fn is_settled(&self, of: AppReport<'_>, day: NaiveDate, late_days: u32) -> bool {
        let settles =
            day.and_time(NaiveTime::MIN).and_utc() + TimeDelta::days(i64::from(late_days).max(1));
        self.fetched(of, day).is_some_and(|fetched| fetched >= settles)
    }

    /// Rows outside the span are other calls' to give. One with no readable time goes to the first
    /// day, where a run lists it as rejected.
    pub(crate) fn add(
        &self,
        drafts: &mut Drafts,
        of: AppReport<'_>,
        export: &Export,
        span: Span,
    ) -> Result<()> {
        let mut header = export.header.clone();
        header.extend(of.report.missing_app_column);
        let added = export.for_each_row(|row, time| {
            let time = time.unwrap_or(span.start);
            if time < span.start || time >= span.end {
                return Ok(());
            }
            let draft = match drafts.0.entry(time.date()) {
                Entry::Occupied(begun) => begun.into_mut(),
                Entry::Vacant(new) => new.insert(Draft::begin(&self.path, &header)?),
            };
            if draft.header != header {
                return Err(io::Error::other("the parts of a day came with different columns"));
            }
            row.extend(of.report.missing_app_column.map(|_| of.app));
            draft.rows += 1;
            Ok(draft.writer.write_byte_record(row)?)
        });
        added.map_err(|error| Error::io(&self.path, "write the download", &error))
    }

    /// Puts a finished day in place, and gives its rows. `None` if an earlier file was kept because
    /// the vendor gave nothing, as it does for days that it no longer holds.
    pub(crate) fn finish(
        &mut self,
        drafts: &mut Drafts,
        of: AppReport<'_>,
        day: NaiveDate,
    ) -> Result<Option<u64>> {
        let (name, draft) = (of.file(day), drafts.0.remove(&day));
        let path = self.path.join(&name);
        if draft.is_none() && path.exists() {
            return Ok(None);
        }
        let rows = draft.as_ref().map_or(0, |draft| draft.rows);
        if let Some(Draft { writer, .. }) = draft {
            path.parent().map_or(Ok(()), disk::create_folder)?;
            let written = replace_file(&path, |file| {
                let mut draft =
                    writer.into_inner().map_err(|error| error.into_error())?.finish()?;
                draft.rewind()?;
                io::copy(&mut draft, file).map(drop)
            });
            written.map_err(|error| Error::io(&path, "write it", &error))?;
        }
        self.days.insert(name, FetchedDay { fetched: Utc::now(), rows });
        let record = self.path.join(RECORD);
        let json = serde_json::to_vec_pretty(&self.days).map_err(Error::internal)?;
        replace_file(&record, |file| io::Write::write_all(file, &json))
            .map_err(|error| Error::io(&record, "write it", &error))?;
        Ok(Some(rows))
    }
}
