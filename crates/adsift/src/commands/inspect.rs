//! `adsift inspect`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use adsift_core::Result;
use adsift_core::text::{printable, thousands};
use adsift_detect::Need;
use adsift_ingest::{DateOrder, InputSettings, InspectedLog, Inspection, column_to_export};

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

    #[command(flatten)]
    input: InputArgs,

    #[command(flatten)]
    config: super::ConfigArg,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let mut settings = args.config.load()?.input;
    args.input.apply(&mut settings);
    let mut inspections = Vec::new();
    for file in adsift_ingest::expand(&args.paths, &settings)? {
        let inspection = adsift_ingest::inspect(&file, &settings)?;
        print_lines(&file_lines(file.name(), &inspection))?;
        inspections.push(inspection);
    }
    print_lines(&reason_lines(&inspections))
}

fn print_lines(lines: &[String]) -> Result<()> {
    super::print(lines.iter().map(|line| format!("{}\n", printable(line))).collect::<String>())
}

fn file_lines(name: &str, file: &Inspection) -> Vec<String> {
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
    lines.extend(file.logs.iter().flat_map(log_lines));
    if !file.unused_columns.is_empty() {
        lines.extend([String::new(), "  Not used".to_owned()]);
        lines.extend(wrapped(&file.unused_columns));
    }
    for warning in &file.warnings {
        let text = warning.strip_prefix(&format!("{name}: ")).unwrap_or(warning);
        lines.extend([String::new(), format!("  Warning: {text}")]);
    }
    lines.push(String::new());
    lines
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

/// The intelligence that every run has.
const EMBEDDED: [&str; 4] =
    ["intel.hosting", "intel.vpn", "intel.crawlers", "intel.disposable_email"];

fn reason_lines(files: &[Inspection]) -> Vec<String> {
    let mut given = BTreeSet::from(EMBEDDED.map(str::to_owned));
    for log in files.iter().flat_map(|file| &file.logs) {
        // Without rows, all that the header promises counts.
        let promised = log.bound.iter().map(|&(native, _)| native).filter(|_| log.period.is_none());
        for column in log.filled.iter().copied().chain(promised) {
            let column = if column == "date" { "click_time" } else { column };
            given.insert(format!("{}.{column}", log.log));
        }
        given.insert(log.log.to_owned());
    }
    let dialect = files.iter().find_map(|file| file.dialect).unwrap_or_default();
    let mut by_lack: BTreeMap<Vec<String>, Vec<&str>> = BTreeMap::new();
    for reason in adsift_detect::reasons() {
        let is_lacking = |need: &&Need| !need.any_of.iter().any(|&input| given.contains(input));
        let lacking = reason.needs.iter().filter(is_lacking);
        let mut lacks: Vec<String> = lacking.map(|need| wish(need, dialect, &given)).collect();
        lacks.dedup();
        by_lack.entry(lacks).or_default().push(reason.id);
    }
    let allowed = by_lack.remove(&Vec::new()).unwrap_or_default();
    let mut lines = vec![format!("Reasons this allows: {}", allowed.len())];
    lines.extend(wrapped(&allowed));
    if !by_lack.is_empty() {
        lines.extend([String::new(), "To unlock the rest, add".to_owned()]);
    }
    for (lacks, reasons) in by_lack {
        lines.push(format!("  {}", lacks.join("; and ")));
        lines.extend(wrapped(&reasons));
    }
    lines
}

/// What to export or pass to meet a need, under the names of the user's vendor.
fn wish(need: &Need, dialect: &str, given: &BTreeSet<String>) -> String {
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
