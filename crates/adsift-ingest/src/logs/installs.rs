//! Installs: what each row implies beyond its cells, and the frame.

use std::fmt::Write;

use adsift_core::{MICROS_PER_SECOND, Result};
use polars::prelude::DataFrame;
use xxhash_rust::xxh3::xxh3_64;

use super::duplicates::{MADE_ID_PREFIX, distinct_installs, time_suffix};
use crate::audit::ReadNote;
use crate::dialect::Dialect;
use crate::model::{Field, Log, RowKind};
use crate::options::InputSettings;
use crate::parse::{Precision, build_in};
use crate::plan::LogFile;
use crate::scan::{BatchRow, BlockRows, RowBatch, Scanner, files_holding, frame_of, sort_rows};

/// What a made id is made from. Changing this changes ids that stores already hold.
const IDENTITY: [Field; 12] = [
    Field::INSTALL_TIME,
    Field::TOUCH_TIME,
    Field::APP_ID,
    Field::PUBLISHER,
    Field::TRACKER,
    Field::SITE,
    Field::CLICK_ID,
    Field::DEVICE_ID,
    Field::ADVERTISING_ID,
    Field::IP,
    Field::MODEL,
    Field::OS_VERSION,
];

/// By chance, this many times all fall on whole minutes once in 47 billion files.
const TIMES_TO_SHOW_ROUNDING: usize = 6;

pub(crate) fn scan_installs(scanner: &mut Scanner, files: &[LogFile]) -> Result<DataFrame> {
    let files = files_holding(files, Log::Installs);
    let settings = scanner.options.settings;
    let (mut tallies, mut batches) =
        scanner.scan(&files, Log::Installs, |rows| read_block(rows, settings))?;
    for ((batches, file), tally) in batches.iter_mut().zip(&files).zip(&tallies) {
        let is_noted = tally.notes.iter().any(|(note, _)| note == ReadNote::CoarseTime);
        if mark_rounded_times(batches) && !is_noted {
            scanner.accounting.warnings.push(format!(
                "{}: every time is cut to the minute or the day, so short times to install cannot \
                 be judged. Use an export with seconds",
                file.name()
            ));
        }
    }
    let batches: Vec<RowBatch> = batches.into_iter().flatten().collect();
    let distinct = distinct_installs(&batches, &files, &mut tallies);
    scanner.settle(&files, Log::Installs, &tallies)?;
    scanner.accounting.warnings.extend(distinct.warnings());
    let mut records: Vec<BatchRow> = distinct.records().collect();
    sort_rows(&mut records, Field::INSTALL_TIME, &[Field::APP_ID, Field::INSTALL_ID]);
    frame_of(&records, Log::Installs.table())
}

fn read_block(rows: &mut BlockRows, settings: &InputSettings) -> Result<RowBatch> {
    let (mut batch, mut scratch) = (RowBatch::new(rows.file_index), String::new());
    let dialect = rows.file.dialect;
    rows.for_each(|reader, row, kind| {
        let timing = reader.record(row, &mut batch)?;
        if timing.precision > Precision::Second {
            reader.notes.add(ReadNote::CoarseTime, row.line);
        }
        batch.set_int(Field::TIME_RESOLUTION_SECONDS, timing.precision.seconds());
        settle_repeated_hour(&mut batch, &timing.repeated);
        if kind == Some(RowKind::Reinstall) {
            batch.set_flag(Field::IS_REINSTALL, true);
            batch.clear(Field::SAME_INSTALL);
            batch
                .draft()
                .int(Field::ROW_TIME)
                .inspect(|&time| batch.set_int(Field::INSTALL_TIME, time));
        }
        let is_reinstall = batch.draft().flag(Field::IS_REINSTALL) == Some(true);
        batch.set_text(Field::INSTALL_KIND, if is_reinstall { "reinstall" } else { "install" });
        set_vendor_verdict(&mut batch, kind, dialect, &mut scratch);
        set_organic(&mut batch, settings);
        if !batch.draft().has(Field::BUILD) {
            derive(&mut batch, Field::BUILD, &mut scratch, |row| {
                build_in(row.text(Field::USER_AGENT)?)
            });
        }
        if !batch.draft().has(Field::INSTALL_ID) {
            make_id(batch.draft(), dialect.ids_are_devices, &mut scratch);
            batch.set_text(Field::INSTALL_ID, &scratch);
        }
        batch.keep_draft();
        Ok(())
    })?;
    Ok(batch.shrunk())
}

/// Sets a text of the draft from its other texts.
fn derive(
    batch: &mut RowBatch,
    field: Field,
    scratch: &mut String,
    from: fn(BatchRow<'_>) -> Option<&str>,
) {
    if let Some(text) = from(batch.draft()) {
        text.clone_into(scratch);
        batch.set_text(field, scratch);
    }
}

/// In the hour that a clock change repeats, takes the later instant if the earlier is too early.
fn settle_repeated_hour(batch: &mut RowBatch, repeated: &[(Field, i64)]) {
    let later =
        |wanted| repeated.iter().find(|&&(field, _)| field == wanted).map(|&(_, time)| time);
    if repeated.is_empty() {
        return;
    }
    let [touch, begin, install] =
        [Field::TOUCH_TIME, Field::INSTALL_BEGIN_TIME, Field::INSTALL_TIME]
            .map(|f| batch.draft().int(f));
    let install = later(Field::INSTALL_TIME).filter(|_| install < touch.max(begin)).or(install);
    install.inspect(|&time| batch.set_int(Field::INSTALL_TIME, time));
    let begin =
        later(Field::INSTALL_BEGIN_TIME).filter(|&later| begin < touch && Some(later) <= install);
    begin.inspect(|&time| batch.set_int(Field::INSTALL_BEGIN_TIME, time));
}

fn set_vendor_verdict(
    batch: &mut RowBatch,
    kind: Option<RowKind>,
    dialect: &Dialect,
    scratch: &mut String,
) {
    let row = batch.draft();
    let set_aside =
        dialect.rejected_source.filter(|&name| row.text(Field::PUBLISHER) == Some(name));
    if !(row.has(Field::REFUSAL) || set_aside.is_some() || kind == Some(RowKind::Refused)) {
        return;
    }
    let reason = row.text(Field::REFUSAL).or(row.text(Field::VENDOR_REASON)).or(set_aside);
    reason.unwrap_or("rejected").clone_into(scratch);
    batch.set_text(Field::VENDOR_REASON, scratch);
    batch.set_flag(Field::VENDOR_REJECTED, true);
}

/// An organic install has no source, whatever the vendor calls it.
fn set_organic(batch: &mut RowBatch, settings: &InputSettings) {
    let row = batch.draft();
    let is_organic = row.flag(Field::IS_ORGANIC).unwrap_or_else(|| {
        let has_touch = row.has(Field::TOUCH_TIME);
        match row.text(Field::PUBLISHER).or(row.text(Field::TRACKER)) {
            Some(name) => {
                is_listed(name, &settings.organic_names)
                    || !has_touch && is_listed(name, &settings.organic_names_without_touch)
            }
            None => !(has_touch || row.has(Field::SITE) || row.has(Field::CLICK_ID)),
        }
    });
    batch.set_flag(Field::IS_ORGANIC, is_organic);
    if is_organic {
        for field in [Field::PUBLISHER, Field::TRACKER, Field::TRACKER_ID, Field::SITE] {
            batch.clear(field);
        }
    }
}

pub(crate) fn is_listed(name: &str, names: &[String]) -> bool {
    let is_same = |listed: &String| {
        listed.eq_ignore_ascii_case(name)
            || !listed.is_ascii() && listed.to_lowercase() == name.to_lowercase()
    };
    names.iter().any(is_same)
}

/// The same in every export that has the row, so that overlapping exports count it once.
fn make_id(row: BatchRow, ids_are_devices: bool, id: &mut String) {
    id.clear();
    if let Some(device) = row.text(Field::DEVICE_ID).filter(|_| ids_are_devices) {
        id.push_str(device);
        if row.flag(Field::IS_REINSTALL) == Some(true) {
            id.push_str(&time_suffix(row));
        }
        return;
    }
    for field in IDENTITY {
        // Writing to a string cannot fail.
        let _ =
            write!(id, "{}{}\0", row.int(field).unwrap_or_default(), row.text(field).unwrap_or(""));
    }
    let hash = xxh3_64(id.as_bytes());
    id.clear();
    let _ = write!(id, "{MADE_ID_PREFIX}{hash:016x}");
}

/// Marks a file whose times were rounded and then written out with seconds. Returns whether.
fn mark_rounded_times(batches: &mut [RowBatch]) -> bool {
    let times = || {
        let rows = batches.iter().flat_map(RowBatch::rows);
        rows.flat_map(|row| [row.int(Field::INSTALL_TIME), row.int(Field::TOUCH_TIME)]).flatten()
    };
    let is_rounded_to = |precision: &Precision| {
        times().all(|time| time % (precision.seconds() * MICROS_PER_SECOND) == 0)
    };
    let has_enough = times().nth(TIMES_TO_SHOW_ROUNDING - 1).is_some();
    let rounding = [Precision::Day, Precision::Minute].into_iter().find(is_rounded_to);
    let Some(precision) = rounding.filter(|_| has_enough) else { return false };
    for batch in batches {
        let written = batch.rows().filter_map(|row| row.int(Field::TIME_RESOLUTION_SECONDS)).max();
        batch.fill(Field::TIME_RESOLUTION_SECONDS, precision.seconds().max(written.unwrap_or(1)));
    }
    true
}
