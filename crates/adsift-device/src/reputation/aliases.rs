//! Following one device through stored days, by every id that it goes by.

use adsift_core::Result;
use adsift_core::ids::is_placeholder;
use adsift_table::{FrameExt, Logs};
use foldhash::HashSet;
use polars::prelude::*;

const ID_COLUMNS: [&str; 4] = ["device_id", "advertising_id", "install_id", "linked_id"];

/// Ids that stand on one row with an id already known. They only narrow what is read: the report
/// itself decides which of those rows are one device.
#[derive(Debug)]
pub struct Aliases(HashSet<String>);

impl Aliases {
    pub fn of(id: &str) -> Self {
        Self(
            [id.to_owned(), id.to_ascii_lowercase(), id.to_ascii_uppercase()].into_iter().collect(),
        )
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// The rows that give a known id. Their other ids become known too.
    pub fn follow(&mut self, logs: &Logs) -> Result<Logs> {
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
