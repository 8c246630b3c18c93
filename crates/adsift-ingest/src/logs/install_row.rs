//! What a row of installs implies beyond its cells.

use std::fmt::Write;

use adsift_core::{MICROS_PER_SECOND, Result};
use xxhash_rust::xxh3::xxh3_64;

use super::duplicates::{MADE_ID_PREFIX, time_suffix};
use crate::audit::{ReadNote, ReadNotes};
use crate::dialect::Dialect;
use crate::model::{Field, RowKind};
use crate::options::InputSettings;
use crate::parse::{
    CLICK, PRELOAD, Precision, VIEW, VendorStatus, build_in, is_filler, touch_without_click,
    vendor_status,
};
use crate::scan::{BatchRow, BlockRows, PLAUSIBLE, RowBatch};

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

/// What an uncredited reinstall repeats of the first install.
const OF_THE_FIRST_INSTALL: [Field; 6] = [
    Field::CLICK_ID,
    Field::TOUCH_TYPE,
    Field::TOUCH_TIME,
    Field::STORE_CLICK_TIME,
    Field::INSTALL_BEGIN_TIME,
    Field::COST,
];

pub(super) fn read_block(rows: &mut BlockRows, settings: &InputSettings) -> Result<RowBatch> {
    let (mut batch, mut scratch) = (RowBatch::new(rows.file_index), String::new());
    let dialect = rows.file.dialect;
    rows.for_each(|reader, row, kind| {
        let timing = reader.record(row, &mut batch)?;
        if timing.precision > Precision::Second {
            reader.notes.add(ReadNote::CoarseTime, row.line);
        }
        batch.set_int(Field::TIME_RESOLUTION_SECONDS, timing.precision.seconds());
        settle_repeated_hour(&mut batch, &timing.repeated);
        let kind = kind.unwrap_or(RowKind::Install);
        set_kind(&mut batch, kind);
        set_touch(&mut batch, &mut reader.notes, row.line);
        let status = set_vendor_status(&mut batch, &mut reader.notes, row.line);
        let is_refused = kind == RowKind::Refused || status == Some(VendorStatus::Rejected);
        set_refusal(&mut batch, is_refused, dialect, &mut scratch);
        set_organic(&mut batch, dialect, settings);
        if kind == RowKind::UncreditedReinstall {
            OF_THE_FIRST_INSTALL.into_iter().for_each(|field| batch.clear(field));
        }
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

fn set_kind(batch: &mut RowBatch, kind: RowKind) {
    if matches!(kind, RowKind::Reinstall | RowKind::UncreditedReinstall) {
        batch.set_flag(Field::IS_REINSTALL, true);
        batch.clear(Field::SAME_INSTALL);
        let own_time = batch.draft().int(Field::ROW_TIME);
        own_time.inspect(|&time| batch.set_int(Field::INSTALL_TIME, time));
    } else if batch.draft().has(Field::INSTALL_KIND) && !batch.draft().has(Field::IS_REINSTALL) {
        batch.set_flag(Field::IS_REINSTALL, false);
    }
    let is_reinstall = batch.draft().flag(Field::IS_REINSTALL) == Some(true);
    batch.set_text(Field::INSTALL_KIND, if is_reinstall { "reinstall" } else { "install" });
    if kind != RowKind::Update {
        return batch.clear(Field::UPDATED_AT);
    }
    batch.set_flag(Field::IS_UPDATE, true);
    let [install, own, updated] =
        [Field::INSTALL_TIME, Field::ROW_TIME, Field::UPDATED_AT].map(|f| batch.draft().int(f));
    updated.or(install).inspect(|&time| batch.set_int(Field::UPDATED_AT, time));
    // The row has only its own time, and the install's may be hours earlier.
    if install == own.or(updated) {
        batch.set_int(Field::TIME_RESOLUTION_SECONDS, Precision::Day.seconds());
        batch.clear(Field::SECONDS_SINCE_TOUCH);
    }
}

fn set_touch(batch: &mut RowBatch, notes: &mut ReadNotes, line: u64) {
    let row = batch.draft();
    let seconds = row.int(Field::SECONDS_SINCE_TOUCH).filter(|&seconds| seconds > 0);
    let derived = seconds.zip(row.int(Field::INSTALL_TIME)).map(|(seconds, install)| {
        install.saturating_sub(seconds.saturating_mul(MICROS_PER_SECOND))
    });
    let time = row.int(Field::TOUCH_TIME).or(derived.filter(|time| PLAUSIBLE.contains(time)));
    let is_views_time = time.is_some() && time == row.int(Field::VIEW_TIME);
    let by_time = (is_views_time && !row.has(Field::TOUCH_TYPE)).then_some(VIEW);
    let matched = row.text(Field::MATCH_TYPE).and_then(touch_without_click).or(by_time);
    match (row.text(Field::TOUCH_TYPE), matched) {
        (_, Some(PRELOAD)) => batch.set_text(Field::TOUCH_TYPE, PRELOAD),
        (None | Some(CLICK), Some(word)) => batch.set_text(Field::TOUCH_TYPE, word),
        (None | Some(CLICK | VIEW | PRELOAD), _) => {}
        (Some(word), _) if time.is_some() => notes.add_value(ReadNote::UnknownTouch, line, word),
        (Some(word), _) if is_filler(word) => batch.clear(Field::TOUCH_TYPE),
        _ => {}
    }
    time.inspect(|&time| batch.set_int(Field::TOUCH_TIME, time));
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

/// The vendor's grade says whether its reasons amount to a verdict.
fn set_vendor_status(
    batch: &mut RowBatch,
    notes: &mut ReadNotes,
    line: u64,
) -> Option<VendorStatus> {
    let word = batch.draft().text(Field::VENDOR_STATUS)?.to_owned();
    let status = vendor_status(&word).unwrap_or_else(|| {
        notes.add_value(ReadNote::UnknownStatus, line, &word);
        VendorStatus::NotAssessed
    });
    batch.set_flag(Field::VENDOR_ASSESSED, status != VendorStatus::NotAssessed);
    if matches!(status, VendorStatus::Honest | VendorStatus::NotAssessed) {
        batch.clear(Field::VENDOR_REASON);
    } else if !batch.draft().has(Field::VENDOR_REASON) {
        batch.set_text(Field::VENDOR_REASON, &word);
    }
    Some(status)
}

fn set_refusal(batch: &mut RowBatch, is_refused: bool, dialect: &Dialect, scratch: &mut String) {
    let row = batch.draft();
    let set_aside =
        dialect.rejected_source.filter(|&name| row.text(Field::PUBLISHER) == Some(name));
    if !(row.has(Field::REFUSAL) || set_aside.is_some() || is_refused) {
        return;
    }
    let reason = row.text(Field::REFUSAL).or(row.text(Field::VENDOR_REASON)).or(set_aside);
    reason.unwrap_or("rejected").clone_into(scratch);
    batch.set_text(Field::VENDOR_REASON, scratch);
    batch.set_flag(Field::VENDOR_REJECTED, true);
}

/// An organic install has no source, whatever the vendor calls it.
fn set_organic(batch: &mut RowBatch, dialect: &Dialect, settings: &InputSettings) {
    let row = batch.draft();
    let is_organic = row.flag(Field::IS_ORGANIC).unwrap_or_else(|| {
        let has_touch = row.has(Field::TOUCH_TIME);
        match row.text(Field::PUBLISHER).or(row.text(Field::TRACKER)) {
            Some(name) => {
                is_organic_name(name, dialect, settings)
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

pub(crate) fn is_organic_name(name: &str, dialect: &Dialect, settings: &InputSettings) -> bool {
    is_listed(name, &settings.organic_names) && !dialect.withholds(name)
}

fn is_listed(name: &str, names: &[String]) -> bool {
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
