//! Which of the blocked sources go on a list: the narrowest that stop the fraud.

use std::cmp::Reverse;
use std::ops::Range;

use adsift_core::{Action, Result};
use foldhash::{HashMap, HashSet};
use polars::prelude::DataFrame;

use super::block::{Block, BlockStatus};
use crate::tables::sources::{SourceKey, SourceTable, Tier};

/// Less fraud than this, left over once its sites are blocked, does not cost a whole tracker.
const MIN_FRAUD_LEFT: u64 = 5;

/// In its first days a tracker is proven bad sooner than its sites are, and its block would stop
/// its honest sites for good. So it waits for this many sites that have only so much fraud yet.
const MAX_AWAITED: usize = 2;
const AWAITED_FRAUD: Range<u64> = 3..20;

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
    let mut dealt_with: HashSet<_> =
        blocks.iter().map(|block| block.key.id(Tier::Publisher)).collect();
    for (row, block) in candidates(Tier::Tracker) {
        dealt_with.insert(block.key.id(Tier::Publisher));
        blocks.extend((block.is_decision || !sites_suffice(row)).then_some(block));
    }

    let needed = candidates(Tier::Publisher).filter(|(row, block)| {
        block.is_decision || !dealt_with.contains(&publishers.key(*row).id(Tier::Publisher))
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

/// Per tracker, all the installs and the fraudulent ones that site ids stop: those that are listed,
/// and the few that soon will be if they go on.
fn stopped_per_tracker<'a>(
    sites: &SourceTable<'a>,
    listed: &[Block<'a>],
) -> HashMap<SourceKey<'a>, (u64, u64)> {
    let ids: HashSet<_> = listed.iter().map(|block| block.key.id(Tier::Site)).collect();
    let (stopped_rows, others): (Vec<_>, Vec<_>) =
        sites.rows().partition(|&row| ids.contains(&sites.key(row).id(Tier::Site)));
    let mut stopped = HashMap::<_, (u64, u64)>::default();
    for row in stopped_rows.into_iter().chain(awaited(sites, others)) {
        let (installs, fraud) = stopped.entry(sites.key(row).up_to(Tier::Tracker)).or_default();
        *installs += sites.installs(row);
        *fraud += sites.fraud_installs(row);
    }
    stopped
}

/// Of the sites that are on no list, those that their trackers wait for.
fn awaited(sites: &SourceTable<'_>, mut others: Vec<usize>) -> Vec<usize> {
    others.retain(|&row| {
        AWAITED_FRAUD.contains(&sites.fraud_installs(row))
            && sites.action(row) != Action::Block
            && sites.key(row).name(Tier::Site).is_some()
    });
    others.sort_by_key(|&row| Reverse(sites.fraud_installs(row)));
    let mut counts = HashMap::<_, usize>::default();
    others.retain(|&row| {
        let count = counts.entry(sites.key(row).up_to(Tier::Tracker)).or_default();
        *count += 1;
        *count <= MAX_AWAITED
    });
    others
}
