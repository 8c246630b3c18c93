//! Adding input so that a repeat changes nothing and a correction replaces its row.

pub(crate) mod clicks;
pub(crate) mod completeness;
pub(crate) mod delivery;
pub(crate) mod forgotten;
pub(crate) mod inherit;
pub(crate) mod installs;
pub(crate) mod merge;
mod orders;
