//! The daily history.

mod blocks;
mod claims;
mod decisions;
mod faults;
mod fixture;
mod merging;
mod restating;
mod traffic;
mod upkeep;
mod window;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use polars::prelude::{AnyValue, DataFrame};

use crate::support::Sandbox;

const RUN: &str = "run --store store --out out";
const INSTALLS: &str = "install_time,install_id,publisher,tracker,site,device_id\n";

/// Adds one log, given as CSV text, to the store.
#[track_caller]
fn give(sandbox: &Sandbox, log: &str, text: &str) {
    sandbox.write("given.csv", text);
    sandbox.ok(&format!("{RUN} --{log} given.csv"));
}

/// A store with one install at noon on each of these days of March 2026.
fn store_of_days(days: impl IntoIterator<Item = u32>) -> Sandbox {
    let sandbox = Sandbox::new();
    let row = |day| format!("2026-03-{day:02}T12:00:00Z,i{day},net,t,a,d{day}\n");
    let rows: String = days.into_iter().map(row).collect();
    give(&sandbox, "installs", &format!("{INSTALLS}{rows}"));
    sandbox
}

/// Each row as its values in these columns, joined by spaces, with `-` for null.
fn rows(frame: &DataFrame, columns: &[&str]) -> Vec<String> {
    let cell = |row, name| match frame.column(name).unwrap().get(row).unwrap() {
        AnyValue::Null => "-".to_owned(),
        value => value.str_value().into_owned(),
    };
    let row = |row| columns.iter().map(|name| cell(row, name)).collect::<Vec<_>>().join(" ");
    (0..frame.height()).map(row).collect()
}

/// Whether an install was judged by a user agent that only the click log has.
fn found_the_crawlers_click(sandbox: &Sandbox) -> bool {
    sandbox
        .manifest("out")
        .reasons
        .iter()
        .any(|reason| reason.id == "crawler" && reason.installs == 1)
}

/// The content of every file under the folder, by its path from there.
fn snapshot(root: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    let mut unvisited = vec![root.to_owned()];
    while let Some(path) = unvisited.pop() {
        if path.is_dir() {
            unvisited.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else {
            files.insert(path.strip_prefix(root).unwrap().to_owned(), fs::read(&path).unwrap());
        }
    }
    files
}

fn copy_folder(from: &Path, sandbox: &Sandbox, to: &str) {
    for (name, content) in snapshot(from) {
        sandbox.write(&format!("{to}/{}", name.display()), content);
    }
}
