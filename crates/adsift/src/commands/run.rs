//! `adsift run`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use adsift_core::schema::SOURCE_KEY;
use adsift_core::text::printable_json;
use adsift_core::{Action, Error, Result};
use adsift_table::FrameExt;
use chrono::NaiveDate;
use polars::prelude::DataFrame;
use serde_json::{Map, Value, json};

use super::config_arg::ConfigArg;
use super::inspect::InputArgs;
use super::stdout::print;
use crate::pipeline::job::Job;
use crate::pipeline::progress::Progress;
use crate::pipeline::run::{Finished, execute};

#[derive(Debug, clap::Args)]
#[command(
    after_help = "A PATH is a file, a folder or a glob, on disk or at an s3://, gs:// or az:// address.\n\
    Formats are recognised from content.\n\
                        Exit status: 0 finished, 1 --fail-on was met, 2 error."
)]
pub(crate) struct Args {
    /// Install logs
    #[arg(long, value_name = "PATH", num_args = 1..)]
    installs: Vec<PathBuf>,

    /// Click logs, daily click totals, or digests
    #[arg(long, value_name = "PATH", num_args = 1..)]
    clicks: Vec<PathBuf>,

    /// In-app event logs
    #[arg(long, value_name = "PATH", num_args = 1..)]
    events: Vec<PathBuf>,

    /// Your own orders, to check paid purchases against
    #[arg(long, value_name = "PATH", num_args = 1..)]
    orders: Vec<PathBuf>,

    /// Device signals: flat tables, or Fingerprint and NeuroID payloads
    #[arg(long, value_name = "PATH", num_args = 1..)]
    signals: Vec<PathBuf>,

    /// Address lists, feeds and MMDB files; write KIND=PATH for a list that does not say what it is
    #[arg(long, value_name = "PATH", num_args = 1..)]
    intel: Vec<PathBuf>,

    /// The folder to write; an earlier output there is replaced only when the run succeeds
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    /// Add the input to this daily history, and judge a trailing window of it
    #[arg(long, value_name = "DIR")]
    store: Option<PathBuf>,

    /// The first day of the window, as YYYY-MM-DD in UTC; an unusual window changes no block
    #[arg(long, value_name = "DATE", requires = "store")]
    from: Option<NaiveDate>,

    /// The last day of the window [default: the store's latest day with installs]
    #[arg(long, value_name = "DATE", requires = "store")]
    to: Option<NaiveDate>,

    /// Write the output but leave the store as it was, to try other settings or input
    #[arg(long, requires = "store")]
    trial: bool,

    /// Judge only this app; may be repeated
    #[arg(long = "app", value_name = "ID", conflicts_with = "store")]
    apps: Vec<String>,

    /// Exit with 1 when a source has this action, or a more urgent one
    #[arg(long, value_name = "ACTION")]
    fail_on: Option<FailOn>,

    /// Print the result as JSON in place of the summary
    #[arg(long)]
    json: bool,

    /// Print each stage's time to stderr
    #[arg(long)]
    timings: bool,

    #[command(flatten)]
    input: InputArgs,

    #[command(flatten)]
    config: ConfigArg,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum FailOn {
    Block,
    Review,
}

pub(crate) fn run(args: Args) -> Result<ExitCode> {
    let mut config = args.config.load()?;
    args.input.apply(&mut config.input);
    let Args { installs, clicks, events, signals, intel, out, store, from, to, apps, .. } = args;
    let (orders, is_trial) = (args.orders, args.trial);
    let job = Job {
        installs,
        clicks,
        events,
        signals,
        orders,
        intel,
        store,
        out,
        from,
        to,
        apps,
        is_trial,
    };
    let finished = execute(&job, &config, &Progress::on_stderr(args.timings))?;
    if args.json {
        let json = serde_json::to_string_pretty(&as_json(&finished, &job.out)?);
        print(format!("{}\n", printable_json(&json.map_err(Error::internal)?)))?;
    } else {
        print(&finished.text)?;
    }
    let failing: &[Action] = match args.fail_on {
        None => &[],
        Some(FailOn::Block) => &[Action::Block],
        Some(FailOn::Review) => &[Action::Block, Action::Review],
    };
    for &action in failing {
        if !sources_with(action, &finished)?.is_empty() {
            return Ok(ExitCode::FAILURE);
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn as_json(finished: &Finished, out: &Path) -> Result<Value> {
    let manifest = &finished.manifest;
    let mut changes = finished.changes.as_ref().map(|_| BTreeMap::<&str, u64>::new());
    if let Some((counts, frame)) = changes.as_mut().zip(finished.changes.as_ref()) {
        frame
            .text("change")?
            .iter()
            .flatten()
            .for_each(|change| *counts.entry(change).or_default() += 1);
    }
    let not_checked = manifest.reasons.iter().filter(|reason| !reason.checked);
    Ok(json!({
        "out": out.to_string_lossy(),
        "window": manifest.window,
        "totals": manifest.totals,
        "block": sources_with(Action::Block, finished)?,
        "review": sources_with(Action::Review, finished)?,
        "changes": changes,
        "blocklist": finished.blocks.as_ref().map(blocklist).transpose()?,
        "not_checked": not_checked.map(|reason| &reason.id).collect::<Vec<_>>(),
        "rules": manifest.rules,
        "warnings": manifest.warnings,
    }))
}

/// A store's standing blocks, and those just lifted.
fn blocklist(blocks: &DataFrame) -> Result<Vec<Map<String, Value>>> {
    let entry = |row| {
        let mut entry = Map::new();
        for name in ["subject"].into_iter().chain(SOURCE_KEY).chain(["status", "origin"]) {
            entry.insert(name.to_owned(), json!(blocks.text(name)?.get(row)));
        }
        let since = blocks.dates("since")?.get(row).and_then(NaiveDate::from_epoch_days);
        entry.insert("since".to_owned(), json!(since));
        Ok(entry)
    };
    (0..blocks.height()).map(entry).collect()
}

fn sources_with(action: Action, finished: &Finished) -> Result<Vec<Map<String, Value>>> {
    let verdicts = &finished.verdicts;
    let mut sources = Vec::new();
    for (depth, frame) in [(2, &verdicts.publishers), (3, &verdicts.trackers), (4, &verdicts.sites)]
    {
        let reasons = frame.lists("reasons")?;
        let actions = frame.text("action")?.iter().enumerate();
        for (row, _) in actions.filter(|(_, found)| *found == Some(action.id())) {
            let mut source = Map::from_iter([("subject".to_owned(), json!(SOURCE_KEY[depth - 1]))]);
            for name in SOURCE_KEY[..depth].iter().copied().chain(["currency"]) {
                source.insert(name.to_owned(), json!(frame.text(name)?.get(row)));
            }
            for name in ["cost_at_risk", "fraud_share"] {
                source.insert(name.to_owned(), json!(frame.floats(name)?.get(row)));
            }
            source.insert("installs".to_owned(), json!(frame.ints("installs")?.get(row)));
            source.insert("reasons".to_owned(), json!(reasons[row]));
            sources.push(source);
        }
    }
    Ok(sources)
}
