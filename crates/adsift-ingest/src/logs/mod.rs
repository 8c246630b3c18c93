//! Installs, events, orders and signals: each row once, in order, as a frame.

mod copies;
mod duplicates;
mod event_row;
mod install_row;
mod installs;
mod plain;
mod survey;
mod updates;

pub(crate) use install_row::is_organic_name;
pub(crate) use installs::scan_installs;
pub(crate) use plain::{distinct_rows, in_order, read_batches, scan_events, scan_plain};
