//! The hits that count, from all reasons.

use std::cmp::Reverse;

use adsift_core::Result;
use adsift_table::FrameExt;
use foldhash::HashMap;
use rayon::prelude::*;

use crate::features::frame::Features;
use crate::model::outcome::{Hit, Outcome};
use crate::reasons::detectors::Detector;
use crate::reasons::registry::reasons;

/// A hit, with its detector's place.
#[derive(Clone, Copy)]
pub(crate) struct ReasonHit {
    pub(crate) reason: usize,
    pub(crate) hit: Hit,
}

/// The hits that count, install after install and most points first. Left out are those on excluded
/// installs, those worth no points, and those whose fact another reason has counted.
pub(crate) fn counted(
    features: &Features,
    detectors: &[Detector],
    outcomes: &mut [Outcome],
) -> Result<Vec<ReasonHit>> {
    let excluded = features.frame().flags("is_excluded")?;
    count_signals_once(features, outcomes);
    let mut all: Vec<ReasonHit> = (outcomes.iter_mut().enumerate())
        .flat_map(|(reason, outcome)| {
            std::mem::take(&mut outcome.hits).into_iter().map(move |hit| ReasonHit { reason, hit })
        })
        .filter(|ReasonHit { hit, .. }| hit.points > 0 && excluded.get(hit.row()) == Some(false))
        .collect();
    all.par_sort_unstable_by_key(|&ReasonHit { reason, hit }| {
        (hit.row, Reverse(hit.points), reason)
    });

    let (mut install, mut seen) = (None, Vec::new());
    all.retain(|&ReasonHit { reason, hit }| {
        if install.replace(hit.row) != Some(hit.row) {
            seen.clear();
        }
        let groups = if hit.is_independent { &[] } else { detectors[reason].evidence };
        let is_new = !groups.iter().any(|group| seen.contains(group));
        if is_new {
            seen.extend_from_slice(groups);
        }
        is_new
    });
    Ok(all)
}

/// Signals that have a reason of their own, and that changed weights can make a device suspect by.
const SIGNAL_REASONS: [(&str, &[&str]); 3] = [
    ("proxy", &["vpn_public", "vpn_auxiliary_mobile", "public_proxy"]),
    ("proxy_dynamic", &["residential_proxy"]),
    ("geo_mismatch", &["location_spoofing"]),
];

/// Such a signal's own reason then adds only what it gives beyond `suspect_device`.
fn count_signals_once(features: &Features, outcomes: &mut [Outcome]) {
    let place = |id: &str| reasons().iter().position(|reason| reason.id == id);
    let suspects = place("suspect_device").into_iter().flat_map(|at| &outcomes[at].hits);
    let suspects: HashMap<u32, u32> = suspects.map(|hit| (hit.row, hit.points)).collect();
    for (id, signals) in SIGNAL_REASONS {
        let is_counted = |row: usize| {
            let counted = features.signals("suspect_own_signals", row);
            counted
                .iter()
                .filter_map(|signal| signal.split('=').next())
                .any(|name| signals.contains(&name))
        };
        let Some(at) = place(id) else { continue };
        outcomes[at].hits.retain_mut(|hit| {
            let counted = suspects.get(&hit.row).filter(|_| is_counted(hit.row()));
            hit.points = hit.points.saturating_sub(counted.copied().unwrap_or(0));
            hit.points > 0
        });
    }
}
