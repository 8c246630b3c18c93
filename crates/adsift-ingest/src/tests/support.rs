//! What this crate's tests share.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use adsift_core::Result;
use adsift_table::FrameExt;
use polars::prelude::DataFrame;
use proptest::test_runner::{Config, RngSeed};

use crate::{Ingested, InputSettings, LogPaths, ReadOptions, ingest};

/// The same cases on every run, and no files left behind.
pub(crate) fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(4180), failure_persistence: None, ..Config::default() }
}

/// Three installs, as cleanly as they can be written.
pub(super) const CLEAN: &str = "\
install_id,install_time,touch_time,publisher,site,country,device_id,model,cost
a1,2026-03-14T09:30:45Z,2026-03-14T09:28:10Z,Réseau Été,007,GB,18446744073709551615,\"iPhone13,2\",1234.5
a2,2026-03-14T11:02:17Z,2026-03-14T10:15:03Z,Télé Café,\"say \"\"hi\"\"\",NA,42,Pixel 8,0.61
a3,2026-03-15T12:40:09Z,,,,DE,43,Pixel 7a,
";

pub(super) struct Folder {
    root: tempfile::TempDir,
    pub(super) settings: InputSettings,
}

impl Folder {
    pub(super) fn new() -> Self {
        Self { root: tempfile::tempdir().unwrap(), settings: InputSettings::default() }
    }

    /// One in which no share of rejected rows fails a run.
    pub(super) fn lenient() -> Self {
        let mut folder = Self::new();
        folder.settings.max_rejected_share = 1.0;
        folder
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.root.path().join(name)
    }

    pub(super) fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    /// Each list is of names separated by spaces.
    pub(super) fn read(&self, installs: &str, clicks: &str, events: &str) -> Result<Ingested> {
        let [installs, clicks, events] = [installs, clicks, events]
            .map(|names| names.split_whitespace().map(|name| self.path(name)).collect());
        ingest(
            &LogPaths { installs, clicks, events, ..LogPaths::default() },
            &ReadOptions::new(&self.settings),
        )
    }

    #[track_caller]
    pub(super) fn installs(&self, content: impl AsRef<[u8]>) -> Ingested {
        self.write("log", content);
        self.read("log", "", "").unwrap()
    }

    #[track_caller]
    pub(super) fn refusal(&self, content: impl AsRef<[u8]>) -> String {
        self.write("log", content);
        self.read("log", "", "").unwrap_err().to_string()
    }

    pub(super) fn rejected_csv(&self, read: &Ingested) -> String {
        read.accounting.write_rejected(&self.path(".rejected")).unwrap();
        let prefix = format!("{}/", self.root.path().display());
        fs::read_to_string(self.path(".rejected")).unwrap().replace(&prefix, "")
    }
}

pub(super) fn sample(name: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../data").join(name)).unwrap()
}

pub(super) fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// Each row's values in these columns, joined by `|`. Null is `-`, and a time is its UTC clock.
pub(super) fn rows(frame: &DataFrame, columns: &str) -> Vec<String> {
    let cell = |name: &str, row: usize| match (frame.text(name), frame.times(name)) {
        (Ok(texts), _) => texts.get(row).unwrap_or("-").to_owned(),
        (_, Ok(times)) => times.get(row).map_or("-".to_owned(), |micros| {
            chrono::DateTime::from_timestamp_micros(micros).unwrap().format("%T").to_string()
        }),
        _ => frame.column(name).unwrap().get(row).unwrap().to_string().replace("null", "-"),
    };
    let line = |row| columns.split(' ').map(|name| cell(name, row)).collect::<Vec<_>>().join("|");
    (0..frame.height()).map(line).collect()
}

/// Each input as its log and its rows read, kept, duplicate and rejected.
pub(super) fn accounts(read: &Ingested) -> Vec<(&str, [u64; 4])> {
    let inputs = read.accounting.inputs.iter();
    inputs.map(|i| (i.log.as_str(), [i.rows_read, i.kept, i.duplicate, i.rejected])).collect()
}

#[track_caller]
pub(super) fn assert_reads_as_clean(read: &Ingested, form: &str) {
    let clean = Folder::new().installs(CLEAN).logs.installs;
    let columns = "install_id install_time touch_time publisher site country device_id model cost";
    assert_eq!(rows(&read.logs.installs, columns), rows(&clean, columns), "{form}");
    assert!(read.logs.installs.equals_missing(&clean), "{form}");
    assert_eq!(accounts(read), [("installs", [3, 3, 0, 0])], "{form}");
}

#[track_caller]
pub(super) fn assert_says(text: &str, wanted: &str) {
    assert!(text.contains(wanted), "no `{wanted}` in:\n{text}");
}

#[track_caller]
pub(super) fn assert_warns(read: &Ingested, wanted: &str) {
    assert_says(&read.accounting.warnings.join("\n"), wanted);
}

#[track_caller]
pub(super) fn assert_gap(read: &Ingested, wanted: &str) {
    assert_says(&read.accounting.gaps.join("\n"), wanted);
}
