//! The hits that count, from all reasons.

use std::cmp::Reverse;

use adsift_core::Result;
use adsift_table::FrameExt;
use foldhash::HashMap;
use rayon::prelude::*;

use crate::features::frame::Features;
use crate::model::outcome::{Hit, Outcome};
use crate::reasons::registry::reasons;

/// A hit, with its reason's place in the registry.
#[derive(Clone, Copy)]
pub(crate) struct ReasonHit {
    pub(crate) reason: usize,
    pub(crate) hit: Hit,
}

/// Every hit, install after install and most points first.
pub(crate) fn ranked(outcomes: &[Outcome]) -> Vec<ReasonHit> {
    let all = outcomes.iter().enumerate();
    let mut all: Vec<ReasonHit> = all
        .flat_map(|(reason, outcome)| {
            outcome.hits.iter().map(move |&hit| ReasonHit { reason, hit })
        })
        .collect();
    all.par_sort_unstable_by_key(|&ReasonHit { reason, hit }| {
        (hit.row, Reverse(hit.points), reason)
    });
    all
}

/// Drops the hits on excluded installs, those worth no points, and those whose fact another reason
/// has already counted.
pub(crate) fn count_evidence_once(features: &Features, outcomes: &mut [Outcome]) -> Result<()> {
    let excluded = features.frame().flags("is_excluded")?;
    for outcome in outcomes.iter_mut() {
        outcome.hits.retain(|hit| hit.points > 0 && excluded.get(hit.row()) == Some(false));
    }
    for (at, reason) in reasons().iter().enumerate() {
        let counted = points_of(outcomes, reason.yields_to);
        outcomes[at].hits.retain(|hit| Some(&hit.points) > counted.get(&hit.row));
    }
    count_signals_once(features, outcomes);
    Ok(())
}

/// Per install, the most points that one of the reasons gave it.
fn points_of(outcomes: &[Outcome], ids: &[&str]) -> HashMap<u32, u32> {
    let mut most = HashMap::default();
    let named = reasons().iter().zip(outcomes).filter(|(reason, _)| ids.contains(&reason.id));
    for hit in named.flat_map(|(_, outcome)| &outcome.hits) {
        let points = most.entry(hit.row).or_default();
        *points = hit.points.max(*points);
    }
    most
}

/// Signals that have a reason of their own, and that changed weights can make a device suspect by.
const SIGNAL_REASONS: [(&str, &[&str]); 3] = [
    ("proxy", &["vpn_public", "vpn_auxiliary_mobile", "public_proxy"]),
    ("proxy_dynamic", &["residential_proxy"]),
    ("geo_mismatch", &["location_spoofing"]),
];

/// Such a signal's own reason then adds only what it gives beyond `suspect_device`.
fn count_signals_once(features: &Features, outcomes: &mut [Outcome]) {
    let suspects = points_of(outcomes, &["suspect_device"]);
    for (id, signals) in SIGNAL_REASONS {
        let is_counted = |row: usize| {
            let counted = features.signals("suspect_own_signals", row);
            counted
                .iter()
                .filter_map(|signal| signal.split('=').next())
                .any(|name| signals.contains(&name))
        };
        let Some(at) = reasons().iter().position(|reason| reason.id == id) else { continue };
        outcomes[at].hits.retain_mut(|hit| {
            let counted = suspects.get(&hit.row).filter(|_| is_counted(hit.row()));
            hit.points = hit.points.saturating_sub(counted.copied().unwrap_or(0));
            hit.points > 0
        });
    }
}
