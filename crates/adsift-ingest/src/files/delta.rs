//! Delta tables, whose removed files stay on disk: only the log says which files are the table.
//!
//! See "Add File and Remove File" and "Checkpoints" in `PROTOCOL.md` of the delta-io/delta project.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt::Display;

use std::path::{Path, PathBuf};

use adsift_bucket::is_address;
use adsift_core::{Error, Result};
use arrow::array::{Array, AsArray};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{ArrowReaderOptions, ParquetRecordBatchReaderBuilder};
use serde_json::Value;

use super::storage::Storage;

const LOG: &str = "_delta_log";
const EXPORT: &str = "export the table's current rows as plain Parquet or CSV";

/// A table's files by their path within it, each with whether some of its rows are deleted.
type LiveFiles = BTreeMap<String, bool>;

/// Leaves out the files that lie in a Delta table and are no part of its latest version.
pub(super) fn keep_live_files(storage: &Storage, files: &mut Vec<PathBuf>) -> Result<()> {
    // In a bucket each look costs a request, and such tables are made of Parquet.
    let is_parquet = |file: &PathBuf| file.extension().is_some_and(|ending| ending == "parquet");
    if storage.is_bucket() && !files.iter().any(is_parquet) {
        return Ok(());
    }
    let mut roots = HashMap::<PathBuf, Option<PathBuf>>::new();
    let mut tables = HashMap::<PathBuf, BTreeSet<PathBuf>>::new();
    for file in std::mem::take(files) {
        let absolute = std::path::absolute(&file).ok().filter(|_| !storage.is_bucket());
        let whole = absolute.unwrap_or_else(|| file.clone());
        let folder = whole.parent().unwrap_or(&whole);
        let root = match roots.entry(folder.to_owned()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(table_around(storage, folder)?),
        };
        if let Some(root) = root {
            if !tables.contains_key(root) {
                tables.insert(root.clone(), live_paths(storage, root)?);
            }
            if !tables[root].contains(&whole) {
                continue;
            }
        }
        files.push(file);
    }
    Ok(())
}

fn table_around(storage: &Storage, folder: &Path) -> Result<Option<PathBuf>> {
    // Above `..` lie folders that the file is not in.
    let is_around = |root: &&Path| !root.ends_with("..") && is_address(root) == storage.is_bucket();
    for root in folder.ancestors().take_while(is_around) {
        if storage.is_folder(&root.join(LOG)) {
            return Ok(Some(root.to_owned()));
        }
        let is_hudi = storage.is_folder(&root.join(".hoodie"));
        if is_hudi || is_iceberg(storage, root) {
            let kind = if is_hudi { "a Hudi" } else { "an Iceberg" };
            let cause =
                format!("it is {kind} table, whose old versions adsift cannot tell from its rows");
            return Err(Error::new(cause, EXPORT).in_file(root));
        }
    }
    Ok(None)
}

fn is_iceberg(storage: &Storage, root: &Path) -> bool {
    let names = storage.names_in(&root.join("metadata")).unwrap_or_default();
    names.iter().any(|name| name.ends_with(".metadata.json"))
        && storage.is_folder(&root.join("data"))
}

fn live_paths(storage: &Storage, root: &Path) -> Result<BTreeSet<PathBuf>> {
    let mut paths = BTreeSet::new();
    for (name, has_deleted_rows) in replay(storage, &root.join(LOG))? {
        let path = root.join(decoded(&name));
        if has_deleted_rows {
            let cause = "this Delta table deletes rows by deletion vectors, which are not read";
            let remedy = format!("purge them with REORG TABLE ... APPLY (PURGE), or {EXPORT}");
            return Err(Error::new(cause, remedy).in_file(root));
        }
        if !path.starts_with(root) || !storage.is_file(&path) {
            let cause = format!("the Delta log lists `{name}`, which is not in the folder");
            return Err(Error::new(cause, "copy the whole table again").in_file(root));
        }
        paths.insert(path);
    }
    Ok(paths)
}

/// A path in the log is a URI, in which a plus is a plus.
fn decoded(uri: &str) -> String {
    let escaped = uri.replace('+', "%2B").replace('=', "%3D").replace('&', "%26");
    form_urlencoded::parse(escaped.as_bytes()).next().unwrap_or_default().0.into_owned()
}

fn unreadable(path: &Path, cause: impl Display) -> Error {
    let cause = format!("the Delta log cannot be followed: {cause}");
    Error::new(cause, format_args!("copy the whole table again, or {EXPORT}")).in_file(path)
}

/// Starts from the first commit or, once that has been cleaned away, from the latest checkpoint.
fn replay(storage: &Storage, log: &Path) -> Result<LiveFiles> {
    let (mut commits, mut checkpoints) = (BTreeMap::new(), BTreeMap::<u64, Vec<PathBuf>>::new());
    for name in storage.names_in(log)? {
        let path = log.join(&name);
        let Some((Ok(version), rest)) =
            name.split_once('.').map(|(v, rest)| (v.parse::<u64>(), rest))
        else {
            continue;
        };
        if rest == "json" {
            commits.insert(version, path);
        } else if rest.starts_with("checkpoint.") && rest.ends_with("parquet") {
            checkpoints.entry(version).or_default().push(path);
        }
    }
    let (mut live, mut next) = (LiveFiles::new(), 0);
    let is_whole = commits.keys().copied().eq(0..commits.len() as u64) && !commits.is_empty();
    if !is_whole {
        let (version, parts) =
            checkpoints.pop_last().ok_or_else(|| unreadable(log, "some commits are missing"))?;
        for part in &parts {
            read_checkpoint(storage.read(part)?, &mut live)
                .map_err(|cause| unreadable(part, cause))?;
        }
        next = version + 1;
    }
    for (expected, (&version, path)) in (next..).zip(commits.range(next..)) {
        if version != expected {
            return Err(unreadable(log, format_args!("commit {expected} is missing")));
        }
        read_commit(&storage.read(path)?, &mut live).map_err(|cause| unreadable(path, cause))?;
    }
    Ok(live)
}

type Followed = Result<(), Box<dyn std::error::Error>>;

/// A commit may remove a file and add it again, in either order.
fn read_commit(commit: &[u8], live: &mut LiveFiles) -> Followed {
    let mut added = Vec::new();
    for action in serde_json::Deserializer::from_slice(commit).into_iter::<Value>() {
        let action = action?;
        if let Some(name) = action["remove"]["path"].as_str() {
            live.remove(name);
        }
        if let Some(name) = action["add"]["path"].as_str() {
            added.push((name.to_owned(), !action["add"]["deletionVector"].is_null()));
        }
    }
    live.extend(added);
    Ok(())
}

fn read_checkpoint(checkpoint: bytes::Bytes, live: &mut LiveFiles) -> Followed {
    let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
    let builder = ParquetRecordBatchReaderBuilder::try_new_with_options(checkpoint, options)?;
    let wanted = ["add.path", "add.deletionVector.storageType", "sidecar.path"];
    let projection = ProjectionMask::columns(builder.parquet_schema(), wanted);
    for batch in builder.with_projection(projection).build()? {
        let batch = batch?;
        if batch.column_by_name("sidecar").is_some_and(|own| own.null_count() < own.len()) {
            return Err("its checkpoint keeps the list of files elsewhere".into());
        }
        let adds = batch.column_by_name("add").and_then(|adds| adds.as_struct_opt());
        let names = adds.and_then(|adds| adds.column_by_name("path")?.as_string_opt::<i32>());
        let (adds, names) = adds.zip(names).ok_or("its checkpoint lists no files")?;
        let vectors = adds.column_by_name("deletionVector");
        for row in (0..adds.len()).filter(|&row| adds.is_valid(row)) {
            live.insert(names.value(row).to_owned(), vectors.is_some_and(|own| own.is_valid(row)));
        }
    }
    Ok(())
}
