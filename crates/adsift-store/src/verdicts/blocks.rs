//! The life of a block: evidence makes it, and only clean traffic or a person lifts it.

use std::collections::{BTreeMap, BTreeSet};

use adsift_core::{Action, Result};
use chrono::NaiveDate;
use foldhash::HashSet;
use polars::prelude::DataFrame;

use crate::format::block::{BlockOrigin, Blocks, Lift, ProvenBlock, block_key};
use crate::format::decision::{Ruling, SourceNames, SourcePattern};
use crate::verdicts::columns_seen::{CLICKS, ColumnCounts};
use crate::verdicts::evidence::{DailyCounts, FraudCount, HistoryTest};
use crate::verdicts::lifting::{could_find_again, looks_clean};
use crate::verdicts::parents::{is_spared, leave_out_spared_sites};
use crate::verdicts::review::{BlockRules, Review, ReviewedSource};
use crate::verdicts::sources::{
    PUBLISHERS, SITES, SourceRow, TRACKERS, is_named, source_names, source_rows, tier_of, up_to,
    with_actions,
};

/// The blocks and lifts by [`block_key`], while a run changes them.
struct BlockLedger<'a> {
    proven: BTreeMap<SourceNames<'a>, ProvenBlock>,
    lifted: BTreeMap<SourceNames<'a>, NaiveDate>,
    unconfirmed: Vec<SourcePattern>,
}

/// The blocks after a run.
pub(crate) struct Settled {
    pub(crate) blocks: Blocks,
    /// Blocked sources whose new traffic looks clean only to a run that sees less.
    pub(crate) unconfirmed: Vec<SourcePattern>,
}

impl Review<'_> {
    /// Gives the blocks after this run, and the publishers, trackers and sites with their actions.
    /// The tables must have the decisions applied.
    pub(crate) fn settle(
        &self,
        earlier: &Blocks,
        tables: [&DataFrame; 3],
    ) -> Result<(Settled, [DataFrame; 3])> {
        let mut ledger = BlockLedger {
            proven: earlier.proven.iter().map(|b| (b.source.names(), b.clone())).collect(),
            lifted: earlier.lifted.iter().map(|lift| (lift.source.names(), lift.day)).collect(),
            unconfirmed: Vec::new(),
        };
        let mut rows = [source_rows(tables[0])?, source_rows(tables[1])?, source_rows(tables[2])?];
        let frames = |rows: &[Vec<SourceRow>; 3]| -> Result<[DataFrame; 3]> {
            let frame = |tier: usize| with_actions(tables[tier], &rows[tier]);
            Ok([frame(PUBLISHERS)?, frame(TRACKERS)?, frame(SITES)?])
        };

        let is_assessed_block = |row: &SourceRow| row.assessed == Action::Block;
        self.settle_tier(SITES, &mut rows[SITES], &mut ledger, &is_assessed_block, &|_| true)?;

        let (parents, sites) = rows.split_at_mut(SITES);
        for tier in [PUBLISHERS, TRACKERS] {
            for parent in leave_out_spared_sites(tier, &mut parents[tier], &sites[0], self.rules) {
                ledger.proven.remove(&parent);
            }
        }
        // A parent answers only for the sites that are not dealt with on their own.
        let dealt_with = sites[0].iter().filter(|site| is_spared(site)).map(|site| site.names);
        let dealt_with: HashSet<SourceNames> = dealt_with.map(block_key).collect();
        let dealt_with = &dealt_with | &ledger.proven.keys().copied().collect();
        let is_open = |site: SourceNames| {
            site[3].is_none() || !dealt_with.contains(&block_key(site)) && !self.rulings.allow(site)
        };

        let to_block = (self.rules.to_block)(frames(&rows)?.each_ref())?;
        let to_block: HashSet<SourceNames> = source_names(&to_block).into_iter().collect();
        let is_listed = |row: &SourceRow| row.ruling.is_none() && to_block.contains(&row.names);
        for tier in [TRACKERS, PUBLISHERS] {
            self.settle_tier(tier, &mut rows[tier], &mut ledger, &is_listed, &is_open)?;
        }

        let lifted = ledger.lifted.iter();
        let blocks = Blocks {
            day: Some(self.day),
            lifted: lifted
                .map(|(key, &day)| Lift { source: SourcePattern::of(*key), day })
                .collect(),
            proven: ledger.proven.into_values().collect(),
            listed: Vec::new(),
        };
        Ok((Settled { blocks, unconfirmed: ledger.unconfirmed }, frames(&rows)?))
    }

    fn settle_tier<'a>(
        &self,
        tier: usize,
        rows: &mut [SourceRow<'a>],
        ledger: &mut BlockLedger<'a>,
        window_blocks: &dyn Fn(&SourceRow) -> bool,
        site_counts: &dyn Fn(SourceNames) -> bool,
    ) -> Result<()> {
        let mut by_key = BTreeMap::<SourceNames, Vec<&SourceRow>>::new();
        for row in rows.iter().filter(|row| is_named(row.names, tier) && !row.is_excluded) {
            by_key.entry(block_key(row.names)).or_default().push(row);
        }
        by_key.retain(|key, rows| {
            let is_suspect = |row: &&SourceRow| row.count.fraud > 0 || window_blocks(row);
            ledger.proven.contains_key(key) || rows.iter().any(is_suspect)
        });
        let key_of = |site| Some(block_key(up_to(site, tier))).filter(|k| by_key.contains_key(k));
        let is_after_lift = |key, day| ledger.lifted.get(&key).is_none_or(|lifted| day > *lifted);
        let days = self.history.by_source(|site, day| {
            let counts = site_counts(site) && is_after_lift(block_key(site), day);
            key_of(site).filter(|&key| counts && is_after_lift(key, day))
        })?;
        let fraud_columns =
            self.columns.by_source(|site, _, fraud| key_of(site).filter(|_| fraud))?;
        let new_columns = self.columns.by_source(|site, day, _| {
            let is_new = |key: &SourceNames| {
                ledger.proven.get(key).is_some_and(|b| day >= b.first_new_day())
            };
            key_of(site).filter(is_new)
        })?;

        let (no_days, mut doubted) = (DailyCounts::default(), HashSet::default());
        for (&key, rows) in &by_key {
            let candidate = ReviewedSource {
                key,
                rows: rows.clone(),
                days: days.get(&key).unwrap_or(&no_days),
                fraud_columns: fraud_columns.get(&key),
                new_columns: new_columns.get(&key),
            };
            let is_blocked_now = rows.iter().any(|row| window_blocks(row));
            if !self.settle_source(&candidate, is_blocked_now, ledger) && is_blocked_now {
                doubted.insert(key);
            }
        }
        for row in rows.iter_mut().filter(|row| row.ruling.is_none() && is_named(row.names, tier)) {
            if ledger.proven.contains_key(&block_key(row.names)) {
                row.action = Action::Block;
            } else if row.action == Action::Block && doubted.contains(&block_key(row.names)) {
                row.action = Action::Review;
            }
        }
        Ok(())
    }

    /// Makes, renews or lifts the source's block. Gives whether there is evidence for one.
    fn settle_source<'a>(
        &self,
        source: &ReviewedSource<'a, '_>,
        is_blocked_now: bool,
        ledger: &mut BlockLedger<'a>,
    ) -> bool {
        let is_allowed = source.rows.iter().any(|row| row.ruling == Some(Ruling::Allow));
        let standing = ledger.proven.get(&source.key);
        if let Some(block) = standing.filter(|b| !is_blocked_now && looks_clean(self, source, b)) {
            if could_find_again(self, source, block) {
                ledger.lifted.insert(source.key, block.last_fraud_day);
                ledger.proven.remove(&source.key);
                return false;
            }
            ledger.unconfirmed.extend((!is_allowed).then(|| block.source.clone()));
        }
        let window_count = source.rows.iter().fold(FraudCount::default(), |sum, r| sum + r.count);
        let lifted = ledger.lifted.get(&source.key).copied();
        let evidence = if is_blocked_now && self.trusts_window(source, lifted) {
            Some((BlockOrigin::Evidence, window_count))
        } else if standing.is_none() && source.days.sum(self.window.from..).fraud > 0 {
            self.proof(source).map(|count| (BlockOrigin::History, count))
        } else {
            None
        };
        let Some((origin, count)) = evidence else { return false };
        if !is_allowed {
            let block = self.block(source, origin, count, standing);
            ledger.proven.insert(source.key, block);
        }
        true
    }

    fn proof(&self, source: &ReviewedSource) -> Option<FraudCount> {
        let BlockRules { block_share, confidence, min_fraud, .. } = self.rules;
        let test = HistoryTest { block_share, confidence, min_fraud, days: self.evidence_days };
        // A publisher's fraud is stopped at its trackers and sites.
        source.days.proof(self.window.from, test).filter(|_| tier_of(source.key) != PUBLISHERS)
    }

    /// A window's verdict does not count if it rests on fraud that was already cleared, or if it
    /// is only the worst week of a source that is steadily under the blocking share.
    fn trusts_window(&self, source: &ReviewedSource, lifted: Option<NaiveDate>) -> bool {
        let recent = source.days.sum(self.window.from..);
        if lifted.is_some_and(|day| day >= self.window.from) {
            return (self.rules.action)(recent.fraud, recent.installs) == Action::Block;
        }
        let earlier = source.days.sum(..self.window.from);
        earlier.installs < self.rules.min_installs
            || earlier.fraud == 0
            || (earlier + recent).share() >= self.rules.block_share
            || self.has_turned(source.days)
    }

    /// Whether the share has risen since any day of the window.
    fn has_turned(&self, days: &DailyCounts) -> bool {
        let mut starts = days.0.range(self.window.from..).map(|(day, _)| *day);
        starts.any(|start| days.sum(start..).has_risen_from(days.sum(..start)))
    }

    fn block(
        &self,
        source: &ReviewedSource,
        origin: BlockOrigin,
        count: FraudCount,
        standing: Option<&ProvenBlock>,
    ) -> ProvenBlock {
        let mut columns = source.fraud_columns.map(ColumnCounts::usual).unwrap_or_default();
        columns.extend(source.rows.iter().any(|row| row.has_clicks).then(|| CLICKS.to_owned()));
        let mut trackers: BTreeSet<_> = standing.map(|b| b.trackers.clone()).unwrap_or_default();
        trackers.extend(source.rows.iter().map(|row| row.names[2].map(str::to_owned)));
        let last_fraud_day = source.days.last_fraud_day().unwrap_or(self.day);
        ProvenBlock {
            source: SourcePattern::of(source.key),
            trackers,
            origin: standing.map_or(origin, |block| block.origin),
            since: standing.map_or(self.day, |block| block.since),
            last_fraud_day: standing
                .map_or(last_fraud_day, |b| b.last_fraud_day.max(last_fraud_day)),
            installs: count.installs,
            fraud_installs: count.fraud,
            block_share: self.rules.block_share,
            columns,
            checks: self.checks.behind(source.rows.iter().flat_map(|row| row.reasons.clone())),
        }
    }
}
