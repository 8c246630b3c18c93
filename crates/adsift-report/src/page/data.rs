//! The JSON that the page's script reads.

use adsift_core::manifest::Manifest;
use adsift_core::{Error, FraudType, Level, Result};
use serde::Serialize;
use serde_json::{Value, json};

use super::charts::{BarHeights, ChartCounter, TTI_EDGES};
use super::rows::{ListedSources, PageRow, Profile, listings};
use super::text_pool::{PageFinding, TextPool, shareable};
use super::{contract, outbox, rings};
use crate::blocklists::advised::AdvisedSources;
use crate::blocklists::lists::Advice;
use crate::claims::claim::Claims;
use crate::format::file_names::FileStems;
use crate::format::words::type_name;
use crate::settings::ReportSettings;
use crate::tables::changes::LevelChanges;
use crate::tables::findings::FindingRow;
use crate::tables::linked::{ReportData, SourceRows};
use crate::tables::sources::{SourceKey, SourceTable, Tier};

/// The most input files and warnings that the page names.
const MAX_LISTED: usize = 1_000;

pub(crate) struct PageContents<'c, 'a> {
    pub(crate) data: &'c ReportData<'a>,
    pub(crate) advised: &'c AdvisedSources<'c, 'a>,
    pub(crate) claims: &'c Claims<'a>,
    pub(crate) stems: &'c FileStems<'a>,
    pub(crate) settings: &'c ReportSettings,
}

#[derive(Serialize)]
struct PageData {
    vocabulary: Value,
    run: Value,
    total: AppTotals,
    apps: Vec<AppTotals>,
    tables: Vec<PageTable>,
    files: Vec<Value>,
    left_out: Vec<Value>,
    blocks: Value,
    rings: Value,
    rules: Vec<Value>,
    paid_events: Value,
    /// Only a store knows these.
    level_changes: Option<LevelChanges>,
    findings: Vec<PageFinding>,
    texts: Vec<String>,
}

/// The paid installs of one app, or of all.
#[derive(Serialize)]
struct AppTotals {
    app: Option<usize>,
    profile: Profile,
    /// The TTI histogram of the sites that are neither blocked nor under review.
    peers: BarHeights,
    /// For each advice, the names that have it at each tier.
    advice: [[u64; 3]; Advice::ALL.len()],
}

#[derive(Serialize)]
struct PageTable {
    id: &'static str,
    total: usize,
    rows: Vec<PageRow>,
}

pub(super) fn json(contents: &PageContents<'_, '_>) -> Result<String> {
    let &PageContents { data, advised, claims, stems, settings } = contents;
    let counter = ChartCounter::of(data)?;
    let segments = SourceTable::of(data.results.segments)?;
    let mut listings = listings(data, advised, &segments, &counter, settings.page_rows)?;
    let mut texts = TextPool::default();
    let chart_counts: Vec<_> = listings.iter_mut().map(ListedSources::take_chart_counts).collect();
    let mut tables = Vec::new();
    for (listing, chart_counts) in listings.iter().zip(chart_counts) {
        let rows = listing.page_rows(chart_counts, data, advised, &listings, &mut texts)?;
        tables.push(PageTable { id: listing.id, total: listing.total, rows });
    }
    let total = scopes(data, advised, &counter, |_| None, &mut texts).pop();
    let page = PageData {
        vocabulary: vocabulary(&counter),
        run: run(data.results.manifest)?,
        total: total.ok_or_else(|| Error::internal("the page has no total"))?,
        apps: scopes(data, advised, &counter, |key| key.app(), &mut texts),
        tables,
        files: outbox::files(advised.lists, claims, stems, &mut texts),
        left_out: outbox::left_out(claims, &mut texts),
        blocks: outbox::blocks(advised, &listings, settings.page_rows, &mut texts),
        rings: rings::json(data, &listings, &mut texts)?,
        rules: contract::rules(data, &listings, &mut texts),
        paid_events: contract::paid_events(data, &listings, &mut texts),
        level_changes: data
            .results
            .store
            .map(|store| LevelChanges::of(store.changes))
            .transpose()?,
        findings: texts.findings,
        texts: texts.texts,
    };
    serde_json::to_string(&page).map_err(Error::internal)
}

fn vocabulary(counter: &ChartCounter<'_, '_>) -> Value {
    json!({
        "row": PageRow::FIELDS,
        "profile": Profile::FIELDS,
        "figures": FindingRow::FIGURES,
        "advice": Advice::ALL.map(Advice::id),
        "levels": Vec::from_iter(Level::ALL.iter().map(|level| level.id())),
        "types": Vec::from_iter(FraudType::ALL.iter().map(|&kind| (kind.id(), type_name(kind)))),
        "tti_edges": TTI_EDGES,
        "days": counter.day_axis.labels(),
        "days_per_point": counter.day_axis.days_per_point,
    })
}

/// The manifest without its settings, which can list addresses, and without the inputs' folders.
fn run(manifest: &Manifest) -> Result<Value> {
    let mut shown = Manifest { settings: Value::Null, ..manifest.clone() };
    shown.inputs.truncate(MAX_LISTED);
    shown.warnings.truncate(MAX_LISTED);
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
        // Signals' names are keys.
        Value::Object(fields) => {
            fields.values_mut().for_each(make_shareable);
            let entries = std::mem::take(fields).into_iter();
            *fields = entries.map(|(key, value)| (shareable(&key), value)).collect();
        }
        _ => {}
    }
}

/// One scope for each name that `scope_of` gives a source, and at least one.
fn scopes<'a>(
    data: &ReportData<'a>,
    advised: &AdvisedSources<'_, 'a>,
    counter: &ChartCounter<'_, 'a>,
    scope_of: fn(SourceKey<'a>) -> Option<&'a str>,
    texts: &mut TextPool,
) -> Vec<AppTotals> {
    let publishers = data.sources(Tier::Publisher);
    let mut names: Vec<_> = publishers.rows().map(|row| scope_of(publishers.key(row))).collect();
    names.sort_unstable();
    names.dedup();
    names.resize(names.len().max(1), None);
    let group_of_key = |key| names.binary_search(&scope_of(key)).ok();
    let groups: Vec<_> = publishers.rows().map(|row| group_of_key(publishers.key(row))).collect();
    let group_of =
        |source_rows: SourceRows| groups[source_rows[Tier::Publisher as usize]? as usize];
    let sites = data.sources(Tier::Site);
    let is_flagged: Vec<_> = sites.rows().map(|row| sites.is_flagged(row)).collect();
    let peer_group_of = |source_rows: SourceRows| {
        group_of(source_rows)
            .filter(|_| source_rows[2].is_some_and(|site| !is_flagged[site as usize]))
    };
    let (chart_counts, peers) = rayon::join(
        || counter.by_source(names.len(), group_of),
        || counter.by_source(names.len(), peer_group_of),
    );
    let parts = names.iter().zip(chart_counts).zip(peers);
    let scopes = parts.map(|((&name, counts), peers)| AppTotals {
        app: texts.optional(name),
        profile: Profile::of(counts, data, texts),
        peers: peers.tti,
        advice: Advice::ALL.map(|advice| {
            // A block that names no app holds for them all.
            advised.count(advice, |key| scope_of(key).is_none() || scope_of(key) == name)
        }),
    });
    scopes.collect()
}
