//! The ways in: all logs together, or installs, clicks or signals alone.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use adsift_core::Result;
use adsift_core::schema::EVENTS;
use polars::prelude::{DataFrame, SortMultipleOptions};
use rayon::prelude::*;

use crate::layout::Log;
use crate::log_file::{LogFile, likeliest_log, open_table};
use crate::pass::{Session, holding};
use crate::route::{Plan, plan};
use crate::{
    Accounting, ClickDigest, DigestFile, InputFile, InputSettings, checks, click_pass, logs,
};

/// Each path is a file, a folder or a glob.
///
/// A log with no paths is read from the others' files, if they hold it.
#[derive(Debug, Clone, Default)]
pub struct LogPaths {
    pub installs: Vec<PathBuf>,
    pub clicks: Vec<PathBuf>,
    pub events: Vec<PathBuf>,
}

/// Takes the bytes read so far, and the bytes in all.
pub type Progress<'a> = dyn Fn(u64, u64) + Sync + 'a;

/// Takes every kept click row, as `TOUCHES` frames of bounded size, on any thread in any order.
pub type ClickSink<'a> = dyn Fn(&ClickFile, DataFrame) -> Result<()> + Sync + 'a;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ClickFile {
    /// 32 hexadecimal digits that depend on the file's content and not on its name.
    pub id: String,
    pub name: String,
}

#[derive(Clone, Copy)]
pub struct ReadOptions<'a> {
    pub settings: &'a InputSettings,
    pub progress: Option<&'a Progress<'a>>,
    pub click_sink: Option<&'a ClickSink<'a>>,
}

impl<'a> ReadOptions<'a> {
    pub fn new(settings: &'a InputSettings) -> Self {
        Self { settings, progress: None, click_sink: None }
    }
}

#[derive(Debug)]
pub struct Logs {
    /// `INSTALLS`, each once, sorted by time, app and id.
    pub installs: DataFrame,
    /// `EVENTS` sorted by time, or None when there is no events log.
    pub events: Option<DataFrame>,
    pub digest: ClickDigest,
    pub accounting: Accounting,
}

pub fn read_logs(paths: &LogPaths, options: &ReadOptions) -> Result<Logs> {
    let flags = [
        (Log::Installs, &paths.installs[..]),
        (Log::Clicks, &paths.clicks[..]),
        (Log::Events, &paths.events[..]),
    ];
    let unasked: Vec<Log> =
        flags.iter().filter(|(_, paths)| paths.is_empty()).map(|&(log, _)| log).collect();
    read_plan(&mut plan(&flags, &unasked, options.settings)?, options)
}

pub(crate) fn read_plan(plan: &mut Plan, options: &ReadOptions) -> Result<Logs> {
    let mut session = start(plan, options);
    let installs = logs::installs::read(&mut session, &plan.files)?;
    session.accounting.warnings.extend(checks::shifted_times(&installs)?);

    let events = logs::read_plain(&mut session, &plan.files, Log::Events)?;
    // A mixed file with no events is no sign that there were none.
    let has_event_log = holding(&plan.files, Log::Events).iter().any(|file| !file.is_mixed());
    let events = (has_event_log || events.height() > 0).then_some(events);

    let (digest, ..) = click_pass::read(&mut session, &mut plan.files, &plan.digests, &installs)?;
    let mut accounting = session.accounting;
    let has_clicks = accounting.inputs.iter().any(|input| input.log == Log::Clicks.name());
    if has_clicks && options.click_sink.is_none() {
        accounting.warnings.extend(checks::click_coverage(
            &installs,
            &digest.counts()?,
            options.settings,
        )?);
    }
    // Digests bring their files in any order.
    let place =
        |log: &str| Log::ALL.iter().position(|known| known.name() == log).unwrap_or(usize::MAX);
    accounting.inputs.sort_by(|a, b| (place(&a.log), &a.path).cmp(&(place(&b.log), &b.path)));
    accounting.warnings.sort();
    accounting.fold_warnings();
    Ok(Logs { installs, events, digest, accounting })
}

fn start<'a>(plan: &mut Plan, options: &ReadOptions<'a>) -> Session<'a> {
    let mut session = Session::new(&plan.files, options);
    session.accounting.warnings.append(&mut plan.warnings);
    session
}

/// `INSTALLS` alone, even from files that hold other logs too.
pub fn read_installs(paths: &[PathBuf], options: &ReadOptions) -> Result<(DataFrame, Accounting)> {
    let mut plan = plan(&[(Log::Installs, paths)], &[], options.settings)?;
    let mut session = start(&mut plan, options);
    Ok((logs::installs::read(&mut session, &plan.files)?, session.accounting))
}

/// Reduces click files, totals and other digests to the digest for these installs.
pub fn digest_clicks(
    paths: &[PathBuf],
    installs: &DataFrame,
    options: &ReadOptions,
) -> Result<DigestFile> {
    let mut plan = plan(&[(Log::Clicks, paths)], &[], options.settings)?;
    let mut session = start(&mut plan, options);
    let (digest, installs, sources) =
        click_pass::read(&mut session, &mut plan.files, &plan.digests, installs)?;
    Ok(DigestFile { digest, accounting: session.accounting, installs, sources })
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
    let mut session = Session::new(&files, options);
    Ok((logs::read_plain(&mut session, &files, Log::Signals)?, session.accounting))
}

/// Whether the file's header is that of installs, clicks or events, or it is a digest.
pub fn holds_attribution_log(file: &InputFile, settings: &InputSettings) -> bool {
    let log = open_table(file, settings).ok().and_then(|table| likeliest_log(&table, settings));
    log.is_some_and(|log| log != Log::Signals)
}

/// The files on disk that hold the clicks of these paths, sorted. An archive is named once.
pub fn click_files(paths: &[PathBuf], settings: &InputSettings) -> Result<Vec<PathBuf>> {
    let plan = plan(&[(Log::Clicks, paths)], &[], settings)?;
    let tables = plan.files.iter().map(|file| &file.table).chain(&plan.digests);
    let on_disk: BTreeSet<&Path> = tables.map(|table| table.file.path()).collect();
    Ok(on_disk.into_iter().map(Path::to_owned).collect())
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
