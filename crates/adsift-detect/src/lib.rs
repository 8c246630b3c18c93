//! Fraud reasons, scoring and the roll-up to sources.
//!
//! The layers, each of which imports only those before it: `model`, `enrich`, `features`,
//! `aggregate`, `methods`, `context`, `reasons`, `verdict`, `judge`.

mod aggregate;
mod context;
mod enrich;
mod features;
#[cfg(test)]
mod fixture;
mod judge;
mod methods;
mod model;
mod reasons;
mod verdict;

pub use enrich::installs::enrich;
pub use judge::{Verdicts, judge};
pub use model::need::Need;
pub use model::settings::DetectSettings;
pub use reasons::registry::{ReasonSettings, reasons};
pub use reasons::shared::reason::ReasonInfo;
