//! `adsift store`.

use std::fmt::Write;
use std::path::PathBuf;

use adsift_core::manifest::Window;
use adsift_core::text::{printable_json, thousands};
use adsift_core::{Error, Result};
use adsift_device::{DeviceSettings, link_observations};
use adsift_store::{Status, Store, TableSize};
use chrono::{Days, NaiveDate, Utc};
use polars::prelude::DataFrame;

use super::config_arg::ConfigArg;
use super::stdout::print;
use crate::config::Config;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(subcommand)]
    task: StoreTask,
    #[command(flatten)]
    config: ConfigArg,
}

#[derive(Debug, clap::Subcommand)]
enum StoreTask {
    /// Show the days and rows that a store holds
    Status {
        #[command(flatten)]
        folder: Folder,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Check every file's checksum, schema and rows
    Verify {
        #[command(flatten)]
        folder: Folder,
    },
    /// Remove old days, or one day
    Prune {
        #[command(flatten)]
        folder: Folder,
        #[command(flatten)]
        days: PrunedDays,
        /// Show what would go, and remove nothing
        #[arg(long)]
        dry_run: bool,
    },
    /// Erase a device or a user, and keep later input from bringing them back
    Forget {
        #[command(flatten)]
        folder: Folder,
        #[command(flatten)]
        who: People,
        /// Show what would go, and erase nothing
        #[arg(long)]
        dry_run: bool,
    },
}

#[derive(Debug, clap::Args)]
pub(super) struct Folder {
    /// The folder that `adsift run --store` keeps
    #[arg(long, value_name = "DIR")]
    pub(super) store: PathBuf,
}

#[derive(Debug, clap::Args)]
#[group(required = true, multiple = false)]
struct PrunedDays {
    /// Keep this many days, ending with the latest installs in the store
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    keep_days: Option<u32>,
    /// Remove the days before this one
    #[arg(long, value_name = "YYYY-MM-DD")]
    before: Option<NaiveDate>,
    /// Remove this day alone, so that its files can be given afresh
    #[arg(long, value_name = "YYYY-MM-DD")]
    day: Option<NaiveDate>,
}

#[derive(Debug, clap::Args)]
#[group(required = true)]
struct People {
    /// A device id, advertising id or device vendor's visitor id
    #[arg(long, value_name = "ID", num_args = 1..)]
    device: Vec<String>,
    /// A user id or e-mail address
    #[arg(long, value_name = "ID", num_args = 1..)]
    user: Vec<String>,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let Config { store: settings, device, .. } = args.config.load()?;
    match args.task {
        StoreTask::Status { folder, json } => {
            let status = Store::for_upkeep(&folder.store, &settings, false)?.status()?;
            if json {
                let json = serde_json::to_string_pretty(&status).map_err(Error::internal)?;
                print(format!("{}\n", printable_json(&json)))
            } else {
                print(describe(&status))
            }
        }
        StoreTask::Verify { folder } => {
            verify(&Store::for_upkeep(&folder.store, &settings, false)?, &folder)
        }
        StoreTask::Prune { folder, days, dry_run } => {
            prune(Store::for_upkeep(&folder.store, &settings, true)?, &days, dry_run)
        }
        StoreTask::Forget { folder, who, dry_run } => {
            forget(Store::edit(&folder.store, &settings)?, &who, &device, dry_run)
        }
    }
}

fn describe(status: &Status) -> String {
    const MISSING_DAYS_SHOWN: usize = 10;
    let mut text = format!("Format version {}\n", status.format_version);
    if let Some(Window { from, to }) = status.window {
        let _ = writeln!(text, "A run judges {from} to {to}");
    }
    if !status.missing_days.is_empty() {
        let latest = status.missing_days.iter().rev().take(MISSING_DAYS_SHOWN).rev();
        let latest: Vec<String> = latest.map(NaiveDate::to_string).collect();
        let count = status.missing_days.len();
        let _ = writeln!(text, "Days without installs: {count}, the latest {}", latest.join(", "));
    }
    let _ = writeln!(text, "Decisions: {}\n", status.decisions);
    text + &sizes(&status.tables)
}

fn sizes(tables: &[TableSize]) -> String {
    let line = |[name, rows, size, days, first, last]: [&str; 6]| {
        format!("{name:<16}{rows:>15}{size:>12}{days:>6}  {first:<12}{last}\n")
    };
    let mut text = line(["table", "rows", "kB", "days", "first", "last"]);
    for table in tables {
        text += &line([
            table.name,
            &thousands(table.rows),
            &thousands(table.bytes.div_ceil(1000)),
            &table.days.to_string(),
            &table.first_day.to_string(),
            &table.last_day.to_string(),
        ]);
    }
    text
}

fn verify(store: &Store, folder: &Folder) -> Result<()> {
    let faults = store.verify()?;
    if faults.is_empty() {
        let rows = store.status()?.tables.iter().map(|table| table.rows).sum();
        return print(format!("The store is sound: {} rows checked\n", thousands(rows)));
    }
    faults.iter().for_each(|fault| eprintln!("{fault}"));
    let cause = format!("files with a fault: {}", faults.len());
    Err(Error::new(cause, "see each above").in_file(&folder.store))
}

fn prune(mut store: Store, days: &PrunedDays, dry_run: bool) -> Result<()> {
    let last_removed = match (days.before, days.keep_days) {
        (Some(first_kept), _) => first_kept.pred_opt(),
        (_, Some(kept)) => {
            store.last_install_day().and_then(|last| last.checked_sub_days(Days::new(kept.into())))
        }
        _ => days.day,
    };
    let range = last_removed.map(|last| days.day.unwrap_or(NaiveDate::MIN)..=last);
    let removed = range.map(|range| store.prune(range)).transpose()?.unwrap_or_default();
    if removed.is_empty() {
        return print("Nothing to remove\n");
    }
    if !dry_run {
        store.commit()?;
    }
    print(format!("{}:\n{}", if dry_run { "Would remove" } else { "Removed" }, sizes(&removed)))
}

fn forget(mut store: Store, who: &People, device: &DeviceSettings, dry_run: bool) -> Result<()> {
    let link =
        |signals: &DataFrame, installs: &DataFrame| link_observations(signals, installs, device);
    let erased = store.forget(&who.device, &who.user, Utc::now().date_naive(), &link)?;
    if !dry_run {
        store.commit()?;
    }
    let mut text = String::new();
    for (table, rows) in erased.iter().filter(|(_, rows)| *rows > 0) {
        let _ = writeln!(text, "  {table:<16}{:>9}", thousands(*rows));
    }
    print(match (dry_run, text.is_empty()) {
        (true, true) => "No stored row has these ids\n".to_owned(),
        (true, false) => format!("Rows that would be erased:\n{text}"),
        (false, true) => "No stored row has these ids. Later input with them is left out.\n".into(),
        (false, false) => format!(
            "Rows erased:\n{text}Later input with these ids is left out. Earlier output folders \
             still hold the rows:\nrun again to replace them.\n"
        ),
    })
}
