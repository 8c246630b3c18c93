//! The JSON that the page's script reads.

use std::collections::BTreeMap;

use adsift_core::manifest::Manifest;
use adsift_core::{Action, Error, FraudType, Level, Result};
use serde::Serialize;
use serde_json::{Value, json};

use super::rows::{Listing, Profile, Row, listings, page_money};
use super::tally::{Counts, TTI_EDGES, Tallier};
use super::texts::{PageFinding, Texts, shareable};
use crate::ReportSettings;
use crate::blocklists::Blocklists;
use crate::case::{Case, Lineage};
use crate::changes::Changes;
use crate::claims::Claim;
use crate::findings::Finding;
use crate::source::{Key, Sources, Tier};
use crate::words::type_name;

/// The most changed sources, input files and warnings that the page names.
const MOST_LISTED: usize = 1_000;

pub(crate) struct Contents<'c, 'a> {
    pub(crate) case: &'c Case<'a>,
    pub(crate) changes: Option<&'c Changes<'a>>,
    pub(crate) blocklists: &'c Blocklists<'a>,
    pub(crate) claims: &'c [Claim<'a>],
    pub(crate) settings: &'c ReportSettings,
}

#[derive(Serialize)]
struct PageData {
    vocabulary: Value,
    run: Value,
    total: Scope,
    apps: Vec<Scope>,
    tables: Vec<Table>,
    files: Vec<Value>,
    changes: Option<Value>,
    findings: Vec<PageFinding>,
    texts: Vec<String>,
}

/// The paid installs of one app, or of all.
#[derive(Serialize)]
struct Scope {
    app: Option<usize>,
    profile: Profile,
    /// The TTI histogram of the sites that are neither blocked nor under review.
    peers: Counts,
    /// For each tier, the named sources with each action.
    actions: [[u64; 4]; 3],
}

#[derive(Serialize)]
struct Table {
    id: &'static str,
    total: usize,
    rows: Vec<Row>,
}

pub(super) fn json(contents: &Contents<'_, '_>) -> Result<String> {
    let case = contents.case;
    let tallier = Tallier::of(case)?;
    let segments = Sources::of(case.results.segments)?;
    let mut listings = listings(case, &segments, &tallier, contents.settings.page_rows)?;
    let mut texts = Texts::default();
    let tallies: Vec<_> = listings.iter_mut().map(Listing::take_tallies).collect();
    let mut tables = Vec::new();
    for (listing, tallies) in listings.iter().zip(tallies) {
        let rows = listing.page_rows(tallies, case, &listings, &mut texts)?;
        tables.push(Table { id: listing.id, total: listing.total, rows });
    }
    let total = scopes(case, &tallier, |_| None, &mut texts).pop();
    let data = PageData {
        vocabulary: vocabulary(&tallier),
        run: run(case.results.manifest)?,
        total: total.ok_or_else(|| Error::internal("the page has no total"))?,
        apps: scopes(case, &tallier, |key| key.app(), &mut texts),
        tables,
        files: files(contents, &mut texts),
        changes: contents.changes.map(|found| changes(found, case, &listings, &mut texts)),
        findings: texts.findings,
        texts: texts.texts,
    };
    serde_json::to_string(&data).map_err(Error::internal)
}

fn vocabulary(tallier: &Tallier<'_, '_>) -> Value {
    json!({
        "row": Row::FIELDS,
        "profile": Profile::FIELDS,
        "figures": Finding::FIGURES,
        "actions": Vec::from_iter(Action::ALL.iter().map(|action| action.id())),
        "levels": Vec::from_iter(Level::ALL.iter().map(|level| level.id())),
        "types": Vec::from_iter(FraudType::ALL.iter().map(|&kind| (kind.id(), type_name(kind)))),
        "tti_edges": TTI_EDGES,
        "days": tallier.calendar.labels(),
        "days_per_point": tallier.calendar.days_per_point,
    })
}

/// The manifest without its settings, which can list addresses, and without the inputs' folders.
fn run(manifest: &Manifest) -> Result<Value> {
    let mut shown = Manifest { settings: Value::Null, ..manifest.clone() };
    shown.inputs.truncate(MOST_LISTED);
    shown.warnings.truncate(MOST_LISTED);
    let inputs = shown.inputs.iter_mut().map(|input| &mut input.path);
    for path in inputs.chain(shown.intelligence.iter_mut().map(|source| &mut source.name)) {
        *path = path.rsplit(['/', '\\']).next().unwrap_or_default().to_owned();
    }
    let mut run = serde_json::to_value(shown).map_err(Error::internal)?;
    run["input_count"] = manifest.inputs.len().into();
    run["warning_count"] = manifest.warnings.len().into();
    make_shareable(&mut run);
    Ok(run)
}

fn make_shareable(value: &mut Value) {
    match value {
        Value::String(text) => *text = shareable(text),
        Value::Array(items) => items.iter_mut().for_each(make_shareable),
        Value::Object(fields) => fields.values_mut().for_each(make_shareable),
        _ => {}
    }
}

/// One scope for each name that `scope_of` gives a source, and at least one.
fn scopes<'a>(
    case: &Case<'a>,
    tallier: &Tallier<'_, 'a>,
    scope_of: fn(Key<'a>) -> Option<&'a str>,
    texts: &mut Texts,
) -> Vec<Scope> {
    let publishers = case.sources(Tier::Publisher);
    let mut names: Vec<_> = publishers.rows().map(|row| scope_of(publishers.key(row))).collect();
    names.sort_unstable();
    names.dedup();
    names.resize(names.len().max(1), None);
    let group_of_key = |key| names.binary_search(&scope_of(key)).ok();
    let groups: Vec<_> = publishers.rows().map(|row| group_of_key(publishers.key(row))).collect();
    let group_of = |lineage: Lineage| groups[lineage[Tier::Publisher as usize]? as usize];
    let sites = case.sources(Tier::Site);
    let is_flagged: Vec<_> = sites.rows().map(|row| sites.is_flagged(row)).collect();
    let peer_group_of = |lineage: Lineage| {
        group_of(lineage).filter(|_| lineage[2].is_some_and(|site| !is_flagged[site as usize]))
    };
    let (tallies, peers) = rayon::join(
        || tallier.by_source(names.len(), group_of),
        || tallier.by_source(names.len(), peer_group_of),
    );
    let mut actions = vec![[[0; 4]; 3]; names.len()];
    for tier in Tier::ALL {
        let sources = case.sources(tier);
        for row in sources.rows() {
            let key = sources.key(row);
            if let Some(group) = key.name(tier).and_then(|_| group_of_key(key)) {
                actions[group][tier as usize][sources.action(row) as usize] += 1;
            }
        }
    }
    let parts = names.iter().zip(tallies).zip(peers).zip(actions);
    let scopes = parts.map(|(((&name, tally), peers), actions)| Scope {
        app: texts.optional(name),
        profile: Profile::of(tally, case, texts),
        peers: peers.tti,
        actions,
    });
    scopes.collect()
}

/// What there is to send to each publisher.
fn files(contents: &Contents<'_, '_>, texts: &mut Texts) -> Vec<Value> {
    let mut files = BTreeMap::<_, Value>::new();
    for (&publisher, list) in contents.blocklists {
        files.entry(publisher).or_default()["blocklist"] = json!({
            "sites": list.sites.len(),
            "added": list.added.len(),
            "trackers": list.trackers.len(),
        });
    }
    for claim in contents.claims {
        files.entry(claim.publisher).or_default()["claim"] = json!({
            "disputed": claim.disputed.len(),
            "amount": page_money(&claim.amount, texts),
        });
    }
    for (&publisher, entry) in &mut files {
        entry["publisher"] = texts.optional(publisher).into();
        // A file's name would give away what the publisher's masked name does not.
        if publisher.is_none_or(|name| super::redacted(name) == name) {
            entry["stem"] = contents.case.stem(publisher).into();
        }
    }
    files.into_values().collect()
}

fn changes<'a>(
    changes: &Changes<'a>,
    case: &Case<'a>,
    listings: &[Listing<'_, 'a>],
    texts: &mut Texts,
) -> Value {
    let mut listed = |sources: &[(Tier, Key<'a>)]| {
        let rows = sources.iter().take(MOST_LISTED).map(|&(tier, key)| {
            json!({
                "table": tier.id(),
                "place": listings[tier as usize].place(case.lineage(key)[tier as usize]),
                "names": key.0.map(|name| texts.optional(name)),
            })
        });
        json!({ "total": sources.len(), "rows": rows.collect::<Vec<_>>() })
    };
    json!({
        "newly_blocked": listed(&changes.newly_blocked),
        "recovered": listed(&changes.recovered),
        "lapsed": listed(&changes.lapsed),
        "installs": changes.installs,
    })
}
