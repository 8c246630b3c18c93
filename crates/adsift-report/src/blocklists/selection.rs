//! Which of the blocked sources go on a list: the narrowest that stop the fraud.

use adsift_core::{Action, Result};
use foldhash::{HashMap, HashSet};
use polars::prelude::DataFrame;

use super::block::{Block, BlockStatus};
use crate::tables::sources::{SourceKey, SourceTable, Tier};

/// Less fraud than this, left over once its sites are blocked, does not cost a whole tracker.
const MIN_FRAUD_LEFT: u64 = 5;

/// What one run's publishers, trackers and sites put on the blocklists, as [`crate::BLOCKLIST`].
pub fn sources_to_block(tiers: [&DataFrame; 3], block_share: f64) -> Result<DataFrame> {
    Block::frame(&select(&SourceTable::of_tiers(tiers)?, block_share))
}

pub(crate) fn select<'a>(tiers: &[SourceTable<'a>; 3], block_share: f64) -> Vec<Block<'a>> {
    let [publishers, trackers, sites] = tiers;
    // A name whose block would stop a site that ad-ops allowed stays off the lists.
    let allowed = sites.rows().filter(|&row| sites.allowed(row) == Some(true));
    let spared: HashSet<_> =
        allowed.flat_map(|row| Tier::ALL.map(|tier| sites.key(row).id(tier))).collect();
    let candidates = |tier: Tier| {
        let sources = &tiers[tier as usize];
        let mut blocks = Vec::new();
        for row in sources.with_action(Action::Block) {
            let id = sources.key(row).id(tier);
            if id.name.is_some() && !spared.contains(&id) {
                blocks.push((row, block(tier, sources, row)));
            }
        }
        blocks.into_iter()
    };

    let mut blocks: Vec<_> = candidates(Tier::Site).map(|(_, block)| block).collect();
    let stopped = stopped_per_tracker(sites, &blocks);
    let sites_suffice = |row: usize| {
        let Some(&(installs, fraud)) = stopped.get(&trackers.key(row)) else { return false };
        let left = trackers.installs(row).saturating_sub(installs);
        let fraud_left = trackers.fraud_installs(row).saturating_sub(fraud);
        fraud_left < MIN_FRAUD_LEFT || (fraud_left as f64) < block_share * left as f64
    };
    let needed =
        candidates(Tier::Tracker).filter(|(row, block)| block.is_decision || !sites_suffice(*row));
    blocks.extend(needed.map(|(_, block)| block));

    let with_lists: HashSet<_> = blocks.iter().map(|block| block.key.id(Tier::Publisher)).collect();
    let needed = candidates(Tier::Publisher).filter(|(row, block)| {
        block.is_decision || !with_lists.contains(&publishers.key(*row).id(Tier::Publisher))
    });
    blocks.extend(needed.map(|(_, block)| block));
    blocks
}

pub(super) fn block<'a>(tier: Tier, sources: &SourceTable<'a>, row: usize) -> Block<'a> {
    Block {
        tier,
        key: sources.key(row),
        status: BlockStatus::Standing,
        since: None,
        is_decision: sources.allowed(row) == Some(false),
        installs: Some(sources.installs(row) as i64),
        fraud_installs: Some(sources.fraud_installs(row) as i64),
        reasons: sources.reasons(row).to_vec(),
    }
}

/// Per tracker, all the installs and the fraudulent ones that the listed site ids stop.
fn stopped_per_tracker<'a>(
    sites: &SourceTable<'a>,
    listed: &[Block<'a>],
) -> HashMap<SourceKey<'a>, (u64, u64)> {
    let ids: HashSet<_> = listed.iter().map(|block| block.key.id(Tier::Site)).collect();
    let mut stopped = HashMap::<_, (u64, u64)>::default();
    for row in sites.rows().filter(|&row| ids.contains(&sites.key(row).id(Tier::Site))) {
        let (installs, fraud) = stopped.entry(sites.key(row).up_to(Tier::Tracker)).or_default();
        *installs += sites.installs(row);
        *fraud += sites.fraud_installs(row);
    }
    stopped
}
