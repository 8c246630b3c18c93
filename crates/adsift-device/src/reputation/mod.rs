//! What is known of each device as a whole.

pub(crate) mod aliases;
pub(crate) mod devices;
pub(crate) mod profile;
mod profile_frame;
pub(crate) mod report;
mod scores;
