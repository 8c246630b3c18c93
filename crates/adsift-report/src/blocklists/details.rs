//! `details.csv`: a publisher's blocked sources, each with its figures.

use std::collections::BTreeMap;
use std::path::Path;

use adsift_core::{Action, Result};
use foldhash::{HashMap, HashSet};

use super::advised::AdvisedSources;
use super::block::{Block, BlockStatus};
use super::lists::ListEntry;
use super::selection::block;
use crate::sheet::cells::{CellStyle, Sheet, SheetCell, SheetColumn};
use crate::sheet::csv::write_csv;
use crate::tables::sources::Tier;

pub(super) struct DetailLine<'s, 'a> {
    block: Block<'a>,
    entry: Option<&'s ListEntry<'a>>,
    /// The installs under the same name where it is not blocked, in other trackers or apps.
    installs_elsewhere: u64,
}

/// By publisher: the sources that this run blocks, then the blocks that stand from earlier runs.
pub(super) fn lines<'s, 'a>(
    advised: &AdvisedSources<'s, 'a>,
) -> BTreeMap<Option<&'a str>, Vec<DetailLine<'s, 'a>>> {
    let mut blocks = Vec::new();
    for (tier, sources) in Tier::ALL.into_iter().zip(advised.tiers) {
        let rows = advised.worst_first(tier, sources.with_action(Action::Block));
        blocks.extend(rows.into_iter().map(|row| block(tier, sources, row)));
    }
    let blocked_now: HashSet<_> = blocks.iter().map(|block| block.key.id(block.tier)).collect();
    let standing = advised.lists.listed().filter(|entry| !blocked_now.contains(&entry.id));
    blocks.extend(standing.flat_map(|entry| entry.blocks.clone()));

    let keys: HashSet<_> = blocks.iter().map(|block| (block.tier, block.key)).collect();
    let mut elsewhere: HashMap<_, u64> =
        keys.iter().map(|(tier, key)| (key.id(*tier), 0)).collect();
    for (tier, sources) in Tier::ALL.into_iter().zip(advised.tiers) {
        for row in sources.rows().filter(|&row| !keys.contains(&(tier, sources.key(row)))) {
            if let Some(installs) = elsewhere.get_mut(&sources.key(row).id(tier)) {
                *installs += sources.installs(row);
            }
        }
    }
    let mut lines = BTreeMap::<_, Vec<_>>::new();
    for block in blocks {
        let (id, entry) = (block.key.id(block.tier), advised.lists.find(block.tier, block.key));
        let line = DetailLine { block, entry, installs_elsewhere: elsewhere[&id] };
        lines.entry(id.publisher).or_default().push(line);
    }
    lines
}

pub(super) fn write<'s>(lines: &'s [DetailLine<'s, 's>], path: &Path) -> Result<()> {
    let column = |name, read: fn(&'s DetailLine<'s, 's>) -> SheetCell<'s>| {
        SheetColumn::new(name, CellStyle::Number, move |line| read(&lines[line]))
    };
    let columns = [
        column("level", |line| SheetCell::text(Some(line.block.tier.id()))),
        column("app_id", |line| SheetCell::text(line.block.key.app())),
        column("tracker", |line| SheetCell::text(line.block.key.name(Tier::Tracker))),
        column("site", |line| SheetCell::text(line.block.key.name(Tier::Site))),
        column("new", |line| {
            SheetCell::flag(line.entry.is_some_and(|entry| entry.status == BlockStatus::Added))
        }),
        column("installs", |line| SheetCell::integer(line.block.installs)),
        column("fraud_installs", |line| SheetCell::integer(line.block.fraud_installs)),
        column("installs_elsewhere", |line| SheetCell::count(line.installs_elsewhere)),
        column("reasons", |line| SheetCell::text(Some(line.block.reasons.join(", ")))),
        column("listed", |line| SheetCell::flag(line.entry.is_some())),
        column("since", |line| {
            SheetCell::text(line.entry.and_then(|e| e.since).map(|d| d.to_string()))
        }),
    ];
    write_csv(Sheet { columns: &columns, rows: &Vec::from_iter(0..lines.len()) }, path)
}
