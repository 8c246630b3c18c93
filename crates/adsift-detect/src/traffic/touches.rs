//! The clicks of the devices that installed.

use adsift_core::Result;
use adsift_table::FrameExt;
use polars::prelude::*;

use crate::codes::{Codes, Groups, NONE};
use crate::enrich::real_ids;

/// Columns of an install that its credited click can fill in, with the click's name for each.
const FROM_THE_CLICK: [(&str, &str); 3] =
    [("click_country", "country"), ("referrer", "referrer"), ("user_agent", "user_agent")];

pub(crate) struct Touches<'a> {
    pub(crate) frame: &'a DataFrame,
    /// Per install, its advertising id within its app, unless that is withheld or a default.
    pub(crate) devices: Codes,
    /// Per device, its touches from first to last.
    by_device: Groups,
    times: Vec<i64>,
}

impl<'a> Touches<'a> {
    pub(super) fn of(installs: &'a DataFrame, touches: &'a DataFrame) -> Result<Self> {
        let names_apps = installs.has_values("app_id");
        let device =
            |(id, app): (Option<&'a str>, Option<&'a str>)| Some((id?, app.filter(|_| names_apps)));
        let (devices, device_of_touch) = Codes::matched(
            real_ids(installs, "advertising_id")?.zip(installs.text("app_id")?.iter()).map(device),
            touches.text("advertising_id")?.iter().zip(touches.text("app_id")?.iter()).map(device),
        );

        let times: Vec<i64> =
            touches.times("click_time")?.iter().map(Option::unwrap_or_default).collect();
        let mut in_time: Vec<u32> = (0..touches.height() as u32).collect();
        in_time.sort_by_key(|&touch| times[touch as usize]);
        Ok(Self {
            frame: touches,
            by_device: Groups::new(&device_of_touch, devices.len(), in_time.into_iter()),
            devices,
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
        let touches = self.by_device.get(self.devices.get(install)? as usize);
        let end = touches.partition_point(|&touch| self.times[touch as usize] <= to);
        let earlier = touches[..end].iter().rev().map(|&touch| touch as usize);
        Some(earlier.take_while(move |&touch| self.times[touch] >= from))
    }

    pub(crate) fn time(&self, touch: usize) -> i64 {
        self.times[touch]
    }
}

/// The installs' click columns, with gaps filled from the click that was credited.
pub(super) fn credited_columns(installs: &DataFrame, touches: &DataFrame) -> Result<Vec<Column>> {
    let wanted = FROM_THE_CLICK.into_iter().filter(|(column, source)| {
        touches.has_values(source) && installs.column(column).is_ok_and(|c| c.null_count() > 0)
    });
    let wanted: Vec<_> = wanted.collect();
    if wanted.is_empty() {
        return Ok(Vec::new());
    }
    let (clicks, click_of_install) = Codes::matched(click_keys(touches)?, click_keys(installs)?);
    // An id that several clicks share points to none of them.
    let sizes = clicks.sizes();
    let only_touch = |click: u32| {
        (click != NONE && sizes[click as usize] == 1).then(|| clicks.first_rows[click as usize])
    };
    let credited = click_of_install.into_iter().map(only_touch);
    let credited = IdxCa::from_iter_options(PlSmallStr::EMPTY, credited);
    let filled = wanted.into_iter().map(|(name, source)| {
        let own = installs.column(name)?;
        own.zip_with(&own.is_not_null(), &touches.column(source)?.take(&credited)?)
    });
    Ok(filled.collect::<PolarsResult<_>>()?)
}

/// A click id means something only within its network.
fn click_keys(frame: &DataFrame) -> Result<impl Iterator<Item = Option<(&str, Option<&str>)>>> {
    let rows = frame.text("click_id")?.iter().zip(frame.text("publisher")?.iter());
    Ok(rows.map(|(id, publisher)| Some((id?, publisher))))
}
