//! How a file would be read, for a person to check.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, PoisonError};

use adsift_core::manifest::Input;
use adsift_core::schema::Kind;
use adsift_core::{MICROS_PER_DAY, Result};
use adsift_table::FrameExt;
use chrono::{DateTime, Utc};
use polars::prelude::{ChunkAgg, DataFrame};

use super::read::{Ingested, read_plan};
use crate::audit::Accounting;
use crate::clicks::DigestFile;
use crate::dialect::{Binding, DIALECTS, Dialect, ValueSource};
use crate::files::InputFile;
use crate::format::RawTable;
use crate::logs::scan_plain;
use crate::model::Log;
use crate::options::{ClickFile, InputSettings, ReadOptions};
use crate::parse::{CLICK, PRELOAD, VIEW};
use crate::plan::{LogFile, ReadPlan, is_digest, likeliest_log, open_table, why_unread};
use crate::scan::Scanner;

#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Inspection {
    /// Why a run passes the file over. Nothing else is known of it then.
    pub why_unread: Option<&'static str>,
    /// The container, as in `comma-separated text`.
    pub container: String,
    pub header_line: Option<u64>,
    /// None for a sheet that holds no log.
    pub dialect: Option<&'static str>,
    /// The zone of times without an offset, and what says so.
    pub zone: Option<String>,
    pub logs: Vec<InspectedLog>,
    pub unused_columns: Vec<String>,
    pub inputs: Vec<Input>,
    /// How many rows are of each kind, named in the plural, apart from clicks and events.
    pub kinds: Vec<(&'static str, u64)>,
    /// How many paid installs have each kind of touch.
    pub touches: Vec<(String, u64)>,
    pub warnings: Vec<String>,
    /// What the file lacks, so that fraud may be missed.
    pub gaps: Vec<String>,
}

#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct InspectedLog {
    /// `installs`, `clicks`, `events`, `orders` or `signals`.
    pub log: &'static str,
    /// Each native column that is bound, and the file's columns that give it.
    pub bound: Vec<(&'static str, String)>,
    /// The native columns that have a value on some row.
    pub filled: BTreeSet<&'static str>,
    /// The first and last time.
    pub period: Option<(DateTime<Utc>, DateTime<Utc>)>,
}

impl InspectedLog {
    fn observe(&mut self, log: Log, frame: &DataFrame) -> Result<()> {
        let columns = log.table().columns().map(|column| column.name);
        self.filled.extend(columns.filter(|name| frame.has_values(name)));
        let name = log.time().name();
        let (first, last) = if log.table().column(name).is_some_and(|time| time.kind == Kind::Date)
        {
            let micros = |day: Option<i32>| day.map(|day| i64::from(day) * MICROS_PER_DAY);
            (micros(frame.dates(name)?.min()), micros(frame.dates(name)?.max()))
        } else {
            (frame.times(name)?.min(), frame.times(name)?.max())
        };
        let time = |micros: Option<i64>| DateTime::from_timestamp_micros(micros?);
        let periods = self.period.into_iter().chain(time(first).zip(time(last)));
        self.period = periods.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        Ok(())
    }
}

/// Reads the whole file, however many of its rows are rejected.
pub fn inspect(file: &InputFile, settings: &InputSettings) -> Result<Inspection> {
    settings.validate()?;
    let settings = &InputSettings { max_rejected_share: 1.0, ..settings.clone() };
    if let why_unread @ Some(_) = why_unread(file) {
        return Ok(Inspection { why_unread, ..Inspection::default() });
    }
    let table = open_table(file, settings)?;
    let (container, header_line) = (table.container(), table.header_line);
    let outline = Inspection { container, header_line, ..Inspection::default() };
    if is_digest(&table) {
        return inspect_digest(&table, outline);
    }
    if file.is_sheet() && likeliest_log(&table, settings).is_none() {
        return Ok(outline);
    }
    let file = LogFile::open(table, &[], settings)?;
    let (zone, origin) = file.notation.zone;
    let outline = Inspection {
        dialect: Some(file.dialect_name()),
        zone: Some(format!("{zone} ({origin})")),
        logs: file.bindings.iter().map(|binding| describe(binding, &file.table.header)).collect(),
        unused_columns: file.unused_columns(),
        ..outline
    };
    read_through(file, outline, settings)
}

fn read_through(
    file: LogFile,
    mut inspection: Inspection,
    settings: &InputSettings,
) -> Result<Inspection> {
    let held: Vec<Log> = file.bindings.iter().map(|binding| binding.log).collect();
    let observed = Mutex::new(std::mem::take(&mut inspection.logs));
    let observe = |log: Log, frame: &DataFrame| {
        let mut logs = observed.lock().unwrap_or_else(PoisonError::into_inner);
        held.iter().position(|&own| own == log).map_or(Ok(()), |at| logs[at].observe(log, frame))
    };
    let sink = |_: &ClickFile, clicks: DataFrame| observe(Log::Clicks, &clicks);
    let options = ReadOptions { click_sink: Some(&sink), ..ReadOptions::new(settings) };
    let mut plan = ReadPlan::of_one(file, settings);
    let accounting = if held == [Log::Signals] {
        let mut scanner = Scanner::new(&plan.files, &options);
        observe(Log::Signals, &scan_plain(&mut scanner, &plan.files, Log::Signals)?)?;
        scanner.accounting
    } else {
        let Ingested { logs, click_totals, accounting, .. } =
            read_plan(&mut plan, &options, || Ok(()))?;
        observe(Log::Installs, &logs.installs)?;
        inspection.touches = touches_of(&logs.installs)?;
        observe(Log::Totals, &click_totals)?;
        observe(Log::Events, &logs.events)?;
        observe(Log::Orders, &logs.orders)?;
        accounting
    };
    let mut logs = observed.into_inner().unwrap_or_else(PoisonError::into_inner);
    // A mixed file could hold every log, and may not.
    let mut is_first = true;
    logs.retain(|log| std::mem::take(&mut is_first) || log.period.is_some());
    let Accounting { inputs, warnings, gaps, kinds, .. } = accounting;
    Ok(Inspection { logs, inputs, warnings, gaps, kinds: Vec::from_iter(kinds), ..inspection })
}

fn touches_of(installs: &DataFrame) -> Result<Vec<(String, u64)>> {
    let (types, times) = (installs.text("touch_type")?, installs.times("touch_time")?);
    let mut counts = BTreeMap::<String, u64>::new();
    for (row, is_organic) in installs.flags("is_organic")?.iter().enumerate() {
        let word = match types.get(row) {
            _ if is_organic == Some(true) => continue,
            Some(VIEW) => "view",
            Some(PRELOAD) => "preload",
            Some(word) => word,
            None if times.get(row).is_some() => CLICK,
            None => "none",
        };
        *counts.entry(word.to_owned()).or_default() += 1;
    }
    Ok(Vec::from_iter(counts))
}

fn inspect_digest(table: &RawTable, outline: Inspection) -> Result<Inspection> {
    let DigestFile { digest, accounting, .. } = DigestFile::read(table)?;
    let mut clicks = InspectedLog { log: Log::Clicks.name(), ..InspectedLog::default() };
    clicks.observe(Log::Totals, &digest.counts()?)?;
    clicks.observe(Log::Clicks, &digest.touches)?;
    let (inputs, warnings) = (accounting.inputs, accounting.warnings);
    Ok(Inspection { dialect: Some("digest"), logs: vec![clicks], inputs, warnings, ..outline })
}

fn describe(binding: &Binding, header: &[String]) -> InspectedLog {
    let mut bound = Vec::new();
    for field in binding.log.native_fields().filter(|&field| binding.has(field)) {
        let mut sources: Vec<String> = binding
            .sources(field)
            .iter()
            .map(|source| match source {
                ValueSource::Column(at) => header[*at].clone(),
                ValueSource::Floats(at) => format!("{} without its `.0`", header[*at]),
                ValueSource::Packed(at) => format!("{} as a packed address", header[*at]),
                ValueSource::Parameter(at, key) => format!("`{key}` in {}", header[*at]),
                ValueSource::Level(at, level) => format!("part {} of {}", level + 1, header[*at]),
                ValueSource::Constant(text) => format!("\"{text}\" on every row"),
            })
            .collect();
        sources.dedup();
        bound.push((field.name(), sources.join(", else ")));
    }
    InspectedLog { log: binding.log.name(), bound, ..InspectedLog::default() }
}

/// What to export in a dialect to get a native column: the vendor's name, or else the native one.
pub fn column_to_export<'a>(dialect: &str, log: &str, column: &'a str) -> &'a str {
    let vendors_name = |dialect: &Dialect| {
        let log = Log::ALL.into_iter().find(|known| known.name() == log)?;
        let (_, aliases) = dialect.aliases(log).find(|&(native, _)| native == column)?;
        aliases
            .split_whitespace()
            .find_map(|alias| alias.split(['?', ':', '=']).next().filter(|name| !name.is_empty()))
    };
    let dialect = DIALECTS.into_iter().find(|known| known.name == dialect);
    dialect.and_then(vendors_name).unwrap_or(column)
}
