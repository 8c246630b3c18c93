//! `adsift weights`.

mod labels;
mod text;

use std::path::{Path, PathBuf};

use adsift_core::text::{printable, printable_json};
use adsift_core::{Error, Result};
use adsift_device::{Platform, ReviewStatus, Weights, WeightsLog};
use chrono::NaiveDate;

use super::device::LogArgs;
use super::{ConfigArg, print};
use crate::config::Config;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(subcommand)]
    command: Option<Command>,

    /// The store that keeps the log of weights [default: ./adsift-weights.json keeps it]
    #[arg(long, value_name = "DIR", global = true)]
    store: Option<PathBuf>,

    #[command(flatten)]
    config: ConfigArg,
}

#[derive(Debug, clap::Subcommand)]
enum Command {
    /// Show the weights in force
    Show {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Fit weights to fraud labels, for review
    Train {
        /// A table with `install_id` or `event_id`, and `fraud`
        labels: PathBuf,
        #[command(flatten)]
        logs: LogArgs,
    },
    /// Put trained weights and their threshold in force
    Accept {
        /// The entry in `weights history` [default: the latest that needs review]
        id: Option<u32>,
    },
    /// Turn trained weights down
    Reject {
        /// The entry in `weights history` [default: the latest that needs review]
        id: Option<u32>,
    },
    /// List every training run and change, or show one
    History {
        /// The entry to show in full
        id: Option<u32>,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Set one signal's weight, or the threshold
    Set {
        /// A signal's name, or `threshold`
        signal: String,
        /// From 0, which disables the signal, to 10000
        #[arg(allow_negative_numbers = true)]
        weight: String,
        /// web, android or ios [default: each one where the signal is not N/A]
        #[arg(long)]
        platform: Option<String>,
    },
    /// Restore one default, or all of them
    Reset {
        /// A signal's name, or `threshold` [default: everything]
        signal: Option<String>,
        /// Restore everything, as when no signal is named
        #[arg(long, conflicts_with = "signal")]
        all: bool,
        /// web, android or ios [default: all three]
        #[arg(long)]
        platform: Option<String>,
    },
}

pub(crate) fn run(args: Args) -> Result<()> {
    let config = args.config.load()?;
    let path = WeightsLog::locate(&config.device, args.store.as_deref());
    let platform = |name: Option<String>| name.as_deref().map(Platform::parse).transpose();
    let command = args.command.unwrap_or(Command::Show { json: false });
    let only_reads = matches!(command, Command::Show { .. } | Command::History { .. });
    if let Some(store) = args.store.as_ref().filter(|store| only_reads && !store.is_dir()) {
        eprintln!("warning: there is no store at {}", printable(&store.to_string_lossy()));
    }
    match command {
        Command::Show { json } => {
            let weights = Weights::in_force(&config.device, args.store.as_deref())?;
            print(if json { as_json(&weights.table())? } else { text::weights(&weights) })
        }
        Command::Train { labels, logs } => {
            train(&labels, &logs, args.store.as_ref(), &path, &config)
        }
        Command::Accept { id } => {
            change(&path, &config, |log| log.review(id, ReviewStatus::Accepted))
        }
        Command::Reject { id } => {
            change(&path, &config, |log| log.review(id, ReviewStatus::Rejected))
        }
        Command::History { id, json } => {
            let log = WeightsLog::read(&path)?;
            print(match (id, json) {
                (Some(id), true) => as_json(log.entry(id)?)?,
                (Some(id), false) => text::entry(log.entry(id)?),
                (None, true) => as_json(&log.entries())?,
                (None, false) => text::history(log.entries()),
            })
        }
        Command::Set { signal, weight, platform: name } => {
            let (weight, platform) = (parse_weight(&weight)?, platform(name)?);
            change(&path, &config, |log| log.set(&signal, platform, weight))
        }
        Command::Reset { signal, platform: name, all } => {
            let (signal, platform) = (signal.filter(|_| !all), platform(name)?);
            change(&path, &config, |log| log.reset(signal.as_deref(), platform))
        }
    }
}

fn as_json(value: &impl serde::Serialize) -> Result<String> {
    let json = serde_json::to_string_pretty(value).map_err(Error::internal)?;
    Ok(format!("{}\n", printable_json(&json)))
}

fn parse_weight(text: &str) -> Result<u32> {
    text.parse().map_err(|_| {
        Error::new(format_args!("`{text}` is not a weight"), "use a whole number from 0 to 10000")
    })
}

/// Changes the log, and shows what that did to the weights.
fn change(
    path: &Path,
    config: &Config,
    edit: impl FnOnce(&mut WeightsLog) -> Result<u32>,
) -> Result<()> {
    let outcome = WeightsLog::update(path, |log| {
        let before = log.weights()?;
        let id = edit(log)?;
        Ok(text::headline(log.entry(id)?) + &text::differences(&before, &log.weights()?))
    })?;
    if !config.device.weights.is_empty() {
        eprintln!("warning: the cells under [device.weights] in the settings override this log");
    }
    print(format!("{outcome}Kept in {}\n", printable(&path.to_string_lossy())))
}

fn train(
    file: &Path,
    logs: &LogArgs,
    store: Option<&PathBuf>,
    log_path: &Path,
    config: &Config,
) -> Result<()> {
    let (labels, keys) = labels::read(file, &config.input)?;
    let current = Weights::in_force(&config.device, store.map(PathBuf::as_path))?;
    let evidence = logs.load(store, config, |store| store.logs(NaiveDate::MIN, NaiveDate::MAX))?;
    let training = adsift_device::train(
        &labels,
        &keys,
        &evidence.logs,
        &evidence.intel,
        &config.device,
        &current,
    )
    .map_err(|error| error.in_file(file))?;
    let entry = WeightsLog::update(log_path, |log| {
        let id = log.propose(&file.to_string_lossy(), training);
        log.entry(id).cloned()
    })?;
    let place = store.map(|store| format!(" --store {}", printable(&store.to_string_lossy())));
    print(format!(
        "{}\nNothing applies until you run: adsift weights accept {}{}\n",
        text::entry(&entry),
        entry.id,
        place.unwrap_or_default()
    ))
}
