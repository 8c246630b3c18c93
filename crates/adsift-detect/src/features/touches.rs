//! The clicks of the devices that installed.

use adsift_core::Result;
use adsift_core::schema::SOURCE_KEY;
use adsift_table::{FrameExt, Grouped, KeyIndex, category};
use polars::prelude::*;

use super::schema::features;

features! {
    /// Its advertising id within its app, unless that is withheld or a default.
    device: Number,
    /// The country of the credited click.
    click_country: Category,
}

/// Columns of an install that its credited click can fill in, with the click's name for each.
const FROM_THE_CLICK: [(&str, &str); 3] =
    [("click_country", "country"), ("referrer", "referrer"), ("click_user_agent", "user_agent")];

/// A device's touches are read no further back, so that one very busy device stays cheap.
const MAX_TOUCHES_READ: usize = 1_000;

/// The touches of each device. They are searched, not joined: a join would pair each
/// of a busy device's installs with each of its touches.
pub(crate) struct Touches {
    /// The source of each touch.
    pub(crate) sources: DataFrame,
    times: Vec<i64>,
    /// Per device, its touches in order of time.
    of_device: Grouped<u32>,
}

impl Touches {
    /// The touches, and the installs' `device`.
    pub(super) fn of(
        installs: &DataFrame,
        advertising_ids: &Column,
        touches: &DataFrame,
    ) -> Result<(Self, DataFrame)> {
        let key = &["advertising_id", "app_id"][..1 + usize::from(installs.has_values("app_id"))];
        let ids = installs.select(["app_id"])?.hstack(std::slice::from_ref(advertising_ids))?;
        let devices = KeyIndex::of(&ids, key, col("advertising_id").is_not_null())?;
        let times: Vec<i64> =
            touches.times("click_time")?.iter().map(Option::unwrap_or_default).collect();
        let mut of_device = Grouped::by(&devices.find(touches)?, devices.own.first_rows.len(), 0..);
        for device in 0..of_device.len() as u32 {
            of_device.get_mut(device).sort_by_key(|&touch| times[touch as usize]);
        }
        let mut sources = touches.select(SOURCE_KEY)?;
        sources.rechunk_mut();
        let features = DataFrame::new(installs.height(), vec![devices.own.column("device")])?;
        Ok((Self { sources, times, of_device }, features))
    }

    /// The touches that a device made in the period, latest first.
    pub(crate) fn between(&self, device: u32, from: i64, to: i64) -> impl Iterator<Item = usize> {
        let own = self.of_device.get(device);
        let end = own.partition_point(|&touch| self.times[touch as usize] <= to);
        (own[..end].iter().rev().map(|&touch| touch as usize))
            .take_while(move |&touch| self.times[touch] >= from)
            .take(MAX_TOUCHES_READ)
    }

    pub(crate) fn time(&self, touch: usize) -> i64 {
        self.times[touch]
    }
}

/// The installs' click columns, with gaps filled from the click that was credited.
pub(super) fn credited_columns(installs: &DataFrame, touches: &DataFrame) -> Result<DataFrame> {
    let no_agents = Column::full_null("click_user_agent".into(), installs.height(), &category());
    let mut own = installs.select(["click_country", "referrer"])?.hstack(&[no_agents])?;
    let can_fill = |&(name, source): &(&str, &str)| {
        touches.has_values(source) && own.column(name).is_ok_and(Column::has_nulls)
    };
    let gaps: Vec<_> = FROM_THE_CLICK.into_iter().filter(can_fill).collect();
    if gaps.is_empty() {
        return Ok(own);
    }
    // A click id means something only within its network, and one that several clicks share
    // points to none of them.
    let clicks = KeyIndex::of(touches, &["publisher", "click_id"], col("click_id").is_not_null())?;
    let (sizes, first_rows) = (clicks.own.sizes(), clicks.own.first_rows.cont_slice()?);
    let only_touch = |click: u32| (sizes[click as usize] == 1).then(|| first_rows[click as usize]);
    let credited: IdxCa = clicks.find(installs)?.iter().map(|click| only_touch(click?)).collect();
    for (name, source) in gaps {
        let logged = own.column(name)?;
        let clicked = touches.column(source)?.take(&credited)?;
        own.with_column(logged.zip_with(&logged.is_not_null(), &clicked.cast(logged.dtype())?)?)?;
    }
    Ok(own)
}
