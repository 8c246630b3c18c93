//! What `adsift run` prints when it has finished.

use std::cmp::Reverse;
use std::path::Path;

use adsift_core::manifest::Manifest;
use adsift_core::text::{duration, percent, thousands};
use adsift_core::{Action, Result};

use super::layout::Screen;
use super::source_table::{by_type, source_table};
use crate::format::file_names::{BLOCKLISTS, CLAIMS, PAGE};
use crate::format::words::{counted, period, unchecked};
use crate::tables::changes::Changes;
use crate::tables::installs::InstallTable;
use crate::tables::results::Results;
use crate::tables::sources::{SourceKey, SourceTable, Tier};

const SOURCES_SHOWN: usize = 6;
const CAUSES_SHOWN: usize = 6;
const WARNINGS_SHOWN: usize = 10;

/// A run's totals, worst sources, changes, warnings and gaps, safe to print on a terminal.
pub fn summary(results: &Results<'_>, out_dir: &Path) -> Result<String> {
    let installs = InstallTable::of(results.installs)?;
    let tiers = results.tiers()?;
    let mut screen = Screen::default();
    volumes(&mut screen, results.manifest);
    verdict(&mut screen, &installs, &tiers);
    for tier in [Tier::Tracker, Tier::Site] {
        worst(&mut screen, tier, &tiers[tier as usize], &installs);
    }
    if let Some(changes) = results.changes {
        since_last_run(&mut screen, &Changes::from_store(changes)?);
    }
    warnings(&mut screen, results.manifest);
    not_checked(&mut screen, results.manifest, CAUSES_SHOWN);
    screen.heading(format!("Output is in {}", out_dir.display()));
    screen.facts(&[
        ("Report", out_dir.join(PAGE).display().to_string()),
        ("Blocklists", out_dir.join(BLOCKLISTS).display().to_string()),
        ("Claims", out_dir.join(CLAIMS).display().to_string()),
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

fn verdict(screen: &mut Screen, installs: &InstallTable<'_>, tiers: &[SourceTable<'_>; 3]) {
    let (fraud, paid) = (installs.fraud_rows.len() as u64, installs.paid_rows().count() as u64);
    screen.heading(format!(
        "Fraud: {} of {} ({})",
        thousands(fraud),
        counted(paid, "paid install"),
        percent(fraud as f64 / paid.max(1) as f64)
    ));
    let with_action = |action| {
        let found =
            per_tier(Tier::ALL.map(|tier| tiers[tier as usize].named_with_action(tier, action)));
        let is_per_app = !found.is_empty() && tiers[Tier::Publisher as usize].has_many_apps();
        if is_per_app { found + " (counted per app)" } else { found }
    };
    screen.facts(&[
        ("By type", by_type(installs, &installs.fraud_rows)),
        ("Money at risk", installs.at_risk().to_string()),
        ("To block", with_action(Action::Block)),
        ("To review", with_action(Action::Review)),
    ]);
}

/// As in `2 trackers, 14 sites`.
fn per_tier(numbers: [u64; 3]) -> String {
    let found = Tier::ALL.into_iter().zip(numbers).filter(|&(_, number)| number > 0);
    found.map(|(tier, number)| counted(number, tier.id())).collect::<Vec<_>>().join(", ")
}

fn since_last_run(screen: &mut Screen, changes: &Changes<'_>) {
    let sources = |changed: &[(Tier, SourceKey<'_>)]| {
        per_tier(Tier::ALL.map(|tier| changed.iter().filter(|(at, _)| *at == tier).count() as u64))
    };
    let installs = |number| if number == 0 { String::new() } else { counted(number, "install") };
    let levels = changes.installs.unwrap_or_default();
    let facts = [
        ("Newly blocked", sources(&changes.newly_blocked)),
        ("Recovered", sources(&changes.recovered)),
        ("Blocked, now too quiet to judge", sources(&changes.lapsed)),
        ("Level raised", installs(levels.raised)),
        ("Level lowered", installs(levels.lowered)),
    ];
    let is_same = facts.iter().all(|(_, value)| value.is_empty());
    screen.heading(if is_same { "No change since the last run" } else { "Since the last run" });
    screen.facts(&facts);
}

fn worst(screen: &mut Screen, tier: Tier, sources: &SourceTable<'_>, installs: &InstallTable<'_>) {
    let is_suspect = |&row: &usize| sources.is_flagged(row) || sources.fraud_installs(row) > 0;
    let mut rows = sources.worst_first(sources.rows().filter(is_suspect));
    // Without site ids, the sites table only repeats the trackers.
    rows.retain(|&row| tier != Tier::Site || sources.key(row).name(tier).is_some());
    if rows.is_empty() {
        return;
    }
    screen.heading(format!("Worst {}s", tier.id()));
    source_table(screen, tier, sources, &rows[..rows.len().min(SOURCES_SHOWN)], installs);
    let flagged = rows.iter().filter(|&&row| sources.is_flagged(row)).count();
    screen.more(flagged, SOURCES_SHOWN, "to block or review");
}

fn warnings(screen: &mut Screen, manifest: &Manifest) {
    if manifest.warnings.is_empty() {
        return;
    }
    screen.heading("Warnings");
    manifest.warnings.iter().take(WARNINGS_SHOWN).for_each(|warning| screen.item(warning));
    screen.more(manifest.warnings.len(), WARNINGS_SHOWN, "in manifest.json");
}

/// Gives the causes that hold back most reasons, up to `most_causes`, and names all the others.
pub(super) fn not_checked(screen: &mut Screen, manifest: &Manifest, max_causes: usize) {
    let mut groups = unchecked(manifest);
    let missed: usize = groups.iter().map(|(_, ids)| ids.len()).sum();
    if missed == 0 {
        return;
    }
    screen.heading(format!("Not checked: {missed} of {} reasons", manifest.reasons.len()));
    groups.sort_by_key(|(_, ids)| Reverse(ids.len()));
    let (explained, others) = groups.split_at(groups.len().min(max_causes));
    for (why, ids) in explained {
        screen.item(format!("{}: {why}", ids.join(", ")));
    }
    if !others.is_empty() {
        let ids: Vec<_> = others.iter().map(|(_, ids)| ids.join(", ")).collect();
        screen.item(format!("{}: {} says why", ids.join(", "), PAGE));
    }
}
