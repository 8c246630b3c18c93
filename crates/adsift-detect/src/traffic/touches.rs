//! The clicks of the devices that installed.

use adsift_core::Result;
use adsift_table::FrameExt;
use foldhash::HashMap;
use polars::prelude::*;

use crate::codes::{Codes, Groups};
use crate::enrich::real_ids;

/// Columns of an install that its credited click can fill in, with the click's name for each.
const FROM_THE_CLICK: [(&str, &str); 4] = [
    ("click_ip", "ip"),
    ("click_country", "country"),
    ("referrer", "referrer"),
    ("user_agent", "user_agent"),
];

pub(crate) struct Touches<'a> {
    pub(crate) frame: &'a DataFrame,
    /// Per install, its advertising id, unless that is withheld or a default.
    pub(crate) advertising_ids: Codes,
    /// Per install, its device within its app.
    device_of_install: Vec<Option<u32>>,
    /// Per device, its touches from first to last.
    by_device: Groups,
    times: Vec<i64>,
}

impl<'a> Touches<'a> {
    pub(super) fn of(installs: &'a DataFrame, touches: &'a DataFrame) -> Result<Self> {
        let touch_ids = touches.text("advertising_id")?.iter();
        let mut ids = Codes::new(real_ids(installs, "advertising_id")?.chain(touch_ids));

        let by_app = installs.has_values("app_id") && touches.has_values("app_id");
        let apps = installs.text("app_id")?.iter().chain(touches.text("app_id")?.iter());
        let devices = ids.refined_by(&Codes::new(apps.map(|app| app.filter(|_| by_app))));
        ids.of_row.truncate(installs.height());
        ids.first_rows.retain(|&row| (row as usize) < installs.height());

        let times: Vec<i64> =
            touches.times("click_time")?.iter().map(Option::unwrap_or_default).collect();
        let mut in_time: Vec<u32> = (0..touches.height() as u32).collect();
        in_time.sort_by_key(|&touch| times[touch as usize]);
        let device_of_touch = &devices.of_row[installs.height()..];
        Ok(Self {
            frame: touches,
            advertising_ids: ids,
            device_of_install: devices.iter().take(installs.height()).collect(),
            by_device: Groups::new(device_of_touch, devices.len(), in_time.into_iter()),
            times,
        })
    }

    /// The rows of the touches that an install's device made in the period, latest first.
    pub(crate) fn between(
        &self,
        install: usize,
        from: i64,
        to: i64,
    ) -> Option<impl Iterator<Item = usize>> {
        let touches = self.by_device.get(self.device_of_install[install]? as usize);
        let end = touches.partition_point(|&touch| self.times[touch as usize] <= to);
        let earlier = touches[..end].iter().rev().map(|&touch| touch as usize);
        Some(earlier.take_while(move |&touch| self.times[touch] >= from))
    }

    pub(crate) fn time(&self, touch: usize) -> i64 {
        self.times[touch]
    }

    /// The installs' click columns, with gaps filled from the click that was credited.
    pub(super) fn columns(&self, installs: &DataFrame) -> Result<Vec<Column>> {
        let wanted = FROM_THE_CLICK.into_iter().filter(|(column, source)| {
            self.frame.has_values(source)
                && installs.column(column).is_ok_and(|c| c.null_count() > 0)
        });
        let wanted: Vec<_> = wanted.collect();
        if wanted.is_empty() {
            return Ok(Vec::new());
        }
        let mut by_id = HashMap::default();
        for (touch, key) in click_keys(self.frame)?.enumerate() {
            if let Some(key) = key {
                // An id that several clicks share points to none of them.
                by_id.entry(key).and_modify(|only| *only = None).or_insert(Some(touch as IdxSize));
            }
        }
        let credited = click_keys(installs)?.map(|key| *by_id.get(&key?)?);
        let credited = IdxCa::from_iter_options(PlSmallStr::EMPTY, credited);
        let filled = wanted.into_iter().map(|(name, source)| {
            let own = installs.column(name)?;
            own.zip_with(&own.is_not_null(), &self.frame.column(source)?.take(&credited)?)
        });
        Ok(filled.collect::<PolarsResult<_>>()?)
    }
}

/// A click id means something only within its network.
fn click_keys(frame: &DataFrame) -> Result<impl Iterator<Item = Option<(Option<&str>, &str)>>> {
    let rows = frame.text("publisher")?.iter().zip(frame.text("click_id")?.iter());
    Ok(rows.map(|(publisher, id)| Some((publisher, id?))))
}
