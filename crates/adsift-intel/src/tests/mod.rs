//! Tests through the public interface, on files written here in each publisher's format.

mod addresses;
mod agents;
mod databases;
mod formats;
mod handsets;
mod lists;

use std::fs;

use adsift_core::Result;
use chrono::NaiveDate;

use crate::{Address, Intel, IntelSettings};

/// Writes the files and loads the specs, in which `@` stands for their folder.
fn load_with<C: AsRef<[u8]>>(
    settings: IntelSettings,
    files: &[(&str, C)],
    specs: &str,
) -> Result<Intel> {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }
    let root = format!("{}/", folder.path().display());
    let specs: Vec<String> =
        specs.split_whitespace().map(|spec| spec.replace('@', &root)).collect();
    Intel::load(&specs, &IntelSettings { use_feeds: false, ..settings })
}

/// Without the embedded tables, so that every answer comes from the files.
fn load<C: AsRef<[u8]>>(files: &[(&str, C)], specs: &str) -> Result<Intel> {
    load_with(IntelSettings { embedded: false, ..IntelSettings::default() }, files, specs)
}

#[track_caller]
fn assert_refused<C: AsRef<[u8]>>(files: &[(&str, C)], specs: &str, wanted: &str) {
    let error = load(files, specs).map(drop).unwrap_err().to_string();
    assert!(error.contains(wanted), "no `{wanted}` in: {error}");
}

fn day(text: &str) -> NaiveDate {
    text.parse().unwrap()
}

fn find<'a>(intel: &'a Intel, ip: &str) -> Address<'a> {
    intel.address(ip.parse().unwrap(), 0)
}

fn class(intel: &Intel, ip: &str) -> &'static str {
    find(intel, ip).class.id()
}
