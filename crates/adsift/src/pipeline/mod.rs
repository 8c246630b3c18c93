//! Read, enrich, detect, score, report.

pub(crate) mod devices;
pub(crate) mod history;
