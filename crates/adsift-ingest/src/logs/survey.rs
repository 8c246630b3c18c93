//! What kinds of install the rows are, and what the paid ones lack.

use adsift_core::text::thousands;

use super::updates::is_update;
use crate::audit::Accounting;
use crate::model::{Field, Log, RowKind};
use crate::parse::PRELOAD;
use crate::plan::{LogFile, MissingColumn, missing_column_gap};
use crate::scan::{BatchRow, RowBatch};

/// Below this share of a file's paid installs, a missing value is a network's habit and no fault.
const GAP_SHARE: f64 = 0.2;

/// `read` is the number of rows that were read, and of updates among them.
pub(super) fn count_kinds(kept: &[BatchRow], read: (usize, usize), accounting: &mut Accounting) {
    let (rows, updates) = (read.0 as u64, read.1 as u64);
    let mut counts = [RowKind::Refused, RowKind::Reinstall, RowKind::Install].map(|kind| (kind, 0));
    for row in kept.iter().filter(|&&row| !is_update(row)) {
        let flags = [Field::VENDOR_REJECTED, Field::IS_REINSTALL];
        counts[flags.iter().position(|&flag| row.flag(flag) == Some(true)).unwrap_or(2)].1 += 1;
    }
    counts.iter().for_each(|&(kind, count)| accounting.count_kind(kind.plural(), count));
    accounting.count_kind(RowKind::Update.plural(), updates);
    let originals: u64 = counts.iter().map(|&(_, count)| count).sum();
    accounting.count_kind("copies of other rows", rows.saturating_sub(updates + originals));
}

/// One file's paid installs, and how many lack a column.
#[derive(Default, Clone, Copy)]
struct Shortfall {
    paid: u64,
    lacking: u64,
    /// Those of the lacking whose source never gives it.
    excused: u64,
}

pub(super) fn install_gaps(batches: &[RowBatch], files: &[&LogFile]) -> Vec<String> {
    let lacks = [MissingColumn::SITE, MissingColumn::TOUCH_TIME];
    let mut shortfalls = lacks.each_ref().map(|_| vec![Shortfall::default(); files.len()]);
    let unbilled =
        [Field::IS_ORGANIC, Field::IS_REINSTALL, Field::VENDOR_REJECTED, Field::IS_UPDATE];
    let is_paid = |row: &BatchRow| unbilled.iter().all(|&flag| row.flag(flag) != Some(true));
    for row in batches.iter().flat_map(RowBatch::rows).filter(is_paid) {
        for (lack, of_files) in lacks.iter().zip(&mut shortfalls) {
            let shortfall = &mut of_files[row.file()];
            shortfall.paid += 1;
            if !row.has(lack.field) {
                shortfall.lacking += 1;
                shortfall.excused += u64::from(is_excused(row, files[row.file()]));
            }
        }
    }
    lacks.iter().zip(&shortfalls).filter_map(|(lack, counts)| gap(lack, counts, files)).collect()
}

fn is_excused(row: BatchRow, file: &LogFile) -> bool {
    row.text(Field::MATCH_TYPE) == Some("self_reported")
        || row.text(Field::TOUCH_TYPE) == Some(PRELOAD)
        || row.text(Field::PUBLISHER).is_some_and(|name| file.dialect.withholds(name))
}

fn gap(lack: &MissingColumn, shortfalls: &[Shortfall], files: &[&LogFile]) -> Option<String> {
    let none_has_it = shortfalls.iter().all(|own| own.lacking == own.paid);
    let is_short = |own: &Shortfall| {
        let unexcused = own.lacking - own.excused;
        own.lacking > 0 && (none_has_it || unexcused as f64 >= GAP_SHARE * own.paid as f64)
    };
    let short = files.iter().copied().zip(shortfalls).filter(|(_, own)| is_short(own));
    let (files, counts): (Vec<&LogFile>, Vec<&Shortfall>) = short.unzip();
    let sum = |count: fn(&Shortfall) -> u64| thousands(counts.iter().map(|own| count(own)).sum());
    let rows = format!("{} of {} paid installs", sum(|own| own.lacking), sum(|own| own.paid));
    (!files.is_empty()).then(|| missing_column_gap(lack, &rows, Log::Installs, &files))
}
