//! Making a run's exports the parts of their days.

use std::collections::BTreeSet;
use std::sync::Arc;

use adsift_core::{Error, Result};
use arrow::compute::filter_record_batch;
use chrono::NaiveDate;
use foldhash::HashSet;
use rayon::prelude::*;

use crate::format::catalog::Part;
use crate::format::tables::CLICKS;
use crate::partitions::click_writer::{ClickDraft, ClickWriter};
use crate::partitions::files::Partitions;
use crate::upsert::clicks::anonymous::anonymise_part;
use crate::upsert::clicks::overlap;
use crate::upsert::clicks::spool::{ClickSpool, Export};
use crate::upsert::merge::{mark_seen, seen};

/// Up to this many files that one run gives for a day are compared with each other. More are
/// taken as the pieces of one export, since comparing every pair would cost too much.
const MAX_FILES_COMPARED: usize = 8;

#[derive(Default)]
pub(crate) struct ClickDays {
    pub(crate) changed: BTreeSet<NaiveDate>,
    /// Those that now hold every click that was read for them, and no other.
    pub(crate) as_read: BTreeSet<NaiveDate>,
}

/// Takes the spooled clicks of files not seen before.
pub(crate) fn add_clicks(
    files: &mut Partitions,
    spool: ClickSpool,
    forgotten: &HashSet<i64>,
) -> Result<ClickDays> {
    let newly_forgotten = forgotten - spool.forgotten();
    let (mut days, mut fresh) = (ClickDays::default(), Vec::new());
    for (day, exports) in spool.into_exports() {
        let seen = seen(files, &CLICKS, day)?;
        let (repeats, exports): (Vec<_>, Vec<_>) =
            exports.into_iter().partition(|export| export.hashes.iter().any(|h| seen.contains(h)));
        if repeats.is_empty() && files.catalog.parts(&CLICKS, day).is_empty() {
            days.as_read.insert(day);
        }
        if !exports.is_empty() {
            let hashes = exports.iter().flat_map(|export| export.hashes).collect();
            mark_seen(files, &CLICKS, day, hashes)?;
            fresh.push((day, exports));
        }
    }
    let merged = fresh.into_par_iter().map(|(day, exports)| {
        let drafts = drafts_of(files, day, exports)?;
        Ok((day, merged_parts(files, day, drafts, &newly_forgotten)?))
    });
    for (day, (parts, has_dropped_rows)) in merged.collect::<Result<Vec<_>>>()? {
        files.catalog.set(&CLICKS, day, parts);
        days.changed.insert(day);
        if has_dropped_rows {
            days.as_read.remove(&day);
        }
    }
    Ok(days)
}

/// A file for each export, or one for them all when they are too many to compare.
fn drafts_of(files: &Partitions, day: NaiveDate, exports: Vec<Export>) -> Result<Vec<ClickDraft>> {
    let drafts = exports.into_iter().map(|export| {
        let in_use = || Error::internal("clicks are still being read");
        Arc::into_inner(export.writer).ok_or_else(in_use)?.finish()
    });
    if drafts.len() <= MAX_FILES_COMPARED {
        return drafts.collect();
    }
    let path = files.staged_path(CLICKS.place(day, 0)).with_added_extension("joined");
    let joined = ClickWriter::create(path)?;
    for draft in drafts {
        joined.absorb(draft?)?;
    }
    Ok(vec![joined.finish()?])
}

/// Each draft is kept whole, and the earlier rows that it repeats or corrects are dropped. Gives
/// the day's parts, and whether any row was dropped.
fn merged_parts(
    files: &Partitions,
    day: NaiveDate,
    drafts: Vec<ClickDraft>,
    forgotten: &HashSet<i64>,
) -> Result<(Vec<Part>, bool)> {
    let (mut parts, mut has_dropped_rows) = (files.catalog.parts(&CLICKS, day).to_vec(), false);
    let first_number = parts.last().map_or(0, |part| part.number + 1);
    for (number, draft) in (first_number..).zip(drafts) {
        let mut added = draft.into_part(&files.staged_path(CLICKS.place(day, number)), number)?;
        if !forgotten.is_empty() {
            anonymise_part(files, day, &mut added, forgotten)?;
        }
        let newer = files.click_file(day, &added)?;
        for part in &mut parts {
            let stored = files.click_file(day, part)?;
            // A run is not given one export in two forms, so only earlier runs' parts are tried.
            let is_earlier = part.number < first_number;
            let renamed = if is_earlier { overlap::renamed(&stored, &newer)? } else { None };
            let dropped = renamed.map_or_else(|| overlap::superseded(&stored, &newer), Ok)?;
            if dropped.contains(&true) {
                *part = without_rows(files, day, part, &dropped)?;
                has_dropped_rows = true;
            }
        }
        parts.retain(|part| part.rows > 0);
        parts.push(added);
    }
    Ok((parts, has_dropped_rows))
}

fn without_rows(files: &Partitions, day: NaiveDate, part: &Part, dropped: &[bool]) -> Result<Part> {
    if !dropped.contains(&false) {
        return Ok(Part { rows: 0, ..part.clone() });
    }
    let mut dropped = dropped.iter();
    files.rewrite_clicks(day, part, |batch| {
        let kept = dropped.by_ref().take(batch.num_rows()).map(|dropped| Some(!dropped));
        filter_record_batch(&batch, &kept.collect()).map_err(Error::internal)
    })
}
