//! The table of devices, held as ids, times and the number of a profile until it is written.

use std::path::Path;

use adsift_core::Result;
use adsift_table::expr::left_join;
use adsift_table::{
    FrameExt, Logs, ROWS_PER_GROUP, conform, take_rows, time_column, write_parquet_batches,
};
use polars::prelude::*;

use super::profile::DeviceProfile;
use super::profile_frame::profile_frame;
use crate::model::columns::texts;
use crate::model::period::MICROS_PER_MINUTE;
use crate::model::schema::DEVICES;
use crate::payloads::drn::DRN;
use crate::score::points::Scorer;
use crate::timeline::family::Family;
use crate::timeline::interner::CachedInterner;
use crate::timeline::logs::LogKind;
use crate::timeline::sighting::Sighting;
use crate::timeline::timelines::Timelines;

/// Gathers the rows of some devices.
#[derive(Debug)]
pub(crate) struct DeviceRows<'a> {
    profiles: CachedInterner<'a, DeviceProfile>,
    /// A device's number, its profile's, and the vendor's id for it.
    rows: Vec<(u32, u32, Option<&'a str>)>,
}

impl<'a> DeviceRows<'a> {
    pub(crate) fn new(profiles: CachedInterner<'a, DeviceProfile>) -> Self {
        Self { profiles, rows: Vec::new() }
    }

    /// Profiles each id in the judged rows, from those rows and the history since `recent_from`.
    pub(crate) fn add(&mut self, family: &Family, recent_from: i64, timelines: &Timelines<'a>) {
        let (logs, identities) = (&timelines.logs, &timelines.identities);
        let counts = |seen: &Sighting| {
            seen.time >= recent_from || seen.row >= logs.of[seen.log].first_judged
        };
        for (device, range) in &family.members {
            let (at, timeline) = (*device as usize, &family.sightings[range.clone()]);
            let mut observations = timeline.iter().filter(|seen| seen.log == LogKind::Observation);
            let is_a_device = identities.is_device_id[at] || observations.clone().next().is_some();
            if is_a_device && timelines.presence[at].is_judged {
                let latest = observations.rfind(|seen| counts(seen));
                let visitor = latest.and_then(|seen| logs.of[seen.log].device_id.id(seen.row));
                let profile = self.profiles.number(&DeviceProfile::of(timeline, counts, timelines));
                self.rows.push((*device, profile, visitor.filter(|&id| id != identities.ids[at])));
            }
        }
    }

    pub(crate) fn into_frame(self, timelines: &Timelines) -> Result<DataFrame> {
        let spans = || self.rows.iter().map(|row| timelines.presence[row.0 as usize].span());
        let columns = vec![
            texts(
                "device_id",
                self.rows.iter().map(|row| Some(timelines.identities.ids[row.0 as usize])),
            ),
            texts("visitor_id", self.rows.iter().map(|row| row.2)),
            time_column("first_seen", spans().map(|span| Some(to_the_minute(span?.0)))),
            time_column("last_seen", spans().map(|span| Some(to_the_minute(span?.1)))),
            IdxCa::from_vec("profile".into(), self.rows.iter().map(|row| row.1).collect())
                .into_column(),
        ];
        Ok(DataFrame::new(self.rows.len(), columns)?)
    }
}

pub(super) fn to_the_minute(micros: i64) -> i64 {
    micros - micros.rem_euclid(MICROS_PER_MINUTE)
}

/// The rows of `devices.parquet`.
#[derive(Debug, Clone)]
pub struct Devices {
    /// From [`DeviceRows::into_frame`]; `visitor_id` only if some device has one.
    rows: DataFrame,
    /// The other columns, once for each distinct profile.
    profiles: DataFrame,
}

impl Devices {
    pub(crate) fn new(
        blocks: Vec<DataFrame>,
        profiles: &[DeviceProfile],
        situations: &DataFrame,
        scorer: &Scorer,
    ) -> Result<Self> {
        let has_visitors = blocks.iter().any(|block| block.has_values("visitor_id"));
        let (mut rows, mut profile_of) = (DataFrame::empty(), Vec::new());
        for block in blocks {
            profile_of.extend(block.column("profile")?.idx()?.into_no_null_iter());
            rows.vstack_mut_owned(if has_visitors { block } else { block.drop("visitor_id")? })?;
        }
        Ok(Self { rows, profiles: profile_frame(profiles, &profile_of, situations, scorer)? })
    }

    /// Takes in stored rows from before the history, of which only ids and times are read.
    pub fn extend_first_seen(&mut self, earlier: &Logs) -> Result<()> {
        let first_times = first_times(earlier)?;
        if first_times.height() == 0 || self.rows.height() == 0 {
            return Ok(());
        }
        let mut rows = self.rows.clone().lazy();
        for id in ["device_id", "visitor_id"].into_iter().filter(|id| self.rows.has_values(id)) {
            let times = first_times.clone().lazy().select([col("id").alias(id), col("time")]);
            let is_earlier = col("time").lt(col("first_seen")).fill_null(col("time").is_not_null());
            let first_seen = when(is_earlier).then(col("time")).otherwise(col("first_seen"));
            rows = left_join(rows, times, &[id])
                .with_column(first_seen.alias("first_seen"))
                .drop(cols(["time"]));
        }
        self.rows = rows.collect()?;
        Ok(())
    }

    /// Writes a Parquet file in the schema [`DEVICES`].
    pub fn write(&self, path: &Path) -> Result<()> {
        write_parquet_batches(path, self.batches(), &DEVICES)
    }

    pub fn batches(&self) -> impl Iterator<Item = Result<DataFrame>> {
        (0..self.rows.height()).step_by(ROWS_PER_GROUP).map(|start| {
            let mut rows = self.rows.slice(start as i64, ROWS_PER_GROUP);
            rows.rechunk_mut();
            let profiles = take_rows(&self.profiles, rows.column("profile")?.idx()?)?;
            Ok(conform(&rows.hstack(profiles.columns())?, &DEVICES)?)
        })
    }
}

/// Each `id` with the first `time` at which the logs name it.
fn first_times(logs: &Logs) -> Result<DataFrame> {
    let named = |frame: &DataFrame, id: &str, time: &str, counts: Expr| {
        let columns = [col(id).cast(DataType::String).alias("id"), col(time).alias("time")];
        frame.has_values(id).then(|| frame.clone().lazy().filter(counts).select(columns))
    };
    let is_sighting = col("vendor").cast(DataType::String).neq_missing(lit(DRN));
    let parts = [
        named(&logs.installs, "device_id", "install_time", lit(true)),
        named(&logs.installs, "advertising_id", "install_time", lit(true)),
        named(&logs.events, "device_id", "event_time", lit(true)),
        named(&logs.observations, "device_id", "time", is_sighting),
    ];
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    if parts.is_empty() {
        return Ok(DataFrame::empty());
    }
    let mut first = concat(parts, UnionArgs::default())?
        .group_by([col("id")])
        .agg([col("time").min()])
        .collect()?;
    let minutes =
        time_column("time", first.times("time")?.iter().map(|time| time.map(to_the_minute)));
    first.with_column(minutes)?;
    Ok(first)
}
