//! `adsift device`.

use std::fmt::Write;
use std::path::PathBuf;

use adsift_core::text::{percent, printable, printable_json};
use adsift_core::{Error, Result};
use adsift_device::{
    DeviceReport, Extreme, HISTORY_DAYS, Reputation, Weights, report_device, rows_of_device,
};
use adsift_ingest::{Ingested, LogPaths, ReadOptions};
use adsift_intel::Intel;
use adsift_store::Store;
use adsift_table::Logs;
use chrono::{DateTime, NaiveDate, NaiveTime, TimeDelta, Utc};

use super::ConfigArg;
use super::inspect::InputArgs;
use crate::config::Config;
use crate::pipeline::devices;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// A device id, advertising id, install id, or a vendor's visitor or linked id
    id: String,

    /// The daily history to look in
    #[arg(long, value_name = "DIR", conflicts_with_all = ["installs", "events", "signals"])]
    store: Option<PathBuf>,

    #[command(flatten)]
    logs: LogArgs,

    /// The last of the 30 days [default: the latest in the data]
    #[arg(long, value_name = "DATE")]
    until: Option<NaiveDate>,

    /// Print JSON in the shape of Fingerprint's Device Reputation Network
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    config: ConfigArg,
}

/// Files to read in place of a store.
#[derive(Debug, clap::Args)]
pub(super) struct LogArgs {
    /// Install logs to read in place of a store
    #[arg(long, value_name = "PATH", num_args = 1..)]
    installs: Vec<PathBuf>,

    /// In-app event logs
    #[arg(long, value_name = "PATH", num_args = 1..)]
    events: Vec<PathBuf>,

    /// Device signals
    #[arg(long, value_name = "PATH", num_args = 1..)]
    signals: Vec<PathBuf>,

    /// Address and device lists, as for `run`
    #[arg(long, value_name = "PATH", num_args = 1..)]
    intel: Vec<PathBuf>,

    #[command(flatten)]
    input: InputArgs,
}

/// What is known of devices, with the intelligence that classified its addresses.
pub(super) struct DeviceLogs {
    pub(super) logs: Logs,
    pub(super) intel: Intel,
}

impl LogArgs {
    /// Reads the files, or without any the days that `from_store` picks.
    pub(super) fn load(
        &self,
        store: Option<&PathBuf>,
        config: &Config,
        from_store: impl FnOnce(&Store) -> Result<Logs>,
    ) -> Result<DeviceLogs> {
        let has_files = [&self.installs, &self.events, &self.signals].iter().any(|p| !p.is_empty());
        let rows = match store {
            _ if has_files => self.read_files(config)?,
            Some(store) => from_store(&Store::read(store, &config.store)?)?,
            None => {
                let remedy = "give --store, or --installs and --signals";
                return Err(Error::new("there are no devices to look at", remedy));
            }
        };
        let intel = Intel::load(&self.intel, &config.intel)?;
        Ok(DeviceLogs { logs: devices::enrich_history(&rows, &intel)?, intel })
    }

    fn read_files(&self, config: &Config) -> Result<Logs> {
        let mut settings = config.input.clone();
        self.input.apply(&mut settings);
        let options = ReadOptions::new(&settings);
        let (installs, events) = (self.installs.clone(), self.events.clone());
        let Ingested { logs, mut accounting, .. } =
            adsift_ingest::ingest(&LogPaths { installs, events, ..LogPaths::default() }, &options)?;
        let (observations, of_signals) =
            devices::read_signals(&self.signals, &options, &config.device)?;
        accounting.absorb(of_signals)?;
        for warning in &accounting.warnings {
            eprintln!("warning: {}", printable(warning));
        }
        if accounting.rejected() > 0 {
            eprintln!("warning: rows rejected: {}; `adsift run` lists them", accounting.rejected());
        }
        Ok(Logs { observations, ..logs })
    }
}

pub(crate) fn run(args: Args) -> Result<()> {
    let config = args.config.load()?;
    let weights = Weights::in_force(&config.device, args.store.as_deref())?;
    let mut whole_history = None;
    let DeviceLogs { logs, intel } = args.logs.load(args.store.as_ref(), &config, |store| {
        let Some(last) = args.until.or(store.last_day()) else { return Ok(Logs::default()) };
        let first = last.checked_sub_signed(TimeDelta::days(HISTORY_DAYS)).unwrap_or(last);
        let recent = store.logs(first, last)?;
        let every_day = || store.ids_before(NaiveDate::MAX);
        whole_history = Some((rows_of_device(&args.id, &recent, every_day)?, last));
        Ok(recent)
    })?;
    let end_of = |day: NaiveDate| {
        day.and_time(NaiveTime::MIN).and_utc().timestamp_micros() + adsift_core::MICROS_PER_DAY - 1
    };
    let report_from = |logs: &Logs, until: Option<NaiveDate>| {
        report_device(&args.id, until.map(end_of), logs, &intel, &config.device, &weights)
    };
    let mut report = report_from(&logs, args.until)?;
    // Other days are read for their times and ids alone, so they move only first and last seen.
    if let Some((rows, last)) = whole_history {
        if report.is_none() {
            report = report_from(&rows, Some(last))?;
        }
        if let Some((report, ever)) = report.as_mut().zip(report_from(&rows, args.until)?) {
            report.reputation.timestamps = ever.reputation.timestamps;
        }
    }
    let report = report.ok_or_else(|| {
        Error::new(
            format_args!("no device `{}` was seen", args.id),
            "check the id, and any --until",
        )
    })?;
    super::print(if args.json { as_json(&args.id, &report) } else { as_text(&args.id, &report) })
}

/// A report that is read back with `--signals` gives this same JSON.
fn as_json(id: &str, report: &DeviceReport) -> String {
    let was_seen = report.reputation.timestamps.as_ref().is_some_and(|t| t.last_seen_at.is_some());
    let read_back = report.exported.as_ref().or(report.imported.as_ref());
    let data = read_back.filter(|_| !was_seen).unwrap_or(&report.reputation);
    let mut json =
        serde_json::json!({ "visitorId": id, "platform": report.platform, "data": data });
    if let Some(imported) = &report.imported {
        json["imported"] = serde_json::json!(imported);
    }
    printable_json(&format!("{json:#}\n")).to_string()
}

fn as_text(id: &str, report: &DeviceReport) -> String {
    let mut text = format!("Device {}\n", printable(id));
    let counts = format!("{} / {} / {}", report.installs, report.observations, report.users);
    fact(&mut text, "Platform", report.platform.unwrap_or("unknown"));
    describe(&mut text, &report.reputation, report.is_scored);
    fact(&mut text, "Installs / observations / users", &counts);
    fact(&mut text, "Signals raised", &report.signals.join(", "));
    if let Some(exported) = &report.exported {
        text.push_str("\nRead back from an earlier report\n");
        describe(&mut text, exported, exported.has_data());
    }
    if let Some(imported) = &report.imported {
        text.push_str("\nImported from the Device Reputation Network\n");
        describe(&mut text, imported, imported.has_data());
    }
    text
}

fn describe(text: &mut String, reputation: &Reputation, is_scored: bool) {
    let minute = |time: Option<DateTime<Utc>>| {
        time.map_or("-".into(), |time| time.format("%Y-%m-%d %H:%M UTC").to_string())
    };
    if let Some(range) = &reputation.suspect_score {
        fact(
            text,
            "Period",
            &format!("{} to {}", minute(range.start_date), minute(range.end_date)),
        );
    }
    if let Some(seen) = &reputation.timestamps {
        fact(text, "First seen", &minute(seen.first_seen_at));
        fact(text, "Last seen", &minute(seen.last_seen_at));
    }
    let countries = reputation.regional_activity.iter().flat_map(|activity| &activity.countries);
    for (title, kind) in [("Activity by origin", "origin"), ("Activity by IP address", "ip")] {
        let shares = countries.clone().filter_map(|country| {
            let detector = country.detectors.iter().find(|detector| detector.kind == kind)?;
            Some(format!("{} {}", country.code, percent(detector.activity_percentage)))
        });
        fact(text, title, &shares.collect::<Vec<_>>().join(", "));
    }
    match reputation.suspect_score.as_ref().filter(|_| is_scored) {
        Some(range) => {
            fact(text, "Lowest Suspect Score", &with_signals(&range.minimum));
            fact(text, "Highest Suspect Score", &with_signals(&range.maximum));
            let percentile = range.maximum.percentile.map(|percentile| percentile.to_string());
            fact(text, "Percentile among scores above 0", &percentile.unwrap_or_default());
        }
        None => fact(text, "Suspect Score", "no data"),
    }
}

fn with_signals(score: &Extreme) -> String {
    let parts: Vec<_> =
        score.breakdown().iter().map(|(name, weight)| format!("{name}={weight}")).collect();
    if parts.is_empty() {
        score.value.to_string()
    } else {
        format!("{} ({})", score.value, parts.join(", "))
    }
}

fn fact(text: &mut String, label: &str, value: &str) {
    let _ =
        writeln!(text, "  {label:32} {}", printable(if value.is_empty() { "-" } else { value }));
}
