//! What a later report of a row takes over from the stored one.

use adsift_core::Result;
use adsift_core::schema::ATTRIBUTION_COLUMNS;
use adsift_table::FrameExt;
use foldhash::HashMap;
use polars::prelude::*;

use crate::format::hash;

/// Takes the given rows, the stored ones, and each given row's counterpart among them.
pub(crate) type Inherit = fn(&DataFrame, &DataFrame, &[Option<usize>]) -> Result<DataFrame>;

/// Which of the two reports of a row a value comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pick {
    Given,
    Stored,
    /// The given value, unless no given row has the column.
    GivenIfExported,
    GivenIfAny,
    StoredIfAny,
}

/// For each given row, the stored row with its key. Rows that share a key pair off in order.
pub(crate) fn counterparts(
    given: &DataFrame,
    stored: &DataFrame,
    key: &[&str],
) -> Result<Vec<Option<usize>>> {
    if stored.height() == 0 {
        return Ok(vec![None; given.height()]);
    }
    let mut rows = HashMap::<i64, Vec<usize>>::default();
    for (row, key) in hash::of_columns(stored, key)?.into_iter().enumerate().rev() {
        rows.entry(key).or_default().push(row);
    }
    Ok(hash::of_columns(given, key)?.iter().map(|key| rows.get_mut(key)?.pop()).collect())
}

/// The given rows, with their counterparts' values in the columns that the export lacks.
pub(crate) fn missing_columns(
    given: &DataFrame,
    stored: &DataFrame,
    counterparts: &[Option<usize>],
) -> Result<DataFrame> {
    combined(given, stored, counterparts, |_, _| Pick::GivenIfExported)
}

/// As [`missing_columns`], but an install's source, touch and cost stay together. They come from
/// the latest attribution update, which in turn changes nothing else.
pub(crate) fn install_columns(
    given: &DataFrame,
    stored: &DataFrame,
    counterparts: &[Option<usize>],
) -> Result<DataFrame> {
    let (updates, stored_updates) = (given.times("updated_at")?, stored.times("updated_at")?);
    let (publishers, stored_publishers) = (given.text("publisher")?, stored.text("publisher")?);
    let organic = given.flags("is_organic")?;
    let (stored_times, stored_kinds) =
        (stored.times("install_time")?, stored.text("install_kind")?);
    let (given_times, reinstalls) = (given.times("install_time")?, given.flags("is_reinstall")?);
    // A log without source columns reads as all organic.
    let names_sources = ["publisher", "tracker", "site"].iter().any(|name| given.has_values(name));
    let picks = counterparts.iter().enumerate().map(|(row, counterpart)| {
        let Some(old) = *counterpart else { return [Pick::Given; 2] };
        let (update, stored_update) = (updates.get(row), stored_updates.get(old));
        let has_moved =
            given.has_values("publisher") && publishers.get(row) != stored_publishers.get(old);
        let is_organic = organic.get(row) == Some(true);
        // An update that came before its install only stands in for it.
        let is_stand_in = stored_update == stored_times.get(old) && update != given_times.get(row);
        let detail = if is_stand_in { Pick::GivenIfAny } else { Pick::StoredIfAny };
        match (update, stored_update) {
            (Some(_), _) if update > stored_update => [Pick::Given, detail],
            (Some(_), _) => [Pick::Stored, detail],
            (None, Some(_)) => [Pick::Stored, Pick::GivenIfAny],
            _ if is_organic && !names_sources && stored_publishers.get(old).is_some() => {
                [Pick::Stored, Pick::GivenIfExported]
            }
            _ if has_moved => [Pick::Given, Pick::GivenIfExported],
            _ => [Pick::GivenIfExported; 2],
        }
    });
    let picks: Vec<[Pick; 2]> = picks.collect();
    // Reading says `install` also where a log says nothing, and version 1 stored no kind.
    let adds_no_kind = |row: usize| {
        let has_stored_kind = counterparts[row].and_then(|old| stored_kinds.get(old)).is_some();
        reinstalls.get(row).is_none() || !has_stored_kind
    };
    combined(given, stored, counterparts, |row, column| match column {
        "install_kind" if adds_no_kind(row) => Pick::Stored,
        _ => picks[row][usize::from(!ATTRIBUTION_COLUMNS.contains(&column))],
    })
}

fn combined(
    given: &DataFrame,
    stored: &DataFrame,
    counterparts: &[Option<usize>],
    pick: impl Fn(usize, &str) -> Pick,
) -> Result<DataFrame> {
    if counterparts.iter().all(Option::is_none) {
        return Ok(given.clone());
    }
    let columns = given.columns().iter().map(|new| {
        let (name, height) = (new.name().as_str(), given.height());
        let old = stored.column(name)?;
        let is_exported = new.null_count() < height;
        if !is_exported && old.null_count() == old.len() {
            return Ok(new.clone());
        }
        let [has_new, has_old] =
            [new, old].map(|column| column.is_not_null().rechunk().into_owned());
        let rows = counterparts.iter().enumerate().map(|(row, counterpart)| {
            let stored_row = counterpart.filter(|&stored_row| match pick(row, name) {
                Pick::Given => false,
                Pick::Stored => true,
                Pick::GivenIfExported => !is_exported,
                Pick::GivenIfAny => has_new.get(row) != Some(true),
                Pick::StoredIfAny => has_old.get(stored_row) == Some(true),
            });
            stored_row.map_or(row, |stored_row| height + stored_row) as IdxSize
        });
        let rows = IdxCa::from_iter_values(PlSmallStr::EMPTY, rows);
        let mut both = new.as_materialized_series().clone();
        both.append(old.as_materialized_series())?;
        Ok(both.take(&rows)?.into_column())
    });
    Ok(DataFrame::new(given.height(), columns.collect::<Result<_>>()?)?)
}
