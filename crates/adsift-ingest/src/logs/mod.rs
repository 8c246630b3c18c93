//! Installs, events and signals: each row once, in order, as a frame.

mod duplicates;
mod installs;
mod plain;

pub(crate) use installs::{is_listed, scan_installs};
pub(crate) use plain::{distinct_rows, in_order, read_batches, scan_plain};
