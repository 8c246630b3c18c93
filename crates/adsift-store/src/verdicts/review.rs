//! What a run knows when it reviews the blocks.

use adsift_core::manifest::Window;
use adsift_core::{Action, Result};
use chrono::NaiveDate;
use polars::prelude::DataFrame;

use crate::format::block::Checks;
use crate::format::decision::SourceNames;
use crate::verdicts::columns_seen::{ColumnCounts, ColumnsSeen};
use crate::verdicts::decisions::Rulings;
use crate::verdicts::evidence::DailyCounts;
use crate::verdicts::source_history::SourceHistory;
use crate::verdicts::sources::SourceRow;

/// How counts become actions, in the terms of the detection settings.
#[derive(Clone, Copy)]
pub struct BlockRules<'a> {
    pub block_share: f64,
    pub review_share: f64,
    pub confidence: f64,
    pub min_fraud: u64,
    pub min_installs: u64,
    /// The action for so many fraudulent installs among so many.
    pub action: &'a dyn Fn(u64, u64) -> Action,
    /// Of the publishers, trackers and sites, those that a blocklist needs to name.
    pub to_block: &'a dyn Fn([&DataFrame; 3]) -> Result<DataFrame>,
}

/// What one run knows.
pub(crate) struct Review<'a> {
    pub(crate) window: Window,
    /// The day on which a block made now begins.
    pub(crate) day: NaiveDate,
    /// False for a run that looks back, which lifts nothing.
    pub(crate) is_daily: bool,
    pub(crate) evidence_days: u32,
    pub(crate) rules: BlockRules<'a>,
    pub(crate) rulings: &'a Rulings<'a>,
    pub(crate) checks: &'a Checks,
    pub(crate) history: SourceHistory,
    pub(crate) columns: ColumnsSeen,
}

/// All that is known of one source, which has a row for each tracker if it is a site.
pub(crate) struct ReviewedSource<'a, 'r> {
    pub(crate) key: SourceNames<'a>,
    pub(crate) rows: Vec<&'r SourceRow<'a>>,
    /// Since it was last lifted.
    pub(crate) days: &'r DailyCounts,
    /// Of its fraudulent installs in the window.
    pub(crate) fraud_columns: Option<&'r ColumnCounts>,
    /// Of its installs that could lift its block.
    pub(crate) new_columns: Option<&'r ColumnCounts>,
}
