//! Moving installs to the sources that the vendor's later updates give them.

use adsift_core::schema::ATTRIBUTION_COLUMNS;
use foldhash::HashMap;

use crate::model::{Field, Log};
use crate::scan::{BatchRow, FileTally, RowBatch};

pub(super) fn is_update(row: BatchRow) -> bool {
    row.has(Field::IS_UPDATE)
}

/// The app and the id, without the time that a device's later installs have after it.
fn owner(row: BatchRow<'_>) -> (Option<&str>, &str) {
    let id = row.text(Field::INSTALL_ID).unwrap_or_default();
    let device = row.text(Field::DEVICE_ID);
    let is_of_device =
        |device: &&str| id.strip_prefix(device).is_some_and(|rest| rest.starts_with('@'));
    (row.text(Field::APP_ID), device.filter(is_of_device).unwrap_or(id))
}

/// Gives each install the source and touch of its latest update, in a copy that `moved` holds.
///
/// An update whose install is not here becomes a row, which a store can join to an earlier day's.
pub(super) fn apply_updates<'a>(
    installs: &mut Vec<BatchRow<'a>>,
    mut updates: Vec<BatchRow<'a>>,
    moved: &'a mut RowBatch,
    tallies: &mut [FileTally],
) {
    if updates.is_empty() {
        return;
    }
    let fields: Vec<Field> = Log::Installs.native_fields().collect();
    let attribution = || ATTRIBUTION_COLUMNS.iter().filter_map(|name| Field::named(name));
    updates
        .sort_by(|a, b| a.compare(*b, &[Field::UPDATED_AT]).then_with(|| a.compare(*b, &fields)));
    let mut candidates: HashMap<_, Vec<usize>> =
        updates.iter().map(|&update| (owner(update), Vec::new())).collect();
    for (at, &install) in installs.iter().enumerate() {
        candidates.get_mut(&owner(install)).into_iter().for_each(|places| places.push(at));
    }
    let mut latest = vec![None; installs.len()];
    for update in updates {
        let places = candidates.entry(owner(update)).or_default();
        let time = |row: BatchRow| row.int(Field::INSTALL_TIME).unwrap_or_default();
        // Of a device's installs, the last one up to the time that the update names.
        let distance = |&at: &usize| {
            (time(installs[at]) > time(update), time(installs[at]).abs_diff(time(update)))
        };
        if let Some(at) = places.iter().copied().min_by_key(distance) {
            latest[at] = Some(update);
            tallies[update.file()].duplicate += 1;
        } else {
            places.push(installs.len());
            installs.push(update);
            latest.push(None);
        }
    }
    let mut latest = latest.into_iter();
    installs.retain(|&install| {
        let Some(update) = latest.next().flatten() else { return true };
        moved.start_from(install);
        moved.copy_from(update, attribution());
        moved.keep_draft();
        false
    });
    let moved: &'a RowBatch = moved;
    installs.extend(moved.rows());
}
