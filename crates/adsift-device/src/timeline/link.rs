//! Joining observations to installs by the key that the settings choose.

use std::borrow::Cow;

use adsift_core::ids::is_placeholder;
use adsift_core::{MICROS_PER_SECOND, Result};
use adsift_table::{FrameExt, TIME, time_column};
use polars::prelude::*;
use serde_json::Value;

use super::logs::SightingColumns;
use super::rows::LogRows;
use crate::model::columns::numbers;
use crate::model::json::{at, text};
use crate::model::settings::{DeviceSettings, JoinKey};

/// An app often calls the device vendor a little before it reports its install.
const LEAD_MICROS: i64 = 600 * MICROS_PER_SECOND;

#[derive(Debug, Default)]
pub(crate) struct Links {
    /// Rows of observations, in order, each with the row of its install.
    pub(crate) pairs: Vec<(usize, usize)>,
    /// The install column that held the key.
    pub(crate) column: Option<&'static str>,
}

/// Links each of the `wanted` observations to the latest install with its key that precedes it,
/// or else to the first. With `by_device`, a device id may stand in for a missing linked id.
pub(crate) fn link(
    observations: &SightingColumns,
    wanted: &[usize],
    installs: &SightingColumns,
    settings: &DeviceSettings,
    by_device: bool,
) -> Result<Links> {
    let (linked_id, tags) =
        (observations.rows.texts("linked_id")?, observations.rows.texts("tags")?);
    let (device_id, user_id) = (observations.device_id, observations.user_id);
    let link_by = |join_key: JoinKey| {
        let key_of = |row: usize| match join_key {
            JoinKey::Auto if by_device => linked_id.id(row).or(device_id.id(row)).map(comparable),
            JoinKey::Auto | JoinKey::LinkedId => linked_id.id(row).map(comparable),
            JoinKey::DeviceId => device_id.id(row).map(comparable),
            // NeuroID's identity id and Fingerprint's linked id are all they know of a user.
            JoinKey::UserId => user_id.id(row).or(linked_id.id(row)).map(comparable),
            JoinKey::Tag(name) => Some(comparable(&tag(tags.get(row)?, name)?).into_owned().into()),
        };
        let keys = keyed_rows(observations, wanted.iter().copied(), key_of)?;
        join_to_installs(keys, installs, &settings.join_columns(join_key)?)
    };
    let join_key = settings.join_key()?;
    let links = link_by(join_key)?;
    let may_name_only_users =
        join_key == JoinKey::Auto && device_id.is_empty() && !user_id.is_empty();
    if links.pairs.is_empty() && may_name_only_users { link_by(JoinKey::UserId) } else { Ok(links) }
}

/// `key`, `time` and `row` of the rows that have a key.
fn keyed_rows<'k>(
    log: &SightingColumns,
    rows: impl Iterator<Item = usize>,
    key_of: impl Fn(usize) -> Option<Cow<'k, str>>,
) -> Result<DataFrame> {
    let (rows, keys): (Vec<usize>, Vec<Cow<str>>) =
        rows.filter_map(|row| Some((row, key_of(row)?))).unzip();
    let columns = vec![
        StringChunked::from_iter_values("key".into(), keys.into_iter()).into_column(),
        numbers("time", rows.iter().map(|&row| log.time.get(row))),
        numbers("row", rows.iter().map(|&row| row as i64)),
    ];
    Ok(DataFrame::new(rows.len(), columns)?)
}

/// The column that holds the most keys serves for all, so that a numeric user id cannot meet an
/// unrelated install id.
fn join_to_installs(
    observed: DataFrame,
    installs: &SightingColumns,
    columns: &[&'static str],
) -> Result<Links> {
    if observed.height() == 0 {
        return Ok(Links::default());
    }
    let keys = observed
        .clone()
        .lazy()
        .group_by([col("key")])
        .agg([col("row").min().alias("number")])
        .collect()?;
    let numbered =
        |rows: DataFrame| rows.lazy().inner_join(keys.clone().lazy(), col("key"), col("key"));
    let (mut best, mut most) = (None, 0);
    for &column in columns {
        let values = installs.rows.texts(column)?;
        let held = keyed_rows(installs, 0..installs.len(), |row| values.id(row).map(comparable))?;
        let holders = numbered(held).select([col("number"), col("time"), col("row")]).collect()?;
        let matched = holders.column("number")?.n_unique()?;
        if matched > most {
            (best, most) = (Some((column, holders)), matched);
        }
        if most == keys.height() {
            break;
        }
    }
    let Some((column, holders)) = best else { return Ok(Links::default()) };
    let matched =
        numbered(observed).semi_join(holders.clone().lazy(), col("number"), col("number"));
    let linked = latest_installs(matched, holders.lazy())?;
    let rows =
        |name| Ok::<_, PolarsError>(linked.ints(name)?.into_no_null_iter().map(|row| row as usize));
    Ok(Links { pairs: rows("observation")?.zip(rows("install")?).collect(), column: Some(column) })
}

/// Puts both in one order and carries each install forward. Joining every pair would be
/// quadratic for a key that many rows share.
fn latest_installs(observations: LazyFrame, holders: LazyFrame) -> Result<DataFrame> {
    let none = || lit(NULL).cast(DataType::Int64);
    let is_first = col("number").is_first_distinct();
    let holders = holders.sort(["number", "time", "row"], Default::default()).select([
        col("number"),
        when(is_first).then(lit(i64::MIN)).otherwise(col("time")).alias("time"),
        none().alias("observation"),
        col("row").alias("install"),
    ]);
    let observations = observations.select([
        col("number"),
        col("time") + lit(LEAD_MICROS),
        col("row").alias("observation"),
        none().alias("install"),
    ]);
    Ok(concat([holders, observations], UnionArgs::default())?
        .sort(["number", "time", "observation", "install"], Default::default())
        .with_column(col("install").fill_null_with_strategy(FillNullStrategy::Forward(None)))
        .filter(col("observation").is_not_null())
        .sort(["observation"], Default::default())
        .collect()?)
}

/// Rows of observations, each with the row of its install: by device id, else by the settings.
pub fn link_observations(
    observations: &DataFrame,
    installs: &DataFrame,
    settings: &DeviceSettings,
) -> Result<Vec<(usize, usize)>> {
    if observations.height() == 0 {
        return Ok(Vec::new());
    }
    let latest = lit(latest_time(observations, installs)?).cast(TIME);
    let mut observations =
        observations.clone().lazy().with_column(col("time").fill_null(latest)).collect()?;
    let (no_history, mut installs) = (DataFrame::empty(), installs.clone());
    observations.rechunk_mut_par();
    installs.rechunk_mut_par();
    let columns =
        |judged, time| SightingColumns::new(LogRows { history: &no_history, judged }, time);
    let (observed, installs) =
        (columns(&observations, "time")?, columns(&installs, "install_time")?);

    let by_device = DeviceSettings {
        join: "device_id".into(),
        join_to: "device_id".into(),
        ..settings.clone()
    };
    let (mut pairs, mut unlinked): (_, Vec<usize>) = (Vec::new(), (0..observed.len()).collect());
    for settings in [&by_device, settings] {
        pairs.extend(link(&observed, &unlinked, &installs, settings, true)?.pairs);
        pairs.sort_unstable();
        unlinked.retain(|row| pairs.binary_search_by_key(row, |&(linked, _)| linked).is_err());
    }
    Ok(pairs)
}

fn latest_time(observations: &DataFrame, installs: &DataFrame) -> Result<i64> {
    Ok(observations.times("time")?.max().max(installs.times("install_time")?.max()).unwrap_or(0))
}

/// Gives each observation without a time that of its install, or else the latest in either frame.
pub fn date_observations(
    observations: &DataFrame,
    installs: &DataFrame,
    settings: &DeviceSettings,
) -> Result<DataFrame> {
    if observations.height() == 0 || observations.column("time")?.null_count() == 0 {
        return Ok(observations.clone());
    }
    let (given, latest) = (observations.times("time")?, latest_time(observations, installs)?);
    let undated: Vec<usize> =
        given.iter().enumerate().filter(|(_, time)| time.is_none()).map(|(row, _)| row).collect();
    let mut times: Vec<_> = given.iter().map(|time| time.or(Some(latest))).collect();
    let mut dated = observations.clone();
    dated.with_column(time_column("time", times.iter().copied()))?;
    let install_times = installs.times("install_time")?.rechunk();
    for (row, install) in link_observations(&dated.filter(&given.is_null())?, installs, settings)? {
        times[undated[row]] = install_times.get(install);
    }
    dated.with_column(time_column("time", times.into_iter()))?;
    Ok(dated)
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
    let value = tags.get(name).unwrap_or_else(|| at(&tags, name));
    text(value).filter(|value| !is_placeholder(value))
}
