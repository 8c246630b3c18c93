//! Without a store, the output folder being replaced tells what is new and what has recovered.

use std::path::Path;

use adsift_core::manifest::Manifest;
use adsift_core::{Action, Result};
use adsift_stats::wilson_interval;
use adsift_table::FrameExt;
use foldhash::{HashMap, HashSet};
use polars::prelude::DataFrame;

use super::block::{BLOCKLIST, Block, BlockStatus};
use super::selection::sources_to_block;
use crate::tables::folder::OutputFolder;
use crate::tables::linked::ReportData;
use crate::tables::sources::{SourceId, Tier};

/// How sure we must be that a source's new installs are under the share that blocks.
const RECOVERY_CONFIDENCE: f64 = 0.95;

/// For a reader that does not know the share that blocked: any fraud left over lists a tracker.
pub(crate) const ANY_SHARE: f64 = 0.0;

pub(crate) struct EarlierRun {
    manifest: Manifest,
    blocks: DataFrame,
}

/// A folder's [`BLOCKLIST`]. One written without that table lists what its actions call for.
pub(crate) fn blocks_in(folder: &OutputFolder, block_share: f64) -> Result<DataFrame> {
    if folder.has(&BLOCKLIST) {
        return folder.table(&BLOCKLIST);
    }
    sources_to_block(folder.tiers()?.each_ref(), block_share)
}

impl EarlierRun {
    /// A folder that is missing or cannot be read is no earlier run.
    pub(crate) fn read(path: &Path, block_share: f64) -> Option<Self> {
        let folder = OutputFolder::open(path).ok()?;
        Some(Self { blocks: blocks_in(&folder, block_share).ok()?, manifest: folder.manifest })
    }

    /// Marks which of `blocks` are new and adds those to lift. Gives the earlier blocks that this
    /// run neither repeats nor lifts.
    pub(crate) fn compare<'a>(
        &'a self,
        blocks: &mut Vec<Block<'a>>,
        data: &ReportData<'a>,
        block_share: f64,
    ) -> Result<Vec<Block<'a>>> {
        let id = |block: &Block<'a>| block.key.id(block.tier);
        let mut earlier = Block::all_in(&self.blocks)?;
        earlier.retain(|block| block.status != BlockStatus::Removed);
        let earlier_ids: HashSet<_> = earlier.iter().map(id).collect();
        for block in blocks.iter_mut().filter(|block| !earlier_ids.contains(&id(block))) {
            block.status = BlockStatus::Added;
        }
        let ids: HashSet<_> = blocks.iter().map(id).collect();
        earlier.retain(|block| !ids.contains(&id(block)));

        let clean = self.shown_clean(&earlier, data, block_share)?;
        let (lifted, unconfirmed): (Vec<_>, _) =
            earlier.into_iter().partition(|block| clean.contains(&id(block)));
        let removed = |block| Block { status: BlockStatus::Removed, ..block };
        blocks.extend(lifted.into_iter().map(removed));
        Ok(unconfirmed)
    }

    /// The ids whose installs since the earlier run are clean, by the tests that blocked them.
    fn shown_clean<'a>(
        &self,
        blocks: &[Block<'a>],
        data: &ReportData<'a>,
        block_share: f64,
    ) -> Result<HashSet<SourceId<'a>>> {
        let (before, now) = (&self.manifest, data.results.manifest);
        let is_set_alike = |table: &str| before.settings[table] == now.settings[table];
        if blocks.is_empty() || !is_set_alike("detect") || !is_set_alike("reasons") {
            return Ok(HashSet::default());
        }
        let mut new_installs: HashMap<_, (u64, u64)> =
            blocks.iter().map(|block| (block.key.id(block.tier), (0, 0))).collect();
        let is_unchecked =
            |id: &&str| now.reasons.iter().any(|reason| reason.id == *id && !reason.checked);
        for block in blocks.iter().filter(|b| b.is_decision || b.reasons.iter().any(is_unchecked)) {
            new_installs.remove(&block.key.id(block.tier));
        }
        for (tier, sources) in Tier::ALL.into_iter().zip(&data.tiers) {
            for row in sources.rows() {
                if sources.action(row) < Action::Ok || !sources.skipped_tests(row).is_empty() {
                    new_installs.remove(&sources.key(row).id(tier));
                }
            }
        }

        let (installs, times) = (&data.installs, data.installs.frame.times("install_time")?);
        let last_seen = before.totals.last_install.map(|time| time.timestamp_micros());
        for row in installs.paid_rows().filter(|&row| times.get(row) > last_seen) {
            let key = installs.key(row);
            for tier in Tier::ALL {
                if let Some((all, fraud)) = new_installs.get_mut(&key.id(tier)) {
                    *all += 1;
                    *fraud += u64::from(installs.level(row).is_fraud());
                }
            }
        }
        new_installs.retain(|_, &mut (all, fraud)| {
            wilson_interval(fraud, all, RECOVERY_CONFIDENCE).1 < block_share
        });
        Ok(new_installs.into_keys().collect())
    }
}
