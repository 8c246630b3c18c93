//! What changed since the last run: by the store's record, or else by the folder being replaced.

use std::path::Path;

use adsift_core::schema::SOURCE_KEY;
use adsift_core::{Action, Result};
use adsift_table::{FrameExt, read_parquet_columns};
use foldhash::HashSet;
use polars::prelude::DataFrame;

use crate::tables::sources::{KeyColumns, SourceKey, SourceTable, Tier};

#[derive(Default)]
pub(crate) struct Changes<'a> {
    pub(crate) newly_blocked: Vec<(Tier, SourceKey<'a>)>,
    /// Blocked before, and now `ok` or `review`.
    pub(crate) recovered: Vec<(Tier, SourceKey<'a>)>,
    /// Blocked before, and now without the traffic for a verdict, perhaps because the block works.
    pub(crate) lapsed: Vec<(Tier, SourceKey<'a>)>,
    /// Only a store knows these.
    pub(crate) installs: Option<LevelChanges>,
}

#[derive(Debug, Clone, Copy, Default, serde::Serialize)]
pub(crate) struct LevelChanges {
    pub(crate) raised: u64,
    pub(crate) lowered: u64,
}

/// The keys and actions of an earlier output folder, indexed by tier.
pub(crate) struct EarlierRun([DataFrame; 3]);

impl EarlierRun {
    /// A folder that is missing or cannot be read is no earlier run.
    pub(crate) fn read(folder: &Path) -> Option<Self> {
        let [publishers, trackers, sites] = Tier::ALL.map(|tier| {
            let columns = [&SOURCE_KEY[..tier.key_len()], &["action"]].concat();
            let path = folder.join(tier.table().file_name());
            read_parquet_columns(&path, tier.table(), &columns).ok()
        });
        Some(Self([publishers?, trackers?, sites?]))
    }
}

impl<'a> Changes<'a> {
    pub(crate) fn from_store(frame: &'a DataFrame) -> Result<Self> {
        let (kinds, subjects) = (frame.text("change")?, frame.text("subject")?);
        let scores = [frame.ints("fraud_score_before")?, frame.ints("fraud_score_after")?];
        let keys = KeyColumns::of(frame);
        let (mut changes, mut levels) = (Self::default(), LevelChanges::default());
        for row in 0..frame.height() {
            match (kinds.get(row), subjects.get(row).and_then(Tier::from_id)) {
                (Some("blocked"), Some(tier)) => changes.newly_blocked.push((tier, keys.get(row))),
                (Some("recovered"), Some(tier)) => changes.recovered.push((tier, keys.get(row))),
                (_, Some(tier)) => changes.lapsed.push((tier, keys.get(row))),
                _ if scores[0].get(row) < scores[1].get(row) => levels.raised += 1,
                _ => levels.lowered += 1,
            }
        }
        Ok(Self { installs: Some(levels), ..changes })
    }

    pub(crate) fn since(earlier: &'a EarlierRun, tiers: &[SourceTable<'a>; 3]) -> Result<Self> {
        let mut changes = Self::default();
        for ((tier, frame), now) in Tier::ALL.into_iter().zip(&earlier.0).zip(tiers) {
            let (keys, actions) = (KeyColumns::of(frame), frame.text("action")?);
            let blocked = (0..frame.height()).filter(|&row| actions.get(row) == Some("block"));
            let mut unseen: HashSet<_> = blocked.map(|row| keys.get(row)).collect();
            for row in now.rows() {
                let list = match (unseen.remove(&now.key(row)), now.action(row)) {
                    (false, Action::Block) => &mut changes.newly_blocked,
                    (true, Action::Ok | Action::Review) => &mut changes.recovered,
                    (true, Action::TooFew) => &mut changes.lapsed,
                    _ => continue,
                };
                list.push((tier, now.key(row)));
            }
            changes.lapsed.extend(unseen.into_iter().map(|key| (tier, key)));
        }
        changes.lapsed.sort_unstable();
        Ok(changes)
    }
}
