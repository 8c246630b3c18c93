//! A scratch folder to run the binary in.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use adsift_core::manifest::Manifest;
use adsift_core::schema::Table;
use polars::prelude::DataFrame;

pub(crate) struct Sandbox(tempfile::TempDir);

pub(crate) struct Outcome {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Sandbox {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The binary, or the one in `ADSIFT_TEST_BINARY`, with the sandbox as its folder and home.
    pub(crate) fn command(&self) -> Command {
        let built = env!("CARGO_BIN_EXE_adsift");
        let mut command = Command::new(env::var_os("ADSIFT_TEST_BINARY").unwrap_or(built.into()));
        command.env_clear().current_dir(self.0.path()).env("HOME", self.0.path());
        command
    }

    /// Runs a command line whose arguments hold no spaces.
    pub(crate) fn run(&self, line: &str) -> Outcome {
        Outcome::of(self.command().args(line.split_whitespace()))
    }

    /// Expects exit 0 and gives stdout.
    #[track_caller]
    pub(crate) fn ok(&self, line: &str) -> String {
        let outcome = self.run(line);
        assert_eq!(outcome.code, Some(0), "adsift {line}\n{}", outcome.stderr);
        outcome.stdout
    }

    /// Expects exit 2 and gives stderr.
    #[track_caller]
    pub(crate) fn refused(&self, line: &str) -> String {
        let outcome = self.run(line);
        assert_eq!(outcome.code, Some(2), "adsift {line}\n{}{}", outcome.stdout, outcome.stderr);
        outcome.stderr
    }

    pub(crate) fn table(&self, folder: &str, table: &Table) -> DataFrame {
        adsift_table::read_parquet(&self.path(folder).join(table.file_name()), table).unwrap()
    }

    pub(crate) fn manifest(&self, folder: &str) -> Manifest {
        serde_json::from_str(&self.read(&format!("{folder}/manifest.json"))).unwrap()
    }
}

impl Outcome {
    pub(crate) fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

/// A path in the checkout.
pub(crate) fn project_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(name)
}

#[track_caller]
pub(crate) fn assert_contains(text: &str, wanted: &str) {
    assert!(text.contains(wanted), "no `{wanted}` in:\n{text}");
}

/// Fails when a generated page is stale. `UPDATE_DOCS=1` rewrites it instead.
#[track_caller]
pub(crate) fn assert_page_is_current(name: &str, generated: &str) {
    let path = project_file(name);
    if env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, generated).unwrap();
    }
    let committed = fs::read_to_string(path).unwrap_or_default().replace("\r\n", "\n");
    assert!(committed == generated, "{name} is stale: run the tests with UPDATE_DOCS=1");
}
