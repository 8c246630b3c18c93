//! Suspect Scores and vendors' flags, worked out on frames of the distinct situations.

pub(crate) mod facts;
mod history;
pub(crate) mod installs;
pub(crate) mod points;
pub(crate) mod situations;
