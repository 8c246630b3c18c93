//! Which paid events belong in a claim.

use adsift_core::Result;
use adsift_table::FrameExt;
use foldhash::HashMap;
use polars::prelude::DataFrame;

use super::rule::{ClaimRule, Exclusion};
use crate::tables::columns::OptionalTexts;
use crate::tables::linked::ReportData;

/// The app, install, publisher and name of an event.
type EventKind<'a> = [Option<&'a str>; 4];

fn kinds<'a>(events: &'a DataFrame) -> impl Fn(usize) -> EventKind<'a> {
    let columns = ["app_id", "install_id", "publisher", "event_name"]
        .map(|name| OptionalTexts::of(events, name));
    move |row| columns.each_ref().map(|column| column.get(row))
}

/// Each event at risk, in order, with why it is left out if it is. `recorded` were claimed before.
pub(super) fn at_risk(
    data: &ReportData<'_>,
    rule: &ClaimRule<'_, '_>,
    recorded: Option<&DataFrame>,
) -> Result<Vec<(usize, Option<Exclusion>)>> {
    let (installs, events) = (&data.installs, &data.installs.events);
    if events.rows().is_empty() {
        return Ok(Vec::new());
    }
    let mut claimed_times = HashMap::<EventKind<'_>, Vec<Option<i64>>>::default();
    if let Some(recorded) = recorded.filter(|recorded| recorded.height() > 0) {
        let kind = kinds(recorded);
        for (row, time) in recorded.times("event_time")?.iter().enumerate() {
            claimed_times.entry(kind(row)).or_default().push(time);
        }
    }
    let (kind, times) = (kinds(events.frame), events.frame.times("event_time")?);
    let (units, invalid) = (events.frame.text("per")?, events.frame.flags("is_invalid")?);
    // A late row can change which event is an install's first, and it is still billed only once.
    let mut was_claimed = |event: usize| {
        let claimed = claimed_times.get_mut(&kind(event))?;
        let is_once = units.get(event) == Some("install");
        let place = claimed.iter().position(|&time| is_once || time == times.get(event))?;
        claimed.swap_remove(place);
        Some(Exclusion::ClaimedEarlier)
    };
    let mut found = Vec::new();
    for install in installs.paid_rows() {
        for &event in installs.event_rows(install).iter().filter(|&&event| events.is_at_risk(event))
        {
            let stands_alone =
                |why: &Exclusion| *why != Exclusion::Allowed && invalid.get(event) == Some(true);
            found.push((
                event,
                was_claimed(event)
                    .or_else(|| rule.exclusion(install).filter(|why| !stands_alone(why))),
            ));
        }
    }
    found.sort_unstable();
    Ok(found)
}
