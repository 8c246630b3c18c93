//! One frame with a row per install, which is all that the reasons see of the logs.
//!
//! Each file adds a run of columns and declares them in its `FEATURES`.

mod activity;
mod addresses;
mod agents;
pub(crate) mod build;
mod clocks;
pub(crate) mod conduct;
mod coverage;
mod event_summary;
pub(crate) mod frame;
mod handsets;
mod identities;
mod lists;
mod revenue;
mod schema;
pub(crate) mod sources;
mod store_referrer;
mod strata;
mod timing;
pub(crate) mod touches;
