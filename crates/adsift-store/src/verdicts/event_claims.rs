//! The paid events that have been claimed, and which of them no longer hold.

use adsift_core::Result;
use adsift_core::manifest::Window;
use adsift_table::{FrameExt, conform, date_column, stack, text_column};
use chrono::NaiveDate;
use foldhash::HashSet;
use polars::prelude::DataFrame;

use crate::format::days::{self, DayRange};
use crate::format::hash;
use crate::format::tables::{EVENT_CLAIMS, INSTALL_KEY, ORDERS};
use crate::partitions::files::Partitions;
use crate::verdicts::decisions::Rulings;
use crate::verdicts::sources::source_names;

const WITHDRAWN_BECAUSE: &str = "withdrawn_because";
const KEY: [&str; 6] =
    ["app_id", "install_id", "publisher", "event_name", "event_time", "order_id"];

/// Those of the days that are not withdrawn.
pub(crate) fn standing(files: &Partitions, days: DayRange) -> Result<DataFrame> {
    let claims = files.rows(&EVENT_CLAIMS, days)?;
    Ok(claims.filter(&claims.column(WITHDRAWN_BECAUSE)?.is_null())?)
}

/// The claims on events since a day that stand, and those to withdraw.
pub(crate) fn review(
    files: &Partitions,
    (since, today): (NaiveDate, NaiveDate),
    withdrawn_installs: &DataFrame,
) -> Result<(DataFrame, DataFrame)> {
    let mut claims = standing(files, since..=NaiveDate::MAX)?;
    if claims.height() == 0 {
        return Ok((claims.clone(), claims));
    }
    let orders = files.columns(&ORDERS, days::before(since, 1)..=NaiveDate::MAX, &["order_id"])?;
    let orders: HashSet<&str> = orders.text("order_id")?.iter().flatten().collect();
    let cleared: HashSet<i64> =
        hash::of_columns(withdrawn_installs, &INSTALL_KEY)?.into_iter().collect();
    let (installs, reasons) = (hash::of_columns(&claims, &INSTALL_KEY)?, claims.lists("reasons")?);
    let (order_ids, invalid) = (claims.text("order_id")?, claims.flags("is_invalid")?);
    let rulings = Rulings::of(&files.catalog.decisions, today);
    let causes = source_names(&claims).into_iter().enumerate().map(|(row, source)| {
        let has_arrived = reasons[row] == ["missing_order"]
            && order_ids.get(row).is_some_and(|id| orders.contains(id));
        let follows_its_install =
            invalid.get(row) != Some(true) && cleared.contains(&installs[row]);
        [
            (rulings.allow(source), "its source is allowed"),
            (has_arrived, "its order has arrived"),
            (follows_its_install, "its install is withdrawn"),
        ]
        .into_iter()
        .find_map(|(holds, cause)| holds.then_some(cause))
    });
    let causes: Vec<Option<&str>> = causes.collect();
    claims.with_column(text_column(WITHDRAWN_BECAUSE, causes.iter().copied()))?;
    Ok((
        days::keep(&claims, |row| causes[row].is_none())?,
        days::keep(&claims, |row| causes[row].is_some())?,
    ))
}

/// Marks the withdrawn claims as such, and adds the new ones.
pub(crate) fn record(
    files: &mut Partitions,
    period: Window,
    disputed: &DataFrame,
    withdrawn: &DataFrame,
) -> Result<()> {
    let mut new = conform(disputed, &EVENT_CLAIMS.table)?;
    for (name, day) in [("claimed_from", period.from), ("claimed_to", period.to)] {
        new.with_column(date_column(
            name,
            std::iter::repeat_n(Some(day.to_epoch_days()), disputed.height()),
        ))?;
    }
    let gone: HashSet<i64> = hash::of_columns(withdrawn, &KEY)?.into_iter().collect();
    for (day, changed) in
        EVENT_CLAIMS.split_by_day(&stack([withdrawn.clone(), new], &EVENT_CLAIMS.table)?)?
    {
        let stored = files.day(&EVENT_CLAIMS, day)?;
        let (keys, causes) = (hash::of_columns(&stored, &KEY)?, stored.text(WITHDRAWN_BECAUSE)?);
        let kept =
            days::keep(&stored, |row| causes.get(row).is_some() || !gone.contains(&keys[row]))?;
        files.put(&EVENT_CLAIMS, day, &stack([kept, changed], &EVENT_CLAIMS.table)?)?;
    }
    Ok(())
}
