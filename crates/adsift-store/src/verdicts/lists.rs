//! The blocklists: what evidence and decisions put on them, and how they differ from the day before.

use std::collections::BTreeMap;

use adsift_core::Result;
use adsift_core::schema::SOURCE_KEY;
use adsift_table::{date_column, int_column, list_column, text_column};
use chrono::NaiveDate;
use foldhash::{HashMap, HashSet};
use polars::prelude::DataFrame;

use crate::format::block::{
    BlockOrigin, Blocks, ListStatus, ListedSource, ProvenBlock, block_key, list_key,
};
use crate::format::decision::{Ruling, SourceNames, SourcePattern};
use crate::verdicts::decisions::Rulings;
use crate::verdicts::sources::{SITES, SUBJECTS, SourceRow, TRACKERS, is_named, tier_of, up_to};

/// The lists of `day`. Within one day a name keeps its status until it changes sides, so that a
/// rerun loses no addition or removal.
pub(crate) fn listings(
    earlier: &Blocks,
    proven: &[ProvenBlock],
    rulings: &Rulings,
    rows: &[Vec<SourceRow>; 3],
    day: NaiveDate,
) -> Vec<ListedSource> {
    let mut wanted = decided(earlier, rulings, rows);
    for block in proven {
        wanted.extend(block.sources().map(|source| (source, (block.origin, Some(block.since)))));
    }
    let spared = spared(rulings, &rows[SITES]);
    wanted.retain(|source, _| !rulings.allow(*source) && !spared.contains(&list_key(*source)));

    let is_new_day = earlier.day.is_none_or(|earlier| earlier < day);
    let before: HashMap<SourceNames, &ListedSource> =
        earlier.listed.iter().map(|listing| (list_key(listing.source.names()), listing)).collect();
    let still_listed: HashSet<SourceNames> = wanted.keys().copied().map(list_key).collect();
    let listed = wanted.into_iter().map(|(source, (origin, since))| {
        let before = before.get(&list_key(source)).filter(|b| b.status != ListStatus::Removed);
        let (status, since) = match before {
            None => (ListStatus::Added, since.unwrap_or(day)),
            Some(before) if is_new_day => (ListStatus::Standing, before.since),
            Some(before) => (before.status, before.since),
        };
        ListedSource { source: SourcePattern::of(source), origin, since, status }
    });
    let removed = earlier.listed.iter().filter(|listing| {
        !still_listed.contains(&list_key(listing.source.names()))
            && (listing.status != ListStatus::Removed || !is_new_day)
    });
    listed
        .chain(removed.map(|gone| ListedSource { status: ListStatus::Removed, ..gone.clone() }))
        .collect()
}

/// The sources that a decision blocks: those with traffic, those listed before, and those it names.
fn decided<'a>(
    earlier: &'a Blocks,
    rulings: &Rulings<'a>,
    rows: &[Vec<SourceRow<'a>>; 3],
) -> BTreeMap<SourceNames<'a>, (BlockOrigin, Option<NaiveDate>)> {
    let with_traffic = rows.iter().enumerate().flat_map(|(tier, rows)| {
        rows.iter().map(|row| row.names).filter(move |source| is_named(*source, tier))
    });
    let listed = earlier.listed.iter().filter(|listing| listing.status != ListStatus::Removed);
    let mut sources: Vec<SourceNames> =
        with_traffic.chain(listed.map(|listing| listing.source.names())).collect();
    sources.retain(|source| rulings.on(*source).is_some_and(|d| d.ruling == Ruling::Block));
    for pattern in rulings.patterns(Ruling::Block) {
        let names_a_source = |source: &SourceNames| {
            tier_of(*source) == tier_of(pattern.names()) && pattern.matches(*source)
        };
        // A name that stood in for a source not yet seen gives way to that source.
        sources.retain(|source| *source != pattern.names());
        if !sources.iter().any(names_a_source) {
            sources.push(pattern.names());
        }
    }
    sources.into_iter().map(|source| (source, (BlockOrigin::Decision, None))).collect()
}

/// The names whose block would stop a site that is allowed.
fn spared<'a>(rulings: &Rulings<'a>, sites: &[SourceRow<'a>]) -> HashSet<SourceNames<'a>> {
    let with_traffic = sites.iter().filter(|site| site.ruling == Some(Ruling::Allow));
    let named = rulings.patterns(Ruling::Allow).map(SourcePattern::names);
    let allowed = with_traffic.map(|site| site.names).chain(named.filter(|n| is_named(*n, SITES)));
    let with_tracker = allowed.flat_map(|site| [(site, SITES), (up_to(site, TRACKERS), TRACKERS)]);
    with_tracker
        .filter(|(source, tier)| is_named(*source, *tier))
        .map(|(s, _)| list_key(s))
        .collect()
}

/// A block that evidence made.
#[derive(Debug, Clone)]
pub struct StandingBlock {
    pub source: SourcePattern,
    pub since: NaiveDate,
    pub reasons: Vec<String>,
}

pub(crate) fn standing(blocks: &Blocks) -> Vec<StandingBlock> {
    let describe = |block: &ProvenBlock| StandingBlock {
        source: block.source.clone(),
        since: block.since,
        reasons: block.checks.reasons.iter().cloned().collect(),
    };
    blocks.proven.iter().map(describe).collect()
}

/// The listings in the columns of the output's `blocks.parquet`.
pub(crate) fn frame(blocks: &Blocks) -> Result<DataFrame> {
    let proven: HashMap<SourceNames, &ProvenBlock> =
        blocks.proven.iter().map(|block| (block.source.names(), block)).collect();
    let rows = || blocks.listed.iter();
    let proofs = || rows().map(|row| proven.get(&block_key(row.source.names())));
    let reasons = proofs().map(|proof| Some((proof?).checks.reasons.iter().map(String::as_str)));
    let mut columns = vec![
        text_column("subject", rows().map(|row| Some(SUBJECTS[tier_of(row.source.names())]))),
        text_column("status", rows().map(|row| Some(row.status.id()))),
        date_column("since", rows().map(|row| Some(row.since.to_epoch_days()))),
        text_column("origin", rows().map(|row| Some(row.origin.id()))),
        int_column("installs", proofs().map(|proof| Some(proof?.installs as i64))),
        int_column("fraud_installs", proofs().map(|proof| Some(proof?.fraud_installs as i64))),
        list_column("reasons", reasons),
    ];
    for (level, name) in SOURCE_KEY.into_iter().enumerate() {
        columns.push(text_column(name, rows().map(|row| row.source.names()[level])));
    }
    Ok(DataFrame::new(blocks.listed.len(), columns)?)
}
