//! The terminal summary, the HTML page, blocklists and claims.
#![allow(dead_code)]

mod installs;
mod money;
mod source;
mod terminal;
mod words;

use std::path::Path;

use adsift_core::Result;
use adsift_core::manifest::Manifest;
use polars::prelude::DataFrame;

use crate::source::Sources;
pub use crate::terminal::summary;

const PAGE: &str = "report.html";
const BLOCKLISTS: &str = "blocklists";
const CLAIMS: &str = "claims";

/// What [`write_reports`] creates at the top of an output folder.
pub const REPORT_FILES: [&str; 3] = [PAGE, BLOCKLISTS, CLAIMS];

adsift_core::settings! {
    /// Report.
    pub struct ReportSettings {}
}

/// A run's verdicts, in the schemas of [`adsift_core::schema`].
#[derive(Debug, Clone, Copy)]
pub struct Results<'a> {
    pub manifest: &'a Manifest,
    pub installs: &'a DataFrame,
    pub findings: &'a DataFrame,
    pub sites: &'a DataFrame,
    pub trackers: &'a DataFrame,
    pub publishers: &'a DataFrame,
    pub segments: &'a DataFrame,
    pub click_counts: &'a DataFrame,
    /// What changed since the store's last run; `None` without a store.
    pub changes: Option<&'a DataFrame>,
}

impl<'a> Results<'a> {
    /// The source tables, indexed by tier.
    fn tiers(&self) -> Result<[Sources<'a>; 3]> {
        Ok([Sources::of(self.publishers)?, Sources::of(self.trackers)?, Sources::of(self.sites)?])
    }
}

pub fn write_reports(
    _: &Results<'_>,
    _: &Path,
    _: Option<&Path>,
    _: &ReportSettings,
) -> Result<()> {
    Ok(())
}
