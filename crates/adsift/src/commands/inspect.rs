//! `adsift inspect`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use adsift_core::manifest::Manifest;
use adsift_core::text::{printable, thousands};
use adsift_core::{Error, Result};
use adsift_detect::Need;
use adsift_device::Payloads;
use adsift_ingest::{
    DateOrder, InputFile, InputSettings, InspectedLog, Inspection, column_to_export,
};

use crate::config::Config;
use crate::pipeline::progress::Progress;
use crate::pipeline::{Job, execute};

const WIDTH: usize = 100;

/// The flags of every command that reads logs.
#[derive(Debug, Default, clap::Args)]
pub(crate) struct InputArgs {
    /// The zone of times that carry no offset, such as Europe/Berlin or +05:30 [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    timezone: Option<String>,

    /// Whether 11/7/2017 is month first or day first, where a file does not show it
    #[arg(long, value_name = "mdy|dmy")]
    date_order: Option<DateOrder>,
}

impl InputArgs {
    /// A flag outranks the settings file.
    pub(crate) fn apply(&self, settings: &mut InputSettings) {
        settings.timezone = self.timezone.clone().or(settings.timezone.take());
        settings.date_order = self.date_order.or(settings.date_order);
    }
}

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Logs of any kind: files, folders or globs
    #[arg(required = true, value_name = "FILE")]
    paths: Vec<PathBuf>,

    /// Address lists, feeds and MMDB files, as for `run`
    #[arg(long, value_name = "PATH", num_args = 1..)]
    intel: Vec<PathBuf>,

    #[command(flatten)]
    input: InputArgs,

    #[command(flatten)]
    config: super::ConfigArg,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let mut config = args.config.load()?;
    args.input.apply(&mut config.input);
    let scratch = tempfile::tempdir()
        .map_err(|error| Error::io(std::env::temp_dir(), "write a temporary folder", &error))?;
    let mut job = Job::new(scratch.path().join("out"));
    job.intel = args.intel;
    let (mut inspections, mut seen) = (Vec::new(), BTreeSet::new());
    for path in &args.paths {
        let mut held = BTreeSet::new();
        for file in adsift_ingest::expand(std::slice::from_ref(path), &config.input)? {
            if !seen.insert(file.name().to_owned()) {
                continue;
            }
            if holds_device_payloads(&file, &config) {
                print_lines(
                    &[file.name(), "  format   a device vendor's JSON", ""].map(String::from),
                )?;
                held.insert("signals");
                continue;
            }
            let inspection = adsift_ingest::inspect(&file, &config.input)?;
            print_lines(&file_lines(file.name(), &inspection))?;
            held.extend(inspection.logs.iter().map(|log| log.log));
            inspections.push(inspection);
        }
        let Job { installs, clicks, events, signals, orders, .. } = &mut job;
        let flags = [
            ("installs", installs),
            ("clicks", clicks),
            ("events", events),
            ("signals", signals),
            ("orders", orders),
        ];
        for (_, paths) in flags.into_iter().filter(|(log, _)| held.contains(log)) {
            paths.push(path.clone());
        }
    }
    if job.installs.is_empty() {
        return print_lines(
            &["Give the installs too, to see which reasons can be checked.".into()],
        );
    }
    // Only a run knows what it can check, so this is one, whose output is thrown away.
    config.input.max_rejected_share = 1.0;
    let manifest = execute(&job, &config, &Progress::hidden())?.manifest;
    print_lines(&[intelligence_lines(&manifest), reason_lines(&manifest, &inspections)].concat())
}

fn holds_device_payloads(file: &InputFile, config: &Config) -> bool {
    let read = |text| Payloads::read(file.name(), text, &config.device);
    !file.is_parquet() && matches!(file.open_text().map(read), Ok(Ok(Payloads::Vendor(_))))
}

fn print_lines(lines: &[String]) -> Result<()> {
    super::print(lines.iter().map(|line| format!("{}\n", printable(line))).collect::<String>())
}

fn file_lines(name: &str, file: &Inspection) -> Vec<String> {
    if let Some(why) = file.why_unread {
        return vec![name.to_owned(), format!("  passed over: {why}"), String::new()];
    }
    let header = file.header_line.map(|line| format!(", header on line {line}"));
    let mut lines = vec![
        name.to_owned(),
        format!("  format   {}{}", file.container, header.unwrap_or_default()),
        format!("  dialect  {}", file.dialect.unwrap_or("none: this sheet holds no log")),
    ];
    lines.extend(file.zone.iter().map(|zone| format!("  zone     {zone}")));
    for input in &file.inputs {
        let [read, kept, duplicate, rejected] =
            [input.rows_read, input.kept, input.duplicate, input.rejected].map(thousands);
        let from = if input.path == name { String::new() } else { format!(" in {}", input.path) };
        lines.push(format!(
            "  {:<8} {read} rows{from}: {kept} kept, {duplicate} duplicate, {rejected} rejected",
            input.log
        ));
    }
    lines.extend(counts_line("kinds", &file.kinds));
    lines.extend(counts_line("touches", &file.touches));
    lines.extend(file.logs.iter().flat_map(log_lines));
    if !file.unused_columns.is_empty() {
        lines.extend([String::new(), "  Not used".to_owned()]);
        lines.extend(wrapped(&file.unused_columns));
    }
    for warning in file.gaps.iter().chain(&file.warnings) {
        let text = warning.strip_prefix(&format!("{name}: ")).unwrap_or(warning);
        lines.extend([String::new(), format!("  Warning: {text}")]);
    }
    lines.push(String::new());
    lines
}

fn counts_line(label: &str, counts: &[(impl AsRef<str>, u64)]) -> Option<String> {
    let parts =
        counts.iter().map(|(what, count)| format!("{}: {}", what.as_ref(), thousands(*count)));
    (!counts.is_empty()).then(|| format!("  {label:<8} {}", parts.collect::<Vec<_>>().join(", ")))
}

fn log_lines(log: &InspectedLog) -> Vec<String> {
    let period = log.period.map_or("no rows".to_owned(), |(first, last)| {
        format!("{} to {} UTC", first.format("%F %T"), last.format("%F %T"))
    });
    let mut lines = vec![String::new(), format!("  Read as {}, {period}", log.log)];
    for (native, source) in &log.bound {
        let is_empty = log.period.is_some() && !log.filled.contains(native);
        let remark = if is_empty { "  (no values)" } else { "" };
        lines.push(format!("    {native:<21} <- {source}{remark}"));
    }
    lines
}

fn intelligence_lines(manifest: &Manifest) -> Vec<String> {
    let mut lines = vec![format!("Intelligence loaded: {}", manifest.intelligence.len())];
    lines.extend(manifest.intelligence.iter().map(|source| {
        let date = source.as_of.map(|day| format!(", as of {day}")).unwrap_or_default();
        let stale = if source.stale { " (stale)" } else { "" };
        let entries = thousands(source.entries);
        format!("    {} ({}): {entries} entries{date}{stale}", source.name, source.kind)
    }));
    lines.push(String::new());
    lines
}

fn reason_lines(manifest: &Manifest, files: &[Inspection]) -> Vec<String> {
    let mut given = BTreeSet::new();
    for log in files.iter().flat_map(|file| &file.logs) {
        let columns =
            log.filled.iter().map(|&name| if name == "date" { "click_time" } else { name });
        given.extend(columns.map(|column| format!("{}.{column}", log.log)));
        given.insert(log.log.to_owned());
    }
    let dialect = files.iter().find_map(|file| file.dialect).unwrap_or_default();
    let (mut allowed, mut by_lack, mut by_cause) = (Vec::new(), BTreeMap::new(), BTreeMap::new());
    for (reason, status) in adsift_detect::reasons().iter().zip(&manifest.reasons) {
        let why = status.why.clone().unwrap_or_default();
        let lacking = reason.needs.iter().filter(|need| why.contains(&need.to_string()));
        let mut hints: Vec<String> =
            lacking.map(|need| missing_input_hint(need, dialect, &given)).collect();
        hints.dedup();
        let group: &mut Vec<&str> = match hints.join("; and ") {
            _ if status.checked => &mut allowed,
            none if none.is_empty() => by_cause.entry(why).or_default(),
            hint => by_lack.entry(hint).or_default(),
        };
        group.push(reason.id);
    }
    let mut lines = vec![format!("Reasons this allows: {}", allowed.len())];
    lines.extend(wrapped(&allowed));
    for (title, groups) in [("To unlock the rest, add", by_lack), ("Not checked either", by_cause)]
    {
        if !groups.is_empty() {
            lines.extend([String::new(), title.to_owned()]);
        }
        for (heading, reasons) in groups {
            lines.push(format!("  {heading}"));
            lines.extend(wrapped(&reasons));
        }
    }
    lines
}

/// What to export or pass to meet a need, under the names of the user's vendor.
fn missing_input_hint(need: &Need, dialect: &str, given: &BTreeSet<String>) -> String {
    let ways = need.any_of.iter().map(|input| match input.split_once('.') {
        Some(("intel", kind)) => format!("--intel {kind}=PATH"),
        Some((log, "click_time" | "event_time")) => format!("--{log}"),
        Some((log, column)) if given.contains(log) => {
            format!("the column {} to the {log}", column_to_export(dialect, log, column))
        }
        Some((log, column)) => format!("--{log} with {}", column_to_export(dialect, log, column)),
        None => format!("--{input}"),
    });
    ways.collect::<Vec<_>>().join(", or ")
}

/// An indented list that fits the terminal.
fn wrapped(items: &[impl AsRef<str>]) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for item in items.iter().map(AsRef::as_ref) {
        match lines.last_mut() {
            Some(line) if line.len() + item.len() + 3 <= WIDTH => *line += &format!(", {item}"),
            last => {
                last.into_iter().for_each(|line| line.push(','));
                lines.push(format!("    {item}"));
            }
        }
    }
    lines
}
