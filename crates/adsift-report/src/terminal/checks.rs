//! What a run warned of and could not check.

use std::cmp::Reverse;

use adsift_core::manifest::Manifest;

use super::layout::Screen;
use crate::format::file_names::PAGE;
use crate::format::words::{counted, unchecked};
use crate::tables::sources::Tier;

const WARNINGS_SHOWN: usize = 10;
const SIGNALS_SHOWN: usize = 30;

/// What the input lacks, so that a verdict of no fraud is not taken for an all-clear.
pub(super) fn input_gaps(screen: &mut Screen, manifest: &Manifest) {
    if !manifest.input_gaps.is_empty() {
        screen.heading("The input is incomplete, so fraud may have been missed");
        manifest.input_gaps.iter().for_each(|gap| screen.item(gap));
    }
}

/// The first warnings, without those `already_shown`.
pub(super) fn warnings(screen: &mut Screen, manifest: &Manifest, already_shown: &[String]) {
    let all: Vec<_> =
        manifest.warnings.iter().filter(|text| !already_shown.contains(text)).collect();
    if all.is_empty() {
        return;
    }
    screen.heading("Warnings");
    all.iter().take(WARNINGS_SHOWN).for_each(|warning| screen.item(warning));
    screen.more(all.len(), WARNINGS_SHOWN, "in manifest.json");
}

pub(super) fn unused_signals(screen: &mut Screen, manifest: &Manifest) {
    let Some(signals) = &manifest.signal_match else { return };
    let kinds = [
        ("Unknown to adsift", &signals.unknown_signals, "observation"),
        ("With weight 0 (see `adsift weights set`)", &signals.weightless_signals, "install"),
    ];
    if kinds.iter().any(|(_, counts, _)| !counts.is_empty()) {
        screen.heading("Device signals that were true, but unknown or weightless");
    }
    for (why, counts, noun) in kinds.into_iter().filter(|(_, counts, _)| !counts.is_empty()) {
        let mut counts = Vec::from_iter(counts);
        counts.sort_by_key(|&(_, count)| Reverse(count));
        let named = counts.iter().take(SIGNALS_SHOWN);
        let named = named.map(|&(name, &count)| format!("{name} ({})", counted(count, noun)));
        screen.item(format!("{why}: {}", Vec::from_iter(named).join(", ")));
        screen.more(counts.len(), SIGNALS_SHOWN, "in manifest.json");
    }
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

/// The tests that were made on others but not on this source.
pub(super) fn skipped_tests(screen: &mut Screen, tier: Tier, causes: &[(&str, Vec<&str>)]) {
    if !causes.is_empty() {
        screen.heading(format!("Skipped for this {}", tier.id()));
    }
    for (why, ids) in causes {
        screen.item(format!("{}: {why}", ids.join(", ")));
    }
}
