//! What the reports are made from.

use adsift_core::Result;
use adsift_core::manifest::Manifest;
use polars::prelude::DataFrame;

use super::sources::SourceTable;

/// A run's verdicts, in the schemas of [`adsift_core::schema`].
#[derive(Debug, Clone, Copy)]
pub struct RunResults<'a> {
    pub manifest: &'a Manifest,
    pub installs: &'a DataFrame,
    pub findings: &'a DataFrame,
    pub sites: &'a DataFrame,
    pub trackers: &'a DataFrame,
    pub publishers: &'a DataFrame,
    pub segments: &'a DataFrame,
    pub click_counts: &'a DataFrame,
    pub clusters: &'a DataFrame,
    pub paid_events: &'a DataFrame,
    pub store: Option<StoreRecords<'a>>,
}

/// What a store remembers of earlier runs.
#[derive(Debug, Clone, Copy)]
pub struct StoreRecords<'a> {
    /// The verdicts that differ from the last run's.
    pub changes: &'a DataFrame,
    /// The blocks that stand or were just lifted, with the columns of [`crate::BLOCKLIST`].
    pub blocks: &'a DataFrame,
    /// The `app_id`, `install_id` and `publisher` of each install in a recorded claim.
    pub claimed: &'a DataFrame,
    /// The same of each paid event, with its `event_name` and `event_time`.
    pub claimed_events: &'a DataFrame,
}

impl<'a> RunResults<'a> {
    pub(crate) fn tiers(&self) -> Result<[SourceTable<'a>; 3]> {
        SourceTable::of_tiers([self.publishers, self.trackers, self.sites])
    }
}
