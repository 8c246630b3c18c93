//! What the reports are made from.

use adsift_core::Result;
use adsift_core::manifest::Manifest;
use polars::prelude::DataFrame;

use super::sources::SourceTable;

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
    pub(crate) fn tiers(&self) -> Result<[SourceTable<'a>; 3]> {
        SourceTable::of_tiers([self.publishers, self.trackers, self.sites])
    }
}
