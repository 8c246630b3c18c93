//! `adsift digest`.

use std::fs;
use std::path::{Path, PathBuf};

use adsift_bucket::Bucket;
use adsift_core::text::{printable, thousands};
use adsift_core::{Error, Result};
use adsift_ingest::{InputSettings, ReadOptions};
use serde::Serialize;

use super::inspect::InputArgs;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Click logs, daily totals or other digests: files, folders or globs
    #[arg(long, value_name = "PATH", num_args = 1.., required = true)]
    clicks: Vec<PathBuf>,

    /// All the installs that `run` will judge; the digest keeps their devices' clicks
    #[arg(long, value_name = "PATH", num_args = 1.., required_unless_present_any = ["list", "remove"])]
    installs: Vec<PathBuf>,

    /// The digest to write, a Parquet file that must not exist yet
    #[arg(long, value_name = "FILE", required_unless_present_any = ["list", "remove"])]
    out: Option<PathBuf>,

    /// Only print the click files and their sizes as JSON, for a scheduler to share out
    #[arg(long, conflicts_with = "out")]
    list: bool,

    /// Only remove the digests that --clicks names, as a scheduler does when it has finished
    #[arg(long, conflicts_with_all = ["out", "list"])]
    remove: bool,

    #[command(flatten)]
    input: InputArgs,

    #[command(flatten)]
    config: super::ConfigArg,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let mut settings = args.config.load()?.input;
    args.input.apply(&mut settings);
    match &args.out {
        _ if args.remove => remove_digests(&args.clicks, &settings),
        Some(out) => write_digest(&args, out, &settings),
        None => list_files(&args.clicks, &settings),
    }
}

fn write_digest(args: &Args, out: &Path, settings: &InputSettings) -> Result<()> {
    // A digest is Parquet, as a click log may be, and a slip must not replace one with the other.
    let bucket = Bucket::of(out)?;
    let exists = match &bucket {
        Some(bucket) => bucket.object(out)?.is_some(),
        None => fs::symlink_metadata(out).is_ok(),
    };
    if exists {
        return Err(Error::new("it already exists", "remove it, or name a new file").in_file(out));
    }
    if let Some(folder) = out.parent().filter(|_| bucket.is_none()) {
        fs::create_dir_all(folder).map_err(|error| Error::io(folder, "create it", &error))?;
    }
    let options = ReadOptions::new(settings);
    let (installs, _) = adsift_ingest::read_installs(&args.installs, &options)?;
    let file = adsift_ingest::digest_clicks(&args.clicks, &installs, &options)?;
    file.write(out)?;
    for warning in file.accounting.gaps.iter().chain(&file.accounting.warnings) {
        eprintln!("warning: {}", printable(warning));
    }
    let inputs = &file.accounting.inputs;
    super::print(format!(
        "Wrote {}: {} rows counted, {} rejected, {} clicks of installed devices kept\n",
        printable(&out.to_string_lossy()),
        thousands(inputs.iter().map(|input| input.kept).sum()),
        thousands(file.accounting.rejected()),
        thousands(file.digest.touches.height() as u64),
    ))
}

#[derive(Serialize)]
struct Listed {
    path: String,
    bytes: u64,
}

fn list_files(clicks: &[PathBuf], settings: &InputSettings) -> Result<()> {
    let describe = |(path, bytes): (PathBuf, u64)| {
        let not_text = || Error::new("the name is not UTF-8", "rename it").in_file(&path);
        Ok(Listed { path: path.to_str().ok_or_else(not_text)?.to_owned(), bytes })
    };
    let (files, warnings) = adsift_ingest::click_files(clicks, settings)?;
    for warning in &warnings {
        eprintln!("warning: {}", printable(warning));
    }
    let listed: Vec<Listed> = files.into_iter().map(describe).collect::<Result<_>>()?;
    let json = serde_json::to_string_pretty(&listed).map_err(Error::internal)?;
    super::print(format!("{}\n", adsift_core::text::printable_json(&json)))
}

fn remove_digests(paths: &[PathBuf], settings: &InputSettings) -> Result<()> {
    let files = adsift_ingest::expand(paths, settings)?;
    if let Some(other) = files.iter().find(|file| !adsift_ingest::is_digest_file(file, settings)) {
        let error = Error::new("it is not a digest, so nothing was removed", "name only digests");
        return Err(error.in_file(other.name()));
    }
    for path in files.iter().map(|file| file.path()) {
        match Bucket::of(path)? {
            Some(bucket) => bucket.remove(path)?,
            None => adsift_output::disk::remove_file(path)?,
        }
    }
    super::print(format!("Digests removed: {}\n", thousands(files.len() as u64)))
}
