//! The page's data on what goes out to publishers: the blocks, the claims and their files.

use std::collections::BTreeMap;

use foldhash::HashMap;
use serde_json::{Value, json};

use super::redact::redacted;
use super::rows::{ListedSources, page_money};
use super::text_pool::TextPool;
use crate::blocklists::advised::AdvisedSources;
use crate::blocklists::block::BlockStatus;
use crate::blocklists::lists::{Blocklists, ListEntry};
use crate::claims::claim::Claims;
use crate::format::file_names::FileStems;
use crate::tables::sources::Tier;

/// What there is to send to each publisher.
pub(super) fn files(
    lists: &Blocklists<'_>,
    claims: &Claims<'_>,
    stems: &FileStems<'_>,
    texts: &mut TextPool,
) -> Vec<Value> {
    let mut counts = BTreeMap::<_, [[u64; 3]; 3]>::new();
    for entry in lists.entries() {
        counts.entry(entry.id.publisher).or_default()[entry.id.tier as usize]
            [entry.status as usize] += 1;
    }
    let mut files = BTreeMap::<_, Value>::new();
    for (publisher, counts) in counts {
        for (tier, [standing, added, removed]) in Tier::ALL.into_iter().zip(counts) {
            files.entry(publisher).or_default()["lists"][tier.id()] =
                json!({ "listed": standing + added, "added": added, "removed": removed });
        }
    }
    for claim in claims.to_send() {
        files.entry(claim.publisher).or_default()["claim"] = json!({
                   "disputed": claim.disputed.count(),
                   "events": claim.events.count(),
        "amount": page_money(&claim.amount(), texts),
                   "charged_twice": claim.charged_twice.count(),
               });
    }
    for (&publisher, entry) in &mut files {
        entry["publisher"] = texts.optional(publisher).into();
        // A file's name would give away what the publisher's masked name does not.
        if publisher.is_none_or(|name| redacted(name) == name) {
            entry["stem"] = stems.get(publisher).into();
        }
    }
    files.into_values().collect()
}

/// The money at risk that no claim holds, by cause.
pub(super) fn left_out(claims: &Claims<'_>, texts: &mut TextPool) -> Vec<Value> {
    let causes = claims.excluded().into_iter().map(|((why, noun), (count, amount))| {
        json!({ "why": why.label(), "noun": noun, "count": count, "amount": page_money(&amount, texts) })
    });
    causes.collect()
}

/// The entries of the lists, worst first, each with the places of its rows in its tier's table.
pub(super) fn blocks<'a>(
    advised: &AdvisedSources<'_, 'a>,
    listings: &[ListedSources<'_, 'a>],
    limit: usize,
    texts: &mut TextPool,
) -> Value {
    let lists = advised.lists;
    let status = |entry: &ListEntry<'_>| match entry.status {
        BlockStatus::Added if lists.has_history => "added",
        BlockStatus::Added | BlockStatus::Standing => "standing",
        BlockStatus::Removed => "removed",
    };
    let mut entries: Vec<_> = lists.entries().map(|entry| (entry, status(entry))).collect();
    entries.extend(lists.unconfirmed.iter().map(|entry| (entry, "unconfirmed")));
    let mut places: HashMap<_, _> =
        entries.iter().map(|(entry, _)| (entry.id, Vec::new())).collect();
    for ((tier, sources), listing) in Tier::ALL.into_iter().zip(advised.tiers).zip(listings) {
        for row in sources.rows() {
            if let Some(places) = places.get_mut(&sources.key(row).id(tier)) {
                places.extend(listing.places[row]);
            }
        }
    }
    entries.sort_by_cached_key(|(entry, _)| {
        places[&entry.id].iter().copied().min().unwrap_or(usize::MAX)
    });
    let mut totals = BTreeMap::<_, u64>::new();
    entries.iter().for_each(|(_, status)| *totals.entry(*status).or_default() += 1);
    let rows = entries.iter().take(limit).map(|(entry, status)| {
        json!({
            "table": entry.id.tier.id(),
            "publisher": texts.optional(entry.id.publisher),
            "name": texts.optional(entry.id.name),
            "apps": Vec::from_iter(entry.blocks.iter().map(|block| texts.optional(block.key.app()))),
            "status": status,
            "since": entry.since,
            "is_decision": entry.is_decision(),
            "when_blocked": entry.installs_when_blocked(),
            "reasons": texts.list(entry.reasons()),
            "places": places[&entry.id],
        })
    });
    json!({ "has_history": lists.has_history, "totals": totals, "rows": Vec::from_iter(rows) })
}
