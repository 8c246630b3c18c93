//! The logs, as every stage hands them on.

use adsift_core::schema::{CLICK_COUNTS, EVENTS, INSTALLS, OBSERVATIONS, ORDERS, TOUCHES};
use polars::prelude::DataFrame;

use crate::frame::empty;

/// Installs, clicks, events, signals and orders, each in its native schema. A log not given is empty.
///
/// Clicks are too many to hold, so their counts and the installs' own touches stand for them.
#[derive(Debug, Clone)]
pub struct Logs {
    pub installs: DataFrame,
    pub click_counts: DataFrame,
    pub touches: DataFrame,
    pub events: DataFrame,
    pub observations: DataFrame,
    pub orders: DataFrame,
}

impl Default for Logs {
    fn default() -> Self {
        Self {
            installs: empty(&INSTALLS),
            click_counts: empty(&CLICK_COUNTS),
            touches: empty(&TOUCHES),
            events: empty(&EVENTS),
            observations: empty(&OBSERVATIONS),
            orders: empty(&ORDERS),
        }
    }
}
