//! Joining observations to installs by the key that the settings choose.

use std::borrow::Cow;

use adsift_core::{MICROS_PER_SECOND, Result};
use foldhash::HashMap;
use rayon::prelude::*;
use serde_json::Value;

use super::logs::Log;
use crate::DeviceSettings;
use crate::columns::is_placeholder;
use crate::settings::JoinKey;

/// An app often calls the device vendor a little before it reports its install.
const LEAD_MICROS: i64 = 600 * MICROS_PER_SECOND;

#[derive(Debug, Default)]
pub(crate) struct Links {
    /// Rows of observations, each with the row of its install.
    pub(crate) pairs: Vec<(usize, usize)>,
    /// The install column that held the key.
    pub(crate) column: Option<&'static str>,
}

/// Links each of the `wanted` observations to the latest install with its key that precedes it,
/// or else to the first. With `by_device`, a device id may stand in for a missing linked id.
pub(crate) fn link(
    observations: &Log,
    wanted: &[usize],
    installs: &Log,
    settings: &DeviceSettings,
    by_device: bool,
) -> Result<Links> {
    let (linked_id, tags) =
        (observations.rows.texts("linked_id")?, observations.rows.texts("tags")?);
    let names_only_users = linked_id.is_empty() && observations.device_id.is_empty();
    let join_key = match settings.join_key()? {
        JoinKey::Auto if names_only_users => JoinKey::UserId,
        chosen => chosen,
    };
    let key_of = |row: usize| match join_key {
        JoinKey::Auto if by_device => {
            linked_id.id(row).or_else(|| observations.device_id.id(row)).map(comparable)
        }
        JoinKey::Auto | JoinKey::LinkedId => linked_id.id(row).map(comparable),
        JoinKey::DeviceId => observations.device_id.id(row).map(comparable),
        // NeuroID's identity id and Fingerprint's linked id are all they know of a user.
        JoinKey::UserId => {
            observations.user_id.id(row).or_else(|| linked_id.id(row)).map(comparable)
        }
        JoinKey::Tag(name) => Some(comparable(&tag(tags.get(row)?, name)?).into_owned().into()),
    };
    let keyed: Vec<_> = wanted.par_iter().filter_map(|&row| Some((row, key_of(row)?))).collect();
    if keyed.is_empty() {
        return Ok(Links::default());
    }
    let mut numbers: HashMap<&str, usize> = HashMap::default();
    for (_, key) in &keyed {
        let next = numbers.len();
        numbers.entry(key).or_insert(next);
    }

    let (column, holders) = best_column(&numbers, installs, settings.join_columns(join_key)?)?;
    let install_of = |(row, key): &(usize, Cow<str>)| {
        let number = numbers[&**key];
        let latest = observations.time[*row].saturating_add(LEAD_MICROS);
        let first = holders.partition_point(|holder| holder.key < number);
        let after = holders.partition_point(|holder| (holder.key, holder.time) <= (number, latest));
        let holder = holders.get(after.saturating_sub(1).max(first))?;
        (holder.key == number).then_some((*row, holder.row))
    };
    Ok(Links { pairs: keyed.par_iter().filter_map(install_of).collect(), column })
}

/// An install that holds one of the keys.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Holder {
    key: usize,
    time: i64,
    row: usize,
}

/// The column that holds the most keys, and its holders in order. One column serves for all, so
/// that a numeric user id cannot meet an unrelated install id.
fn best_column(
    keys: &HashMap<&str, usize>,
    installs: &Log,
    columns: Vec<&'static str>,
) -> Result<(Option<&'static str>, Vec<Holder>)> {
    let (mut best, mut most) = ((None, Vec::new()), 0);
    for column in columns {
        let values = installs.rows.texts(column)?;
        let holder = |row: usize| {
            let key = *keys.get(&*comparable(values.id(row)?))?;
            Some(Holder { key, time: installs.time[row], row })
        };
        let mut holders: Vec<_> = (0..installs.len()).into_par_iter().filter_map(holder).collect();
        holders.par_sort_unstable();
        let matched = holders.chunk_by(|a, b| a.key == b.key).count();
        if matched > most {
            (best, most) = ((Some(column), holders), matched);
        }
    }
    Ok(best)
}

/// Advertising ids are written in either case.
fn comparable(id: &str) -> Cow<'_, str> {
    let is_uuid = id.len() == 36 && id.as_bytes()[8] == b'-';
    if is_uuid && id.bytes().any(|byte| byte.is_ascii_uppercase()) {
        id.to_ascii_lowercase().into()
    } else {
        id.into()
    }
}

/// A tag's value. Dots in the name reach into nested objects.
fn tag(tags: &str, name: &str) -> Option<String> {
    let tags: Value = serde_json::from_str(tags).ok()?;
    let value = tags.get(name).unwrap_or_else(|| crate::vendor::at(&tags, name));
    crate::vendor::text(value).filter(|value| !is_placeholder(value))
}
