//! The lists as networks take them, by name, and what they mean for each source.

use std::collections::{BTreeMap, BTreeSet};

use adsift_core::Action;
use chrono::NaiveDate;
use foldhash::HashSet;

use super::block::{Block, BlockStatus};
use crate::tables::sources::{SourceId, SourceKey, SourceTable, Tier};

/// What to do about a source, given what the lists hold. Most urgent first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Advice {
    Block,
    /// Its share of fraud would block it, but blocking sources within it is enough.
    BlockWithin,
    Review,
    /// A site that the block of its tracker already stops.
    TrackerBlocked,
    Ok,
    TooFew,
}

impl Advice {
    pub(crate) const ALL: [Self; 6] = [
        Self::Block,
        Self::BlockWithin,
        Self::Review,
        Self::TrackerBlocked,
        Self::Ok,
        Self::TooFew,
    ];

    pub(crate) fn id(self) -> &'static str {
        ["block", "block_within", "review", "tracker_blocked", "ok", "too_few"][self as usize]
    }
}

impl From<Action> for Advice {
    fn from(action: Action) -> Self {
        match action {
            Action::Block => Self::Block,
            Action::Review => Self::Review,
            Action::Ok => Self::Ok,
            Action::TooFew => Self::TooFew,
        }
    }
}

/// One name on a list, or just taken off it, with its blocks under each app and tracker.
pub(crate) struct ListEntry<'a> {
    pub(crate) id: SourceId<'a>,
    pub(crate) status: BlockStatus,
    pub(crate) since: Option<NaiveDate>,
    pub(crate) blocks: Vec<Block<'a>>,
}

impl<'a> ListEntry<'a> {
    /// The blocks share one id. It stands for as long as any of them does.
    fn of(id: SourceId<'a>, mut blocks: Vec<Block<'a>>) -> Self {
        let has = |status| blocks.iter().any(|block| block.status == status);
        let status =
            match [BlockStatus::Standing, BlockStatus::Added, BlockStatus::Removed].map(has) {
                [false, true, false] => BlockStatus::Added,
                [false, false, _] => BlockStatus::Removed,
                _ => BlockStatus::Standing,
            };
        if status != BlockStatus::Removed {
            blocks.retain(|block| block.status != BlockStatus::Removed);
        }
        Self { id, status, since: blocks.iter().filter_map(|block| block.since).min(), blocks }
    }

    pub(crate) fn is_listed(&self) -> bool {
        self.status != BlockStatus::Removed
    }

    pub(crate) fn is_decision(&self) -> bool {
        self.blocks.iter().any(|block| block.is_decision)
    }

    /// All its installs and the fraudulent ones, when the evidence last blocked it.
    pub(crate) fn installs_when_blocked(&self) -> Option<(u64, u64)> {
        let counts =
            self.blocks.iter().filter_map(|block| block.installs.zip(block.fraud_installs));
        let counts = counts.map(|(all, fraud)| (all.unsigned_abs(), fraud.unsigned_abs()));
        counts.reduce(|sum, counts| (sum.0 + counts.0, sum.1 + counts.1))
    }

    pub(crate) fn reasons(&self) -> Vec<&'a str> {
        let mut seen = BTreeSet::new();
        let reasons = self.blocks.iter().flat_map(|block| block.reasons.iter().copied());
        reasons.filter(|&reason| seen.insert(reason)).collect()
    }
}

pub(crate) struct Blocklists<'a> {
    entries: BTreeMap<SourceId<'a>, ListEntry<'a>>,
    /// The earlier run's blocks that this one neither repeats nor lifts. A store leaves none.
    pub(crate) unconfirmed: Vec<ListEntry<'a>>,
    /// Whether there was an earlier run for statuses to be told against.
    pub(crate) has_history: bool,
}

fn by_id(blocks: Vec<Block<'_>>) -> impl Iterator<Item = ListEntry<'_>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for block in blocks {
        groups.entry(block.key.id(block.tier)).or_default().push(block);
    }
    groups.into_iter().map(|(id, blocks)| ListEntry::of(id, blocks))
}

impl<'a> Blocklists<'a> {
    pub(crate) fn of(blocks: Vec<Block<'a>>, unconfirmed: Vec<Block<'a>>) -> Self {
        let named = by_id(blocks).filter(|entry| entry.id.name.is_some());
        Self {
            entries: named.map(|entry| (entry.id, entry)).collect(),
            unconfirmed: by_id(unconfirmed).collect(),
            has_history: true,
        }
    }

    /// With no earlier run, every block is an addition.
    pub(crate) fn of_first_run(mut blocks: Vec<Block<'a>>) -> Self {
        blocks.iter_mut().for_each(|block| block.status = BlockStatus::Added);
        Self { has_history: false, ..Self::of(blocks, Vec::new()) }
    }

    /// By publisher, tier and name, also those just taken off.
    pub(crate) fn entries(&self) -> impl Iterator<Item = &ListEntry<'a>> + Clone {
        self.entries.values()
    }

    pub(crate) fn listed(&self) -> impl Iterator<Item = &ListEntry<'a>> + Clone {
        self.entries().filter(|entry| entry.is_listed())
    }

    pub(crate) fn of_publisher(
        &self,
        publisher: Option<&'a str>,
    ) -> impl Iterator<Item = &ListEntry<'a>> + Clone {
        let first = SourceId { publisher, tier: Tier::Publisher, name: None };
        let later = self.entries.range(first..).map(|(_, entry)| entry);
        later.take_while(move |entry| entry.id.publisher == publisher)
    }

    /// The entry that holds the source's name at `tier`, unless it was just taken off.
    pub(crate) fn find(&self, tier: Tier, key: SourceKey<'a>) -> Option<&ListEntry<'a>> {
        self.entries.get(&key.id(tier)).filter(|entry| entry.is_listed())
    }

    /// The advice for each row of each tier.
    pub(crate) fn advice(&self, tiers: &[SourceTable<'a>; 3]) -> [Vec<Advice>; 3] {
        let mut holders = BTreeSet::new();
        for (tier, sources) in Tier::ALL.into_iter().zip(tiers) {
            let keys = sources.rows().map(|row| sources.key(row));
            for key in keys.filter(|&key| self.find(tier, key).is_some()) {
                let above = Tier::ALL.into_iter().filter(|&above| above < tier);
                holders.extend(above.map(|above| (above, key.up_to(above))));
            }
        }
        Tier::ALL.map(|tier| {
            let sources = &tiers[tier as usize];
            let advise = |row| {
                let (key, action) = (sources.key(row), sources.action(row));
                if self.find(tier, key).is_some() {
                    Advice::Block
                } else if tier == Tier::Site && self.find(Tier::Tracker, key).is_some() {
                    Advice::TrackerBlocked
                } else if action != Action::Block {
                    action.into()
                } else if holders.contains(&(tier, key)) {
                    Advice::BlockWithin
                } else {
                    Advice::Review
                }
            };
            sources.rows().map(advise).collect()
        })
    }

    /// Where the source stands with the lists, if its action alone does not tell.
    pub(crate) fn remark(
        &self,
        tier: Tier,
        sources: &SourceTable<'a>,
        row: usize,
        advice: Advice,
    ) -> Option<String> {
        let is_blocked_now = sources.action(row) == Action::Block;
        let is_plain = sources.is_blocked_by_evidence(row) || sources.allowed(row).is_some();
        let remark = match advice {
            Advice::Block => {
                let since = self.find(tier, sources.key(row))?.since;
                let since = since.map(|day| format!(" since {day}")).unwrap_or_default();
                let why = if is_plain {
                    ""
                } else {
                    ", though these installs alone would not put it there"
                };
                return Some(format!("It is on the blocklist{since}{why}."));
            }
            Advice::BlockWithin if tier == Tier::Tracker => {
                "It is not on the blocklist: blocking its listed sites is enough."
            }
            Advice::BlockWithin => "It is not on the blocklist: block its listed sources instead.",
            Advice::TrackerBlocked => "Its tracker is on the blocklist, which stops it too.",
            Advice::Review if is_blocked_now && sources.key(row).name(tier).is_none() => {
                "No blocklist can hold it, as the log gives it no name."
            }
            Advice::Review if is_blocked_now => {
                "It is not on the blocklist, though its share of fraud would put it there: that \
                 would stop traffic that is allowed, or is not shown to be bad."
            }
            _ => return None,
        };
        Some(remark.to_owned())
    }
}

/// How many of the ids there are at each tier. A repeat counts once, and a missing name not at all.
pub(crate) fn count_per_tier<'a>(ids: impl Iterator<Item = SourceId<'a>>) -> [u64; 3] {
    let mut counts = [0; 3];
    for id in ids.filter(|id| id.name.is_some()).collect::<HashSet<_>>() {
        counts[id.tier as usize] += 1;
    }
    counts
}
