//! Installs, events and observations, gathered by device and put in order.
//!
//! This layer decides which signals hold at each sighting, and weighs none of them.

mod accounts;
mod activity;
pub(crate) mod family;
pub(crate) mod identity;
pub(crate) mod interner;
pub(crate) mod link;
pub(crate) mod logs;
mod numbers;
pub(crate) mod past;
pub(crate) mod place;
mod rows;
pub(crate) mod sighting;
pub(crate) mod timelines;
pub(crate) mod vendor_details;
pub(crate) mod window;
