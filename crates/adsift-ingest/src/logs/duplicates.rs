//! Counting each install once, however many rows report it.

use std::cmp::Reverse;

use adsift_core::MICROS_PER_SECOND;
use adsift_core::ids::is_zeroed;
use adsift_core::text::thousands;
use foldhash::HashSet;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use crate::model::{Field, Log};
use crate::plan::LogFile;
use crate::scan::{BatchRow, FileTally, RowBatch};

/// Starts an id that was made from the row.
pub(super) const MADE_ID_PREFIX: &str = "row-";

pub(super) struct Distinct<'a> {
    unchanged: Vec<BatchRow<'a>>,
    /// Copies of the rows that got another id, or another row's verdict.
    changed: RowBatch,
    /// Installs whose rows disagree on the time, and the id of one.
    conflicts: (u64, Option<&'a str>),
    /// Installs that files put under different apps, and the names of one.
    renamed: (u64, Option<[&'a str; 2]>),
}

/// An id this long is not a row's number, and so names one install in any app.
const UNIQUE_ID_LENGTH: usize = 16;

/// Of equal rows in the order of their reports, as many as the report with the most has.
pub(super) fn drop_repeats_across_files<'a>(
    equal: &[BatchRow<'a>],
    tallies: &mut [FileTally],
) -> Vec<BatchRow<'a>> {
    let mut kept = Vec::new();
    for own in equal.chunk_by(|&a, &b| report_of(a) == report_of(b)) {
        let repeated = own.len().min(kept.len());
        tallies[own[0].file()].duplicate += repeated as u64;
        kept.extend(&own[repeated..]);
    }
    kept
}

/// The row's file, and its part in one that joins the reports on acquisition and retargeting.
pub(super) fn report_of(row: BatchRow) -> (usize, Option<bool>) {
    (row.file(), row.flag(Field::IS_PRIMARY))
}

pub(super) fn time_suffix(row: BatchRow) -> String {
    format!("@{}", row.int(Field::INSTALL_TIME).unwrap_or_default() / MICROS_PER_SECOND)
}

/// Calls `visit` with each set of rows that share an id and one more field.
pub(super) fn for_each_group<'a>(
    rows: Vec<BatchRow<'a>>,
    key @ [id, _]: [Field; 2],
    mut visit: impl FnMut(&mut [BatchRow<'a>]),
) {
    let hash = |row: &BatchRow| xxh3_64(row.text(id).unwrap_or("").as_bytes());
    let hashes: Vec<u64> = rows.par_iter().map(hash).collect();
    let mut sorted = hashes.clone();
    sorted.par_sort_unstable();
    let repeated: HashSet<u64> =
        sorted.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]).collect();
    // Rows that stand alone, as nearly all do, stay in order: that makes sorting by time quick.
    let mut shared = Vec::new();
    for (hash, row) in hashes.into_iter().zip(rows) {
        if repeated.contains(&hash) { shared.push((hash, row)) } else { visit(&mut [row]) }
    }
    let order = |a: &(u64, BatchRow), b: &(u64, BatchRow)| {
        a.0.cmp(&b.0).then_with(|| a.1.compare(b.1, &key))
    };
    shared.par_sort_by(order);
    for equal in shared.chunk_by(|a, b| order(a, b).is_eq()) {
        visit(&mut equal.iter().map(|&(_, row)| row).collect::<Vec<_>>());
    }
}

pub(super) fn distinct_installs<'a>(
    rows: Vec<BatchRow<'a>>,
    files: &[&LogFile],
    tallies: &mut [FileTally],
) -> Distinct<'a> {
    let mut distinct = Distinct {
        unchanged: Vec::with_capacity(rows.len()),
        changed: RowBatch::new(0),
        conflicts: (0, None),
        renamed: (0, None),
    };
    let fields: Vec<Field> = Log::Installs.native_fields().collect();
    for_each_group(rows, [Field::INSTALL_ID, Field::APP_ID], |rows| match rows {
        [only] if !is_cancellation(*only) => distinct.unchanged.push(*only),
        [first, ..] if is_anonymous(*first) => distinct.add_equal_rows(rows, tallies),
        _ => {
            rows.reverse();
            rows.sort_by(|&a, &b| preference(a, b, &fields));
            if files[rows[0].file()].dialect.ids_are_devices {
                distinct.add_installs_of_device(rows, tallies);
            } else {
                distinct.add_one_of(rows, None, tallies);
            }
        }
    });
    let twinned: Vec<_> =
        distinct.unchanged.extract_if(.., |row| row.has(Field::SAME_INSTALL)).collect();
    for_each_group(twinned, [Field::SAME_INSTALL, Field::APP_ID], |rows| {
        rows.sort_by(|&a, &b| preference(a, b, &fields));
        distinct.unchanged.push(rows[0]);
        rows[1..].iter().for_each(|row| tallies[row.file()].duplicate += 1);
    });
    if files.len() > 1 {
        distinct.join_across_apps(&fields, tallies);
    }
    distinct
}

fn is_cancellation(row: BatchRow) -> bool {
    row.float(Field::SIGN).is_some_and(|sign| sign < 0.0)
}

/// Whether equal rows may be different installs: nothing names the device, or the time is coarse.
fn is_anonymous(row: BatchRow) -> bool {
    if !row.text(Field::INSTALL_ID).is_some_and(|id| id.starts_with(MADE_ID_PREFIX)) {
        return false;
    }
    let mut ids =
        [Field::DEVICE_ID, Field::ADVERTISING_ID].into_iter().filter_map(|id| row.text(id));
    ids.all(is_zeroed) || row.int(Field::TIME_RESOLUTION_SECONDS) > Some(1)
}

/// The row to believe comes first: the latest revision, the one that was billed, the fullest.
///
/// Rows come here in reverse, so that among revisions without a version the last one wins.
fn preference(a: BatchRow, b: BatchRow, fields: &[Field]) -> std::cmp::Ordering {
    let standing = |row: BatchRow| {
        (is_cancellation(row), Reverse(row.float(Field::VERSION).map(|v| v as u64)))
    };
    let merit = |row: BatchRow| {
        let filled =
            fields.iter().filter(|&&field| field != Field::VENDOR_REASON && row.has(field)).count();
        let is_refused = row.flag(Field::VENDOR_REJECTED) == Some(true);
        let resolution = row.int(Field::TIME_RESOLUTION_SECONDS);
        (
            is_refused,
            row.flag(Field::IS_ORGANIC),
            resolution,
            row.int(Field::INSTALL_TIME),
            Reverse(filled),
        )
    };
    let is_revised = |row: BatchRow| row.has(Field::SIGN);
    let order = standing(a).cmp(&standing(b)).then(is_revised(b).cmp(&is_revised(a)));
    if order.is_ne() || is_revised(a) {
        return order;
    }
    merit(a).cmp(&merit(b)).then_with(|| a.compare(b, fields)).then(a.file().cmp(&b.file()))
}

impl<'a> Distinct<'a> {
    pub(super) fn records(&self) -> impl Iterator<Item = BatchRow<'_>> {
        self.unchanged.iter().copied().chain(self.changed.rows())
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = String> {
        let conflicts = self.conflicts.1.map(|id| {
            format!(
                "some install ids are on rows with different install times ({} in all, such as \
                 `{id}`); each was counted once",
                thousands(self.conflicts.0)
            )
        });
        let renamed = self.renamed.1.map(|[app, other]| {
            format!(
                "some installs are under `{app}` in one file and `{other}` in another ({} in all); \
                 each was counted once. Export the same app column in every file, or map `app_id`",
                thousands(self.renamed.0)
            )
        });
        conflicts.into_iter().chain(renamed)
    }

    /// One export may lack the app's column, or name the app in another way.
    fn join_across_apps(&mut self, fields: &[Field], tallies: &mut [FileTally]) {
        let app = |row: &BatchRow<'a>| row.text(Field::APP_ID);
        let all = std::mem::take(&mut self.unchanged);
        for_each_group(all, [Field::INSTALL_ID, Field::INSTALL_TIME], |rows| {
            rows.sort_by(|a, b| {
                app(b).is_some().cmp(&app(a).is_some()).then_with(|| preference(*a, *b, fields))
            });
            let best = rows[0];
            let is_unique =
                best.text(Field::INSTALL_ID).is_some_and(|id| id.len() >= UNIQUE_ID_LENGTH);
            self.unchanged.push(best);
            for row in &rows[1..] {
                if row.file() != best.file() && (is_unique || app(row).is_none()) {
                    tallies[row.file()].duplicate += 1;
                    let names = [&best, row].map(|row| app(row).unwrap_or("no app"));
                    self.renamed = (self.renamed.0 + 1, self.renamed.1.or(Some(names)));
                } else {
                    self.unchanged.push(*row);
                }
            }
        });
    }

    fn add_changed(&mut self, row: BatchRow, suffix: &str, vendor_reason: Option<&str>) {
        self.changed.start_from(row);
        let id = row.text(Field::INSTALL_ID).unwrap_or_default();
        self.changed.set_text(Field::INSTALL_ID, &format!("{id}{suffix}"));
        vendor_reason.inspect(|reason| self.changed.set_text(Field::VENDOR_REASON, reason));
        self.changed.keep_draft();
    }

    fn add_equal_rows(&mut self, rows: &[BatchRow<'a>], tallies: &mut [FileTally]) {
        for (place, row) in drop_repeats_across_files(rows, tallies).into_iter().enumerate() {
            match place {
                0 => self.unchanged.push(row),
                _ => self.add_changed(row, &format!("-{}", place + 1), None),
            }
        }
    }

    /// A device may install again. Its first install keeps the device's id.
    fn add_installs_of_device(&mut self, rows: &mut [BatchRow<'a>], tallies: &mut [FileTally]) {
        let time =
            |row: &BatchRow| row.int(Field::INSTALL_TIME).map(|time| time / MICROS_PER_SECOND);
        let first = time(&rows[0]);
        rows.sort_by_key(time);
        for same in rows.chunk_by(|a, b| time(a) == time(b)) {
            let suffix = (time(&same[0]) != first).then(|| time_suffix(same[0]));
            self.add_one_of(same, suffix, tallies);
        }
    }

    /// Keeps the first row, with the verdict that the vendor gave its source on any of them.
    fn add_one_of(
        &mut self,
        rows: &[BatchRow<'a>],
        suffix: Option<String>,
        tallies: &mut [FileTally],
    ) {
        let (best, others) = (rows[0], &rows[1..]);
        others.iter().for_each(|row| tallies[row.file()].duplicate += 1);
        let cancellations = || rows.iter().filter(|row| is_cancellation(**row));
        if 2 * cancellations().count() >= rows.len()
            && cancellations().any(|row| row.float(Field::VERSION) >= best.float(Field::VERSION))
        {
            tallies[best.file()].duplicate += 1;
            return;
        }
        let unrevised = || others.iter().filter(|row| !row.has(Field::SIGN));
        if unrevised().any(|row| time_suffix(*row) != time_suffix(best)) {
            self.conflicts =
                (self.conflicts.0 + 1, self.conflicts.1.or(best.text(Field::INSTALL_ID)));
        }
        let mut same_source = unrevised().filter(|row| row.compare(best, &Field::SOURCE).is_eq());
        let borrowed = same_source.find_map(|row| row.text(Field::VENDOR_REASON));
        match (suffix, borrowed.filter(|_| !best.has(Field::VENDOR_REASON))) {
            (None, None) => self.unchanged.push(best),
            (suffix, reason) => self.add_changed(best, &suffix.unwrap_or_default(), reason),
        }
    }
}
