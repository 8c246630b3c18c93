//! Fraud reasons, scoring and the roll-up to sources.
//!
//! [`enrich`] adds what intelligence knows of each install. [`judge`] then prepares the `traffic`,
//! runs every file of `reasons` on it with the shared tests in `method`, and gives the `verdict`.

mod codes;
mod cost;
mod enrich;
#[cfg(test)]
mod fixture;
mod method;
mod reason;
mod reasons;
mod settings;
mod traffic;
mod verdict;

use adsift_core::Result;
use adsift_core::manifest::ReasonStatus;
use adsift_intel::Intel;
use polars::prelude::DataFrame;

pub use cost::{CostSettings, fill_costs};
pub use enrich::enrich;
pub use reason::{Need, ReasonInfo};
pub use reasons::{ReasonSettings, reasons};
pub use settings::DetectSettings;

/// Everything a verdict rests on.
#[derive(Clone, Copy)]
pub struct Evidence<'a> {
    /// Installs from [`enrich`], with the columns of the device assessment beside them.
    pub installs: &'a DataFrame,
    pub events: Option<&'a DataFrame>,
    pub click_counts: &'a DataFrame,
    pub touches: &'a DataFrame,
    pub intel: &'a Intel,
}

/// Frames in the output schemas of the same names.
pub struct Verdicts {
    pub installs: DataFrame,
    pub findings: DataFrame,
    pub sites: DataFrame,
    pub trackers: DataFrame,
    pub publishers: DataFrame,
    pub segments: DataFrame,
    pub reasons: Vec<ReasonStatus>,
    pub warnings: Vec<String>,
}

pub fn judge(
    evidence: Evidence<'_>,
    settings: &DetectSettings,
    reason_settings: &ReasonSettings,
) -> Result<Verdicts> {
    let traffic = traffic::Traffic::prepare(evidence, settings, reason_settings)?;
    let checks = reasons::check_all(&traffic)?;
    verdict::give(&traffic, checks)
}
