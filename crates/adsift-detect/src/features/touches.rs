//! The clicks of the devices that installed.

use std::ops::Range;

use adsift_core::Result;
use adsift_core::schema::SOURCE_KEY;
use adsift_table::expr::{Numbering, cols_named, left_join, micros};
use adsift_table::{FrameExt, category};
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

/// The touches in order of device and time. They are searched, not joined: a join would pair each
/// of a busy device's installs with each of its touches.
pub(crate) struct Touches {
    /// The source of each touch.
    pub(crate) sources: DataFrame,
    times: Vec<i64>,
    /// Per device, its first touch.
    starts: Vec<u32>,
}

impl Touches {
    /// The touches, and the installs' `device`.
    pub(super) fn of(
        installs: &DataFrame,
        advertising_ids: &Column,
        touches: DataFrame,
    ) -> Result<(Self, DataFrame)> {
        let key = &["advertising_id", "app_id"][..1 + usize::from(installs.has_values("app_id"))];
        let ids = installs.select(["app_id"])?.hstack(std::slice::from_ref(advertising_ids))?;
        let devices = Numbering::of(&ids, key, col("advertising_id").is_not_null())?;
        let known = ids.select(key.iter().copied())?.take(&devices.first_rows)?.lazy();
        let in_order = SortMultipleOptions::default().with_maintain_order(true);
        let sorted = left_join(touches.lazy(), known.with_row_index("device", None), key)
            .filter(col("device").is_not_null())
            .select([cols_named(&SOURCE_KEY), vec![col("device"), micros("click_time")]].concat())
            .sort(["device", "click_time"], in_order)
            .collect()?;

        let mut starts = vec![0; devices.first_rows.len() + 1];
        sorted
            .numbers("device")?
            .no_null_iter()
            .for_each(|device| starts[device as usize + 1] += 1);
        (1..starts.len()).for_each(|device| starts[device] += starts[device - 1]);
        let times = sorted.ints("click_time")?.iter().map(Option::unwrap_or_default).collect();
        let mut sources = sorted.select(SOURCE_KEY)?;
        sources.rechunk_mut();
        let features = DataFrame::new(installs.height(), vec![devices.column("device")])?;
        Ok((Self { sources, times, starts }, features))
    }

    /// The touches that a device made in the period, latest first.
    pub(crate) fn between(&self, device: u32, from: i64, to: i64) -> impl Iterator<Item = usize> {
        let Range { start, end } = self.of_device(device as usize);
        let end = start + self.times[start..end].partition_point(|&time| time <= to);
        (start..end)
            .rev()
            .take_while(move |&touch| self.times[touch] >= from)
            .take(MAX_TOUCHES_READ)
    }

    fn of_device(&self, device: usize) -> Range<usize> {
        self.starts[device] as usize..self.starts[device + 1] as usize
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
    let key = ["publisher", "click_id"];
    let clicks = (touches.select(key)?.lazy().with_row_index("touch", None))
        .filter(col("click_id").is_not_null())
        .group_by(cols_named(&key))
        .agg([col("touch").first(), len()])
        .filter(col("len").eq(lit(1)));
    let credited =
        left_join(installs.select(key)?.lazy(), clicks, &key).select([col("touch")]).collect()?;
    for (name, source) in gaps {
        let logged = own.column(name)?;
        let clicked = touches.column(source)?.take(credited.numbers("touch")?)?;
        own.with_column(logged.zip_with(&logged.is_not_null(), &clicked.cast(logged.dtype())?)?)?;
    }
    Ok(own)
}
