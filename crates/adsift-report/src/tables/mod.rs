//! Typed views of a run's tables, in memory or read back from an output folder.

pub(crate) mod changes;
pub(crate) mod columns;
pub(crate) mod findings;
pub(crate) mod folder;
pub(crate) mod installs;
pub(crate) mod linked;
pub(crate) mod paid_events;
pub(crate) mod results;
pub(crate) mod rules;
pub(crate) mod sources;
pub(crate) mod user_value;
