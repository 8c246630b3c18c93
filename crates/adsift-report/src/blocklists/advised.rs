//! The source tables together with the lists, which is how every report shows a source.

use std::cmp::Reverse;

use super::lists::{Advice, Blocklists, count_per_tier};
use crate::tables::sources::{SourceKey, SourceTable, Tier};

pub(crate) struct AdvisedSources<'s, 'a> {
    pub(crate) tiers: &'s [SourceTable<'a>; 3],
    pub(crate) lists: &'s Blocklists<'a>,
    advice: [Vec<Advice>; 3],
}

impl<'s, 'a> AdvisedSources<'s, 'a> {
    pub(crate) fn of(tiers: &'s [SourceTable<'a>; 3], lists: &'s Blocklists<'a>) -> Self {
        Self { tiers, lists, advice: lists.advice(tiers) }
    }

    pub(crate) fn advice(&self, tier: Tier, row: usize) -> Advice {
        self.advice[tier as usize][row]
    }

    /// Why the advice does not follow from the evidence alone, and since when a block stands.
    pub(crate) fn remark(&self, tier: Tier, row: usize) -> Option<String> {
        let sources = &self.tiers[tier as usize];
        let listing = self.lists.remark(tier, sources, row, self.advice(tier, row));
        [listing, sources.remark(row)].into_iter().flatten().reduce(|a, b| format!("{a} {b}"))
    }

    /// For each tier, the names with this advice among the sources that `counts` accepts.
    pub(crate) fn count(&self, advice: Advice, counts: impl Fn(SourceKey<'a>) -> bool) -> [u64; 3] {
        if advice == Advice::Block {
            let listed = self.lists.listed();
            let counted = listed.filter(|entry| entry.blocks.iter().any(|block| counts(block.key)));
            return count_per_tier(counted.map(|entry| entry.id));
        }
        let keys = Tier::ALL.into_iter().zip(self.tiers).flat_map(|(tier, sources)| {
            let rows = sources.rows().filter(move |&row| self.advice(tier, row) == advice);
            rows.map(move |row| (tier, sources.key(row)))
        });
        count_per_tier(keys.filter(|&(_, key)| counts(key)).map(|(tier, key)| key.id(tier)))
    }

    pub(crate) fn worst_first(&self, tier: Tier, rows: impl Iterator<Item = usize>) -> Vec<usize> {
        worst_first(&self.tiers[tier as usize], rows, |row| self.advice(tier, row))
    }
}

/// The rows by urgency, then by money at risk, then by fraud, then by size.
pub(crate) fn worst_first(
    sources: &SourceTable<'_>,
    rows: impl Iterator<Item = usize>,
    advice: impl Fn(usize) -> Advice,
) -> Vec<usize> {
    let mut rows: Vec<_> = rows.collect();
    rows.sort_by_cached_key(|&row| {
        // The bits of a number that is not negative sort as it does.
        let stake = sources.stake(row).max(0.0).abs().to_bits();
        let size = (stake, sources.fraud_installs(row), sources.installs(row));
        (advice(row).min(Advice::Ok), Reverse(size))
    });
    rows
}
