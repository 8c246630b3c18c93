//! What `adsift run` prints when it has finished.

use std::cmp::Reverse;
use std::path::Path;

use adsift_core::Result;
use adsift_core::manifest::Manifest;
use adsift_core::text::{duration, percent, thousands};

use super::layout::Heading::Text;
use super::layout::Screen;
use super::source_table::{by_type, source_table};
use super::{checks, contract};
use crate::blocklists::advised::AdvisedSources;
use crate::blocklists::block::{BLOCKLIST, BlockStatus};
use crate::blocklists::lists::{Advice, Blocklists, count_per_tier};
use crate::claims::claim::Claims;
use crate::format::file_names::{BLOCKLISTS, CLAIMS, PAGE};
use crate::format::words::{counted, first_of, period};
use crate::tables::changes::LevelChanges;
use crate::tables::installs::InstallTable;
use crate::tables::linked::ReportData;
use crate::tables::sources::{Tier, shown};

const SOURCES_SHOWN: usize = 6;
const BLOCKS_SHOWN: usize = 10;
const REASONS_SHOWN: usize = 3;
const CAUSES_SHOWN: usize = 6;

/// A run's totals, worst sources, changes, warnings and gaps, safe to print on a terminal.
pub(crate) fn summary<'a>(
    data: &ReportData<'a>,
    advised: &AdvisedSources<'_, 'a>,
    claims: &Claims<'_>,
    out: &Path,
) -> Result<String> {
    let (manifest, mut screen) = (data.results.manifest, Screen::default());
    volumes(&mut screen, manifest);
    checks::input_gaps(&mut screen, manifest);
    verdict(&mut screen, data, advised, claims);
    for tier in [Tier::Tracker, Tier::Site] {
        worst(&mut screen, tier, advised, &data.installs);
    }
    let events = &data.installs.events;
    contract::rules_table(&mut screen, &data.rules, &data.installs);
    contract::events_table(&mut screen, events, &Vec::from_iter(events.rows()));
    if let Some(store) = data.results.store {
        since_last_run(&mut screen, advised.lists, LevelChanges::of(store.changes)?);
        standing_blocks(&mut screen, advised.lists);
    }
    checks::warnings(&mut screen, manifest, &manifest.input_gaps);
    checks::unused_signals(&mut screen, manifest);
    checks::not_checked(&mut screen, manifest, CAUSES_SHOWN);
    let mut claims_place = out.join(CLAIMS).display().to_string();
    if data.results.store.is_some() {
        claims_place += " (provisional: they overlap other days'; send those of `adsift claim`)";
    }
    screen.heading(format!("Output is in {}", out.display()));
    screen.facts(&[
        ("Report", out.join(PAGE).display().to_string()),
        ("Blocklists", out.join(BLOCKLISTS).display().to_string()),
        ("Claims", claims_place),
    ]);
    Ok(screen.finish())
}

fn volumes(screen: &mut Screen, manifest: &Manifest) {
    let totals = &manifest.totals;
    let mut installs = counted(totals.installs, "install");
    if totals.organic_installs > 0 {
        installs += &format!(" ({} organic)", thousands(totals.organic_installs));
    }
    screen.line(format!(
        "{}, {installs}, {}, {}, {}",
        counted(totals.clicks, "click"),
        counted(totals.publishers, "publisher"),
        counted(totals.trackers, "tracker"),
        counted(totals.sites, "site"),
    ));
    let days = period(manifest).map(|days| format!("Installs of {days} (UTC)"));
    let median = totals.median_tti_seconds.map(|seconds| {
        let (exact, rounded) = (format!("{seconds:.0} s"), duration(seconds));
        let aside = if exact == rounded { String::new() } else { format!(" ({rounded})") };
        format!("median TTI {exact}{aside}")
    });
    let parts: Vec<_> = days.into_iter().chain(median).collect();
    if !parts.is_empty() {
        screen.line(parts.join(", "));
    }
    if let Some(signals) = &manifest.signal_match {
        screen.line(format!("Device signals matched {} of installs", percent(signals.match_rate)));
    }
}

fn verdict(
    screen: &mut Screen,
    data: &ReportData<'_>,
    advised: &AdvisedSources<'_, '_>,
    claims: &Claims<'_>,
) {
    let installs = &data.installs;
    let (fraud, paid) = (installs.fraud_rows.len() as u64, installs.paid_rows().count() as u64);
    let is_whole = data.results.manifest.input_gaps.is_empty();
    screen.heading(format!(
        "Fraud: {} of {} ({}){}",
        thousands(fraud),
        counted(paid, "paid install"),
        percent(fraud as f64 / paid.max(1) as f64),
        if is_whole { "" } else { ", as far as this input shows" },
    ));
    let with = |advice, remark: &str| {
        let sources = per_tier(advised.count(advice, |_| true));
        if sources.is_empty() { sources } else { sources + remark }
    };
    let mut facts = vec![
        ("By type", by_type(installs, &installs.fraud_rows)),
        ("Money at risk", installs.at_risk().to_string()),
    ];
    facts.extend(
        super::claims::totals(claims)
            .into_iter()
            .filter(|_| fraud > 0 || claims.to_send().count() > 0),
    );
    let rings = data.results.clusters.height() as u64;
    let sites = data.sources(Tier::Site);
    let skipped = sites.rows().filter(|&row| !sites.skipped_tests(row).is_empty());
    let skipped = per_tier(count_per_tier(skipped.map(|row| {
        let key = sites.key(row);
        key.id(Tier::ALL.into_iter().rfind(|&tier| key.name(tier).is_some()).unwrap_or(Tier::Site))
    })));
    facts.extend([
        ("To block", with(Advice::Block, "")),
        ("Also stopped", with(Advice::TrackerBlocked, " under blocked trackers")),
        ("Can stay on", with(Advice::BlockWithin, ", with those blocks in place")),
        ("To review", with(Advice::Review, "")),
        (
            "Rings",
            if rings > 0 {
                format!("{}, each across several sites", thousands(rings))
            } else {
                String::new()
            },
        ),
        ("Partly checked", skipped),
    ]);
    screen.facts(&facts);
}

/// As in `2 trackers, 14 sites`.
fn per_tier(numbers: [u64; 3]) -> String {
    let found = Tier::ALL.into_iter().zip(numbers).filter(|&(_, number)| number > 0);
    found.map(|(tier, number)| counted(number, tier.id())).collect::<Vec<_>>().join(", ")
}

fn since_last_run(screen: &mut Screen, lists: &Blocklists<'_>, levels: LevelChanges) {
    let with = |status| {
        per_tier(count_per_tier(lists.entries().filter(|e| e.status == status).map(|e| e.id)))
    };
    let installs = |number| if number == 0 { String::new() } else { counted(number, "install") };
    let facts = [
        ("Newly blocked", with(BlockStatus::Added)),
        ("Unblocked", with(BlockStatus::Removed)),
        ("Level raised", installs(levels.raised)),
        ("Level lowered", installs(levels.lowered)),
    ];
    let is_same = facts.iter().all(|(_, value)| value.is_empty());
    screen.heading(if is_same { "No change since the last run" } else { "Since the last run" });
    screen.facts(&facts);
}

fn standing_blocks(screen: &mut Screen, lists: &Blocklists<'_>) {
    let mut entries: Vec<_> = lists.listed().collect();
    if entries.is_empty() {
        return;
    }
    entries.sort_by_key(|entry| Reverse(entry.since));
    let rows = entries.iter().take(BLOCKS_SHOWN).map(|entry| {
        let name_at = |tier| entry.id.name.filter(|_| entry.id.tier == tier).unwrap_or_default();
        let why = if entry.is_decision() {
            "a recorded decision".to_owned()
        } else {
            first_of(&entry.reasons(), REASONS_SHOWN)
        };
        let since = entry.since.map(|day| day.to_string()).unwrap_or_default();
        let names = [shown(entry.id.publisher), name_at(Tier::Tracker), name_at(Tier::Site)];
        [since].into_iter().chain(names.map(str::to_owned)).chain([why]).collect()
    });
    screen.heading("Standing blocks, newest first");
    screen
        .table(&["Since", "Publisher", "Tracker", "Site", "Why"].map(Text), &Vec::from_iter(rows));
    screen.more(entries.len(), BLOCKS_SHOWN, &format!("in {}", BLOCKLIST.file_name()));
}

fn worst(
    screen: &mut Screen,
    tier: Tier,
    advised: &AdvisedSources<'_, '_>,
    installs: &InstallTable<'_>,
) {
    let sources = &advised.tiers[tier as usize];
    let is_flagged = |row: usize| advised.advice(tier, row) <= Advice::Review;
    let is_shown = |&row: &usize| {
        (is_flagged(row) || sources.fraud_installs(row) > 0)
            && advised.advice(tier, row) != Advice::TrackerBlocked
            // Without site ids, the sites table only repeats the trackers.
            && (tier != Tier::Site || sources.key(row).name(tier).is_some())
    };
    let rows = advised.worst_first(tier, sources.rows().filter(is_shown));
    if rows.is_empty() {
        return;
    }
    screen.heading(format!("Worst {}s", tier.id()));
    source_table(screen, tier, advised, &rows[..rows.len().min(SOURCES_SHOWN)], installs);
    let flagged = rows.iter().filter(|&&row| is_flagged(row)).count();
    screen.more(flagged, SOURCES_SHOWN, &format!("flagged rows in {PAGE}"));
}
