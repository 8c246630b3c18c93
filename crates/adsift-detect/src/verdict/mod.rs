//! From the reasons' outcomes to scores, findings and actions.

mod action;
pub(crate) mod clusters;
mod course;
pub(crate) mod credit;
pub(crate) mod event_names;
pub(crate) mod findings;
pub(crate) mod hits;
pub(crate) mod rollup;
pub(crate) mod score;
mod skipped;
mod summary;
mod user_value;
