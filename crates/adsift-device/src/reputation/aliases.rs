//! Following one device through stored days, by every id that it goes by.

use adsift_core::Result;
use adsift_core::ids::is_placeholder;
use adsift_core::schema::{EVENTS, INSTALLS, OBSERVATIONS};
use adsift_table::{FrameExt, Logs, stack};
use foldhash::HashSet;
use polars::prelude::*;

const ID_COLUMNS: [&str; 4] = ["device_id", "advertising_id", "install_id", "linked_id"];

/// The rows that may be of the device with this id, from the `recent` logs and every stored day.
///
/// This only narrows what is held: the report itself decides which of the rows are one device.
pub fn rows_of_device<Days: Iterator<Item = Result<Logs>>>(
    id: &str,
    recent: &Logs,
    stored_days: impl Fn() -> Days,
) -> Result<Logs> {
    let spellings = [id.to_owned(), id.to_ascii_lowercase(), id.to_ascii_uppercase()];
    let mut known = LinkedIds(spellings.into_iter().collect());
    let mut follow_all = || -> Result<Vec<Logs>> {
        [Ok(recent.clone())]
            .into_iter()
            .chain(stored_days())
            .map(|day| known.follow(&day?))
            .collect()
    };
    // The first pass learns the ids that lead to the device's other rows.
    follow_all()?;
    let parts = follow_all()?;
    let all = |log: fn(&Logs) -> &DataFrame, table| stack(parts.iter().map(log).cloned(), table);
    Ok(Logs {
        installs: all(|logs| &logs.installs, &INSTALLS)?,
        events: all(|logs| &logs.events, &EVENTS)?,
        observations: all(|logs| &logs.observations, &OBSERVATIONS)?,
        ..Logs::default()
    })
}

/// Ids that stand on one row with an id already known.
struct LinkedIds(HashSet<String>);

impl LinkedIds {
    /// The rows that give a known id. Their other ids become known too.
    fn follow(&mut self, logs: &Logs) -> Result<Logs> {
        Ok(Logs {
            observations: self.follow_in(&logs.observations)?,
            installs: self.follow_in(&logs.installs)?,
            events: self.follow_in(&logs.events)?,
            ..Logs::default()
        })
    }

    fn follow_in(&mut self, frame: &DataFrame) -> Result<DataFrame> {
        let columns = || ID_COLUMNS.into_iter().filter(|name| frame.has_values(name));
        let mut is_named = BooleanChunked::full("".into(), false, frame.height());
        for name in columns() {
            let is_known =
                frame.text(name)?.iter().map(|id| id.is_some_and(|id| self.0.contains(id)));
            is_named = is_named | is_known.collect();
        }
        let rows = frame.filter(&is_named)?;
        for name in columns() {
            self.0.extend(
                rows.text(name)?
                    .iter()
                    .flatten()
                    .filter(|id| !is_placeholder(id))
                    .map(String::from),
            );
        }
        Ok(rows)
    }
}
