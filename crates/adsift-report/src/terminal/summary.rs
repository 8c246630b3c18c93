//! What `adsift run` prints when it has finished.

use std::path::Path;

use adsift_core::manifest::Manifest;
use adsift_core::text::{duration, percent, thousands};
use adsift_core::{Action, FraudType, Result};

use super::layout::Screen;
use super::sources::source_table;
use crate::Results;
use crate::installs::Installs;
use crate::source::{Sources, Tier};
use crate::words::{counted, period, type_name, unchecked};

const SOURCES_SHOWN: usize = 8;
const WARNINGS_SHOWN: usize = 10;

/// A run's totals, worst sources, changes, warnings and gaps, safe to print on a terminal.
pub fn summary(results: &Results<'_>, out_dir: &Path) -> Result<String> {
    let installs = Installs::of(results.installs)?;
    let tiers = results.tiers()?;
    let mut screen = Screen::default();
    volumes(&mut screen, results.manifest);
    verdict(&mut screen, &installs, &tiers);
    for tier in [Tier::Tracker, Tier::Site] {
        worst(&mut screen, tier, &tiers[tier as usize], &installs);
    }
    warnings(&mut screen, results.manifest);
    not_checked(&mut screen, results.manifest);
    screen.heading(format!("Output is in {}", out_dir.display()));
    screen.facts(&[
        ("Report", out_dir.join(crate::PAGE).display().to_string()),
        ("Blocklists", out_dir.join(crate::BLOCKLISTS).display().to_string()),
        ("Claims", out_dir.join(crate::CLAIMS).display().to_string()),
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

fn verdict(screen: &mut Screen, installs: &Installs<'_>, tiers: &[Sources<'_>; 3]) {
    let (fraud, paid) = (installs.fraud_rows.len() as u64, installs.paid_rows().count() as u64);
    screen.heading(format!(
        "Fraud: {} of {} ({})",
        thousands(fraud),
        counted(paid, "paid install"),
        percent(fraud as f64 / paid.max(1) as f64)
    ));
    let by_type = FraudType::ALL.iter().filter_map(|&kind| {
        let rows = installs.fraud_rows.iter();
        let found = rows.filter(|&&row| installs.fraud_type(row) == Some(kind)).count();
        (found > 0).then(|| format!("{} {}", type_name(kind), thousands(found as u64)))
    });
    let with_action = |action| {
        let numbers = Tier::ALL.into_iter().filter_map(|tier| {
            let sources = &tiers[tier as usize];
            let named = |row: &usize| sources.key(*row).name(tier).is_some();
            let found = sources.with_action(action).filter(named).count();
            (found > 0).then(|| counted(found as u64, tier.id()))
        });
        numbers.collect::<Vec<_>>().join(", ")
    };
    let mut facts = vec![
        ("By type", by_type.collect::<Vec<_>>().join(", ")),
        ("Money at risk", installs.at_risk().to_string()),
        ("To block", with_action(Action::Block)),
        ("To review", with_action(Action::Review)),
    ];
    facts.retain(|(_, value)| !value.is_empty());
    screen.facts(&facts);
}

fn worst(screen: &mut Screen, tier: Tier, sources: &Sources<'_>, installs: &Installs<'_>) {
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

pub(super) fn not_checked(screen: &mut Screen, manifest: &Manifest) {
    let groups = unchecked(manifest);
    let missed: usize = groups.iter().map(|(_, ids)| ids.len()).sum();
    if missed == 0 {
        return;
    }
    screen.heading(format!("Not checked: {missed} of {} reasons", manifest.reasons.len()));
    for (why, ids) in groups {
        screen.item(format!("{}: {why}", ids.join(", ")));
    }
}
