//! Bringing a store of an earlier format version up to the current one.
//!
//! Only the catalog changes, so the upgrade is made by the same rename as the command's own work.

use std::collections::{BTreeMap, BTreeSet};

use adsift_core::{Action, Result};
use adsift_table::FrameExt;
use chrono::NaiveDate;
use foldhash::HashMap;

use crate::format::block::{
    BlockOrigin, Blocks, Checks, ListStatus, ListedSource, ProvenBlock, block_key, list_key,
};
use crate::format::catalog::FORMAT_VERSION;
use crate::format::days::EVERY_DAY;
use crate::format::decision::{SourceNames, SourcePattern};
use crate::format::tables::SOURCE_VERDICTS;
use crate::partitions::files::Partitions;
use crate::verdicts::evidence::FraudCount;
use crate::verdicts::sources::{
    SITES, SUBJECTS, SourceRow, TRACKERS, is_named, source_rows, up_to,
};

/// Version 1 did not record the setting, and this was its default.
const BLOCK_SHARE: f64 = 0.2;

pub(crate) fn upgrade(files: &mut Partitions) -> Result<()> {
    if files.catalog.format_version < FORMAT_VERSION {
        files.catalog.blocks = blocks_of_version_1(files)?;
        files.catalog.format_version = FORMAT_VERSION;
    }
    Ok(())
}

/// Version 1 kept only each day's verdicts on sources, so its blocks are found by replaying them.
fn blocks_of_version_1(files: &Partitions) -> Result<Blocks> {
    let mut replay = Replay::default();
    for day in files.catalog.days(&SOURCE_VERDICTS, EVERY_DAY) {
        let verdicts = files.day(&SOURCE_VERDICTS, day)?;
        let mut tiers: [Vec<SourceRow>; 3] = Default::default();
        for (subject, row) in verdicts.text("subject")?.iter().zip(source_rows(&verdicts)?) {
            let tier = SUBJECTS.iter().position(|known| Some(*known) == subject);
            if let Some(tier) = tier.filter(|&tier| is_named(row.names, tier)) {
                tiers[tier].push(row);
            }
        }
        replay.add_day(day, &tiers[TRACKERS], &tiers[SITES]);
    }
    Ok(replay.finish())
}

#[derive(Default)]
struct Replay {
    day: Option<NaiveDate>,
    proven: BTreeMap<SourcePattern, ProvenBlock>,
    /// What version 1 told ad-ops to block, and has not told them to unblock.
    listed: BTreeMap<SourcePattern, ListedSource>,
}

impl Replay {
    fn add_day(&mut self, day: NaiveDate, trackers: &[SourceRow], sites: &[SourceRow]) {
        self.day = Some(day);
        self.listed.retain(|_, listing| listing.status != ListStatus::Removed);
        self.listed.values_mut().for_each(|listing| listing.status = ListStatus::Standing);

        let mut stopped = HashMap::<SourceNames, FraudCount>::default();
        for site in sites.iter().filter(|site| site.action.min(site.assessed) == Action::Block) {
            let sum = stopped.entry(up_to(site.names, TRACKERS)).or_default();
            *sum = *sum + site.count;
        }
        // A tracker was listed only where blocking its sites left it nothing worth keeping.
        let is_needed = |tracker: &&SourceRow| {
            let stopped = stopped.get(&tracker.names).copied().unwrap_or_default();
            let left = tracker.count.installs.saturating_sub(stopped.installs) as f64;
            tracker.action != Action::Block
                || tracker.assessed != Action::Block
                || tracker.count.fraud.saturating_sub(stopped.fraud) as f64 >= BLOCK_SHARE * left
        };
        let (needed, needless): (Vec<_>, Vec<_>) = trackers.iter().partition(is_needed);
        for tracker in needless.into_iter().map(|row| SourcePattern::of(row.names)) {
            self.proven.remove(&tracker);
            self.listed.remove(&tracker);
        }
        let rows = needed.into_iter().chain(sites);
        let (blocked, others): (Vec<_>, Vec<_>) = rows.partition(|row| row.action == Action::Block);
        others.into_iter().for_each(|row| self.release(row));
        blocked.into_iter().for_each(|row| self.block(day, row));
    }

    /// Version 1 also called a site recovered when its block had only drained its window.
    fn release(&mut self, row: &SourceRow) {
        let source = SourcePattern::of(row.names);
        let Some(listing) = self.listed.get_mut(&source).filter(|_| row.action != Action::TooFew)
        else {
            return;
        };
        listing.status = ListStatus::Removed;
        if row.count.share() < BLOCK_SHARE {
            self.proven.remove(&SourcePattern::of(block_key(row.names)));
        }
    }

    fn block(&mut self, day: NaiveDate, row: &SourceRow) {
        let is_proven = row.assessed == Action::Block;
        let origin = if is_proven { BlockOrigin::Evidence } else { BlockOrigin::Decision };
        let source = SourcePattern::of(row.names);
        let listing =
            ListedSource { source: source.clone(), origin, since: day, status: ListStatus::Added };
        self.listed.entry(source).or_insert(listing);
        if !is_proven {
            return;
        }
        let source = SourcePattern::of(block_key(row.names));
        let earlier = self.proven.remove(&source);
        let since = earlier.as_ref().map_or(day, |block| block.since);
        let mut trackers = earlier.map(|block| block.trackers).unwrap_or_default();
        trackers.insert(row.names[2].map(str::to_owned));
        let block = ProvenBlock {
            source: source.clone(),
            trackers,
            origin,
            since,
            last_fraud_day: day,
            installs: row.count.installs,
            fraud_installs: row.count.fraud,
            block_share: BLOCK_SHARE,
            columns: BTreeSet::new(),
            checks: Checks::default().behind(row.reasons.iter().copied()),
        };
        self.proven.insert(source, block);
    }

    fn finish(self) -> Blocks {
        // One name may be listed by several sources. It stood if any of them did.
        let mut listed: Vec<ListedSource> = self.listed.into_values().collect();
        let order = [ListStatus::Standing, ListStatus::Added, ListStatus::Removed];
        let mut by_name = HashMap::<SourcePattern, (usize, NaiveDate)>::default();
        let name = |listing: &ListedSource| SourcePattern::of(list_key(listing.source.names()));
        for listing in &listed {
            let own = (order.iter().take_while(|s| **s != listing.status).count(), listing.since);
            by_name.entry(name(listing)).and_modify(|best| *best = own.min(*best)).or_insert(own);
        }
        for listing in &mut listed {
            let (status, since) = by_name[&name(listing)];
            (listing.status, listing.since) = (order[status], since);
        }
        Blocks {
            day: self.day,
            proven: self.proven.into_values().collect(),
            lifted: Vec::new(),
            listed,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The proven blocks and the listings after these daily verdicts on one site, each as its
    /// action, fraud and installs.
    fn after(verdicts: &[(Action, u64, u64)]) -> (usize, Vec<ListStatus>) {
        let mut replay = Replay::default();
        for (day, &(action, fraud, installs)) in NaiveDate::default().iter_days().zip(verdicts) {
            let site = SourceRow {
                names: [None, Some("net"), Some("t"), Some("farm")],
                count: FraudCount { installs, fraud },
                reasons: vec!["emulator"],
                not_checked: Vec::new(),
                has_clicks: false,
                is_excluded: false,
                assessed: action,
                ruling: None,
                action,
            };
            replay.add_day(day, &[], &[site]);
        }
        let blocks = replay.finish();
        (blocks.proven.len(), blocks.listed.iter().map(|listed| listed.status).collect())
    }

    const BLOCKED: (Action, u64, u64) = (Action::Block, 16, 16);

    #[test]
    fn a_site_that_only_went_quiet_stays_blocked() {
        assert_eq!(after(&[BLOCKED, (Action::TooFew, 2, 2)]), (1, vec![ListStatus::Standing]));
    }

    /// It was taken off the lists, so the next run adds it again.
    #[test]
    fn a_site_called_recovered_while_all_fraud_keeps_its_block() {
        let drained = [BLOCKED, (Action::Review, 8, 8), (Action::TooFew, 2, 2)];
        assert_eq!(after(&drained), (1, vec![]));
    }

    #[test]
    fn a_site_that_became_clean_has_no_block() {
        assert_eq!(after(&[BLOCKED, (Action::Ok, 1, 90)]), (0, vec![ListStatus::Removed]));
    }
}
