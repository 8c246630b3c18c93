//! The ways in: all logs together, or installs, clicks or signals alone.

use std::collections::BTreeMap;
use std::path::PathBuf;

use adsift_core::Result;
use adsift_core::schema::EVENTS;
use polars::prelude::{DataFrame, SortMultipleOptions};
use rayon::prelude::*;

use crate::audit::{Accounting, click_coverage, shifted_times};
use crate::clicks::{ClickDigest, DigestFile, scan_clicks};
use crate::files::InputFile;
use crate::logs::{scan_events, scan_installs, scan_plain};
use crate::model::Log;
use crate::options::{InputSettings, LogPaths, ReadOptions};
use crate::plan::{LogFile, ReadPlan, is_digest, likeliest_log, open_table, plan_reading};
use crate::scan::{Scanner, files_holding};

/// All that reading gives.
#[derive(Debug)]
pub struct Ingested {
    /// Installs are sorted by time, app and id; events, orders and touches by every column in turn.
    pub logs: adsift_table::Logs,
    /// The part of the click counts that came from click rows or digests.
    pub counted_clicks: DataFrame,
    /// `CLICK_COUNTS` that were given as daily totals.
    pub click_totals: DataFrame,
    /// Whether some clicks came as digests, whose rows never reach the sink.
    pub has_digests: bool,
    /// Whether an events log was given, even one without rows.
    pub has_event_log: bool,
    pub accounting: Accounting,
}

pub fn ingest(paths: &LogPaths, options: &ReadOptions) -> Result<Ingested> {
    ingest_beside(paths, options, || Ok(()))
}

/// As [`ingest`]. `meanwhile` runs when a core is free, and before any click is read.
pub fn ingest_beside(
    paths: &LogPaths,
    options: &ReadOptions,
    meanwhile: impl FnOnce() -> Result<()> + Send,
) -> Result<Ingested> {
    let flags = [
        (Log::Installs, &paths.installs[..]),
        (Log::Clicks, &paths.clicks[..]),
        (Log::Events, &paths.events[..]),
        (Log::Orders, &paths.orders[..]),
    ];
    let unasked: Vec<Log> =
        flags.iter().filter(|(_, paths)| paths.is_empty()).map(|&(log, _)| log).collect();
    read_plan(&mut plan_reading(&flags, &unasked, options.settings)?, options, meanwhile)
}

pub(crate) fn read_plan(
    plan: &mut ReadPlan,
    options: &ReadOptions,
    meanwhile: impl FnOnce() -> Result<()> + Send,
) -> Result<Ingested> {
    let mut scanner = start(plan, options);
    let (installs, copied_ids) = scan_installs(&mut scanner, &plan.files, meanwhile)?;
    scanner.accounting.warnings.extend(shifted_times(&installs)?);

    let events = scan_events(&mut scanner, &plan.files, &copied_ids)?;
    // A mixed file with no events is no sign that there were none.
    let has_event_log = files_holding(&plan.files, Log::Events).iter().any(|file| !file.is_mixed());
    let has_event_log = has_event_log || events.height() > 0;

    let orders = scan_plain(&mut scanner, &plan.files, Log::Orders)?;
    let (digest, ..) = scan_clicks(&mut scanner, &mut plan.files, &plan.digests, &installs)?;
    let click_counts = digest.counts()?;
    let mut accounting = scanner.accounting;
    let has_clicks = accounting.inputs.iter().any(|input| input.log == Log::Clicks.name());
    if has_clicks && options.click_sink.is_none() {
        accounting.warnings.extend(click_coverage(&installs, &click_counts, options.settings)?);
    }
    // Digests bring their files in any order.
    let place =
        |log: &str| Log::ALL.iter().position(|known| known.name() == log).unwrap_or(usize::MAX);
    accounting.inputs.sort_by(|a, b| (place(&a.log), &a.path).cmp(&(place(&b.log), &b.path)));
    accounting.warnings.sort();
    accounting.fold_warnings();
    let ClickDigest { rows: counted_clicks, totals: click_totals, touches } = digest;
    let logs = adsift_table::Logs {
        installs,
        click_counts,
        touches,
        events,
        orders,
        ..Default::default()
    };
    let has_digests = !plan.digests.is_empty();
    Ok(Ingested { logs, counted_clicks, click_totals, has_digests, has_event_log, accounting })
}

fn start<'a>(plan: &mut ReadPlan, options: &ReadOptions<'a>) -> Scanner<'a> {
    let mut scanner = Scanner::new(&plan.files, options);
    scanner.accounting.warnings.append(&mut plan.warnings);
    scanner.accounting.gaps.append(&mut plan.gaps);
    scanner
}

/// `INSTALLS` alone, even from files that hold other logs too.
pub fn read_installs(paths: &[PathBuf], options: &ReadOptions) -> Result<(DataFrame, Accounting)> {
    let mut plan = plan_reading(&[(Log::Installs, paths)], &[], options.settings)?;
    let mut scanner = start(&mut plan, options);
    Ok((scan_installs(&mut scanner, &plan.files, || Ok(()))?.0, scanner.accounting))
}

/// Reduces click files, totals and other digests to the digest for these installs.
pub fn digest_clicks(
    paths: &[PathBuf],
    installs: &DataFrame,
    options: &ReadOptions,
) -> Result<DigestFile> {
    let mut plan = plan_reading(&[(Log::Clicks, paths)], &[], options.settings)?;
    let mut scanner = start(&mut plan, options);
    let (digest, installs, sources) =
        scan_clicks(&mut scanner, &mut plan.files, &plan.digests, installs)?;
    Ok(DigestFile { digest, accounting: scanner.accounting, installs, sources })
}

/// Flat `SIGNALS` sorted by time. Other logs that share a folder with them are passed over.
pub fn read_signals(files: &[InputFile], options: &ReadOptions) -> Result<(DataFrame, Accounting)> {
    let settings = options.settings;
    settings.validate()?;
    let open = |file: &InputFile| {
        let opened = LogFile::open(open_table(file, settings)?, &[Log::Signals], settings)?;
        match opened.bindings[0].log {
            Log::Signals => Ok(Some(opened)),
            _ if !file.was_named() => Ok(None),
            other => {
                let name = other.name();
                Err(file.error(
                    format_args!("it holds {name}, not signals"),
                    format_args!("give it as --{name}"),
                ))
            }
        }
    };
    let opened: Vec<Result<_>> = files.par_iter().map(open).collect();
    let files: Vec<LogFile> =
        opened.into_iter().filter_map(Result::transpose).collect::<Result<_>>()?;
    let mut scanner = Scanner::new(&files, options);
    Ok((scan_plain(&mut scanner, &files, Log::Signals)?, scanner.accounting))
}

/// Whether the file's header is that of installs, clicks, events or orders, or it is a digest.
pub fn holds_attribution_log(file: &InputFile, settings: &InputSettings) -> bool {
    let log = open_table(file, settings).ok().and_then(|table| likeliest_log(&table, settings));
    log.is_some_and(|log| log != Log::Signals)
}

/// Whether the file is a digest by itself, and not one in an archive.
pub fn is_digest_file(file: &InputFile, settings: &InputSettings) -> bool {
    file.path().as_os_str() == file.name()
        && open_table(file, settings).is_ok_and(|table| is_digest(&table))
}

/// The files that hold the clicks of these paths, with their sizes. An archive is named once.
/// Then the warnings about the files passed over.
pub fn click_files(
    paths: &[PathBuf],
    settings: &InputSettings,
) -> Result<(BTreeMap<PathBuf, u64>, Vec<String>)> {
    let plan = plan_reading(&[(Log::Clicks, paths)], &[], settings)?;
    let tables = plan.files.iter().map(|file| &file.table).chain(&plan.digests);
    let sizes = tables.map(|table| Ok((table.file.path().to_owned(), table.file.path_size()?)));
    Ok((sizes.collect::<Result<_>>()?, plan.warnings))
}

/// Puts `INSTALLS` in the order that reading gives.
pub fn sort_installs(installs: &DataFrame) -> Result<DataFrame> {
    Ok(installs.sort(["install_time", "app_id", "install_id"], SortMultipleOptions::default())?)
}

/// Puts `EVENTS` in the order that reading gives.
pub fn sort_events(events: &DataFrame) -> Result<DataFrame> {
    let every_column: Vec<&str> = EVENTS.columns().map(|column| column.name).collect();
    Ok(events.sort(every_column, SortMultipleOptions::default())?)
}
