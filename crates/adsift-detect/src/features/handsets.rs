//! What is known of each install's handset.

use adsift_core::Result;
use adsift_intel::Intel;
use adsift_table::expr::{either, only_where};
use adsift_table::{FrameExt, category_column, flag_column, look_up};
use chrono::NaiveDate;
use polars::prelude::*;

use super::schema::features;
use crate::enrich::handsets::{HANDSET, handsets};

features! {
    /// By its description or by a device vendor.
    is_emulator: Flag,
    /// Why no such handset can exist on that day.
    contradiction: Category,
    /// The model is a variant made for other countries than the install's.
    is_from_another_market: Flag,
}

pub(super) fn columns(
    installs: &DataFrame,
    features: &DataFrame,
    intel: &Intel,
) -> Result<DataFrame> {
    let rows = installs.select([&HANDSET[..], &["handset", "country"]].concat())?;
    let rows = rows.hstack(features.select(["day", "market"])?.columns())?;
    let contradiction = look_up(&rows, &["handset", "day"], |sightings| {
        let days =
            sightings.column("day")?.i32()?.iter().map(|day| NaiveDate::from_epoch_days(day?));
        let causes = handsets(sightings)?
            .zip(days)
            .map(|(handset, day)| intel.impossible_device(&handset, day?));
        Ok(vec![category_column("contradiction", causes)?])
    })?;
    let abroad = look_up(&rows, &["market", "model"], |sightings| {
        let flags = handsets(sightings)?.zip(sightings.text("country")?.iter()).map(
            |(handset, country)| {
                let country = country.filter(|_| !handset.model.is_empty())?;
                let home = intel.home_markets(handset.manufacturer, handset.model);
                Some(home.is_some_and(|home| !home.contains(&country)))
            },
        );
        Ok(vec![flag_column("is_from_another_market", flags)])
    })?;

    let described = col("model").is_not_null().or(col("user_agent").is_not_null());
    let signature = only_where(described.or(col("emulator_signature")), col("emulator_signature"));
    let emulators = installs
        .clone()
        .lazy()
        .select([either(signature, col("signal_emulator")).alias("is_emulator")]);
    Ok(emulators.collect()?.hstack(&contradiction)?.hstack(&abroad)?)
}
