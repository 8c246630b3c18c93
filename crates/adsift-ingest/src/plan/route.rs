//! Deciding which logs to read from each file that the flags name.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use adsift_core::{Error, Result};
use rayon::prelude::*;

use super::delivery::{expand_one, is_for_later, is_unfinished, log_in_delivery, why_unread};
use super::gaps::header_gaps;
use super::log_file::{LogFile, likeliest_log, open_table};
use crate::dialect::DIALECTS;
use crate::files::InputFile;
use crate::format::RawTable;
use crate::model::{Field, Log};
use crate::options::InputSettings;
use crate::parse::name_key;

/// The files to read, each bound only for the logs it is read for, in the order of their names.
#[derive(Default)]
pub(crate) struct ReadPlan {
    pub(crate) files: Vec<LogFile>,
    pub(crate) digests: Vec<RawTable>,
    pub(crate) warnings: Vec<String>,
    pub(crate) gaps: Vec<String>,
}

impl ReadPlan {
    pub(crate) fn of_one(file: LogFile, settings: &InputSettings) -> Self {
        let files = vec![file];
        Self { gaps: header_gaps(&files, settings), files, ..Self::default() }
    }

    /// Some of a vendor's exports name the app only in another way, as by its package and not by its
    /// number. Their events would match no install, so they are matched by their ids alone.
    fn drop_other_app_names(&mut self) {
        let app_column = |file: &LogFile, log| {
            let column = file.binding(log)?.columns(Field::APP_ID).next()?;
            Some((file.dialect.name, name_key(&file.table.header[column])))
        };
        let of_installs: Vec<_> =
            self.files.iter().filter_map(|file| app_column(file, Log::Installs)).collect();
        for file in &mut self.files {
            let Some(own @ (dialect, _)) = app_column(file, Log::Events) else { continue };
            if of_installs.iter().any(|&(other, _)| other == dialect) && !of_installs.contains(&own)
            {
                let events = file.bindings.iter_mut().filter(|binding| binding.log == Log::Events);
                events.for_each(|binding| binding.unbind(Field::APP_ID));
            }
        }
    }

    /// A vendor writes all of an account's local times in one zone, which some files may show.
    fn share_zones(&mut self) {
        for dialect in DIALECTS {
            let is_own = |file: &LogFile| file.dialect.name == dialect.name;
            let own = self.files.iter().filter(|file| is_own(file));
            let mut shown: Vec<_> = own.filter_map(|file| file.notation.shown_zone()).collect();
            shown.dedup();
            if let [zone] = shown[..] {
                let own = self.files.iter_mut().filter(|file| is_own(file));
                own.for_each(|file| file.notation.borrow_zone(zone));
            }
        }
    }
}

/// A file and the flags it was given under.
struct GivenFile {
    file: InputFile,
    asked: Vec<Log>,
}

/// One path after one flag, and the keys of the files it stands for.
struct Argument<'a> {
    flag: Log,
    path: &'a Path,
    keys: Vec<String>,
}

enum FileContent {
    Log(Box<LogFile>),
    Digest(Box<RawTable>),
    /// Such as a sheet of notes beside the sheets of data, with the reason.
    Unread(&'static str),
}

impl FileContent {
    fn open(given: &GivenFile, settings: &InputSettings) -> Result<Self> {
        if let Some(why) = why_unread(&given.file) {
            return Ok(Self::Unread(why));
        }
        let table = open_table(&given.file, settings)?;
        if is_digest(&table) {
            return Ok(Self::Digest(Box::new(table)));
        }
        if given.file.is_sheet() && likeliest_log(&table, settings).is_none() {
            return Ok(Self::Unread("this sheet holds no log"));
        }
        let placed = log_in_delivery(&given.file).filter(|_| given.asked == [Log::Installs]);
        let asked = placed.as_ref().map_or(&given.asked[..], std::slice::from_ref);
        Ok(Self::Log(Box::new(LogFile::open(table, asked, settings)?)))
    }

    /// The flags that it can be given under.
    fn flags(&self) -> Vec<Log> {
        match self {
            Self::Log(file) => file.bindings.iter().map(|binding| flag_of(binding.log)).collect(),
            Self::Digest(_) => vec![Log::Clicks],
            Self::Unread(_) => Vec::new(),
        }
    }
}

fn flag_of(log: Log) -> Log {
    if log == Log::Totals { Log::Clicks } else { log }
}

/// A log in `unasked` is read from whichever of the files hold it.
pub(crate) fn plan_reading(
    flags: &[(Log, &[PathBuf])],
    unasked: &[Log],
    settings: &InputSettings,
) -> Result<ReadPlan> {
    settings.validate()?;
    let (arguments, given) = gather(flags, settings)?;
    let opened: Vec<_> = given.par_iter().map(|given| FileContent::open(given, settings)).collect();
    let contents = opened.into_iter().collect::<Result<Vec<_>>>()?;
    let mut plan =
        ReadPlan { warnings: check_flags(&arguments, &given, &contents)?, ..ReadPlan::default() };
    let mut unread = BTreeMap::<&str, Vec<InputFile>>::new();
    for (GivenFile { file, asked }, content) in given.into_iter().zip(contents) {
        let is_read = |log: Log| asked.contains(&flag_of(log)) || unasked.contains(&flag_of(log));
        match content {
            FileContent::Log(mut file) => {
                file.bindings.retain(|binding| is_read(binding.log));
                plan.files.extend((!file.bindings.is_empty()).then_some(*file));
            }
            FileContent::Digest(table) => {
                plan.digests.extend(is_read(Log::Clicks).then_some(*table))
            }
            FileContent::Unread(why) => unread.entry(why).or_default().push(file),
        }
    }
    plan.warnings.extend(unread.iter().map(|(why, files)| match files.len() {
        1 => format!("{}: {why}", files[0].name()),
        all => format!("{}: {why} ({all} such files in all)", files[0].name()),
    }));
    if let Some(file) = plan.files.iter().find(|file| is_unfinished(&file.table.file)) {
        let name = file.name();
        plan.warnings.push(format!(
            "{name}: its folder has no _SUCCESS file, so the delivery may be incomplete"
        ));
    }
    plan.share_zones();
    plan.drop_other_app_names();
    plan.gaps = header_gaps(&plan.files, settings);
    Ok(plan)
}

fn gather<'a>(
    flags: &[(Log, &'a [PathBuf])],
    settings: &InputSettings,
) -> Result<(Vec<Argument<'a>>, Vec<GivenFile>)> {
    let (mut arguments, mut by_key) = (Vec::new(), BTreeMap::<String, GivenFile>::new());
    let mut expanded = BTreeMap::new();
    for &(flag, paths) in flags {
        let fresh: Vec<&PathBuf> =
            paths.iter().filter(|path| !expanded.contains_key(path)).collect();
        let found: Vec<_> = fresh.par_iter().map(|path| expand_one(path, settings)).collect();
        for (path, files) in fresh.into_iter().zip(found) {
            expanded.insert(path, files?);
        }
        for path in paths {
            let files: &Vec<InputFile> = &expanded[path];
            arguments.push(Argument {
                flag,
                path,
                keys: files
                    .iter()
                    .filter(|file| !is_for_later(file))
                    .map(|f| f.key().to_owned())
                    .collect(),
            });
            for file in files {
                let fresh = || GivenFile { file: file.clone(), asked: Vec::new() };
                let given = by_key.entry(file.key().to_owned()).or_insert_with(fresh);
                if file.name() < given.file.name() {
                    given.file = file.clone();
                }
                given.asked.extend((!given.asked.contains(&flag)).then_some(flag));
            }
        }
    }
    let mut given: Vec<GivenFile> = by_key.into_values().collect();
    given.sort_by(|a, b| a.file.name().cmp(b.file.name()));
    Ok((arguments, given))
}

/// Refuses a path that holds nothing of its flag's log, unless it was also given under another.
fn check_flags(
    arguments: &[Argument],
    given: &[GivenFile],
    contents: &[FileContent],
) -> Result<Vec<String>> {
    let files = given.iter().zip(contents);
    let held: BTreeMap<&str, (&[Log], Vec<Log>)> = files
        .map(|(given, content)| (given.file.key(), (&given.asked[..], content.flags())))
        .collect();
    let mut warnings = Vec::new();
    for Argument { flag, path, keys } in
        arguments.iter().filter(|argument| !argument.keys.is_empty())
    {
        let files = || keys.iter().map(|key| &held[key.as_str()]);
        let name = flag.name();
        if files().any(|(_, flags)| flags.contains(flag)) {
            continue;
        }
        let Some(other) = files().find_map(|(_, flags)| flags.first()).map(|log| log.name()) else {
            let remedy = format!("name its columns under [input.columns.{name}] in adsift.toml");
            return Err(
                Error::new("nothing in it is a log that adsift reads", remedy).in_file(path)
            );
        };
        if !files().any(|(asked, flags)| asked.iter().any(|flag| flags.contains(flag))) {
            let cause = format!("it holds {other}, not {name}");
            return Err(Error::new(cause, format_args!("give it as --{other}")).in_file(path));
        }
        if !held.values().any(|(asked, flags)| asked.contains(flag) && flags.contains(flag)) {
            warnings
                .push(format!("{}: it was given as --{name}, but holds no {name}", path.display()));
        }
    }
    Ok(warnings)
}

/// The column that only a digest file has.
pub(crate) const DIGEST_PART: &str = "adsift_digest_part";

pub(crate) fn is_digest(table: &RawTable) -> bool {
    table.file.is_parquet() && table.header.iter().any(|name| name == DIGEST_PART)
}
