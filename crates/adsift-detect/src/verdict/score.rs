//! Each install's points, reasons and kind of fraud.

use std::cmp::Reverse;

use adsift_core::{FraudType, Level, Result};
use adsift_table::FrameExt;
use foldhash::HashMap;

use crate::codes::Groups;
use crate::reason::Outcome;
use crate::reasons;
use crate::traffic::Traffic;

/// Drops the hits on excluded installs, those worth no points, and those whose fact another reason
/// has already counted.
pub(super) fn count_evidence_once(traffic: &Traffic, outcomes: &mut [Outcome]) -> Result<()> {
    for outcome in outcomes.iter_mut() {
        outcome.hits.retain(|hit| hit.points > 0 && !traffic.sources.is_excluded(hit.row as usize));
    }
    for (at, reason) in reasons().iter().enumerate() {
        if reason.yields_to.is_empty() || outcomes[at].hits.is_empty() {
            continue;
        }
        let mut counted = vec![0; traffic.len()];
        let others = reasons()
            .iter()
            .zip(&*outcomes)
            .filter(|(other, _)| reason.yields_to.contains(&other.id));
        for hit in others.flat_map(|(_, outcome)| &outcome.hits) {
            counted[hit.row as usize] = hit.points.max(counted[hit.row as usize]);
        }
        outcomes[at].hits.retain(|hit| hit.points > counted[hit.row as usize]);
    }
    count_signals_once(traffic, outcomes)
}

/// Signals that have a reason of their own, and that changed weights can make a device suspect by.
const SIGNAL_REASONS: [(&str, &[&str]); 3] = [
    ("proxy", &["vpn_public", "vpn_auxiliary_mobile", "public_proxy"]),
    ("proxy_dynamic", &["residential_proxy"]),
    ("geo_mismatch", &["location_spoofing"]),
];

/// Such a signal's own reason then adds only what it gives beyond `suspect_device`.
fn count_signals_once(traffic: &Traffic, outcomes: &mut [Outcome]) -> Result<()> {
    let place = |id: &str| reasons().iter().position(|reason| reason.id == id);
    let suspects = place("suspect_device").map_or(&[][..], |at| &outcomes[at].hits);
    let suspects: HashMap<u32, u32> = suspects.iter().map(|hit| (hit.row, hit.points)).collect();
    let counted_signals = traffic.frame.column("suspect_own_signals")?.list()?;
    for (reason, signals) in SIGNAL_REASONS {
        let is_counted = |row: u32| {
            let counted = counted_signals.get_as_series(row as usize)?;
            let mut names =
                counted.str().ok()?.iter().flatten().filter_map(|s| s.split('=').next());
            names.any(|name| signals.contains(&name)).then_some(())
        };
        let Some(hits) = place(reason).map(|at| &mut outcomes[at].hits) else { continue };
        hits.retain_mut(|hit| {
            let counted = suspects.get(&hit.row).filter(|_| is_counted(hit.row).is_some());
            hit.points = hit.points.saturating_sub(counted.copied().unwrap_or(0));
            hit.points > 0
        });
    }
    Ok(())
}

pub(super) struct Scores {
    pub(super) points: Vec<i64>,
    /// `None` below the fraud levels.
    pub(super) types: Vec<Option<FraudType>>,
    /// Every hit as its reason and points, most points first.
    hits: Vec<(usize, u32)>,
    hits_of_row: Groups,
}

impl Scores {
    pub(super) fn of(traffic: &Traffic, outcomes: &[Outcome]) -> Result<Self> {
        let all = outcomes.iter().enumerate().flat_map(|(reason, outcome)| {
            outcome.hits.iter().map(move |hit| (hit.row, (reason, hit.points)))
        });
        let mut all: Vec<_> = all.collect();
        all.sort_by_key(|&(_, (_, points))| Reverse(points));
        let (rows, hits): (Vec<u32>, Vec<_>) = all.into_iter().unzip();
        let hits_of_row = Groups::new(&rows, traffic.len(), 0..rows.len() as u32);

        let mut scores = Self { points: Vec::new(), types: Vec::new(), hits, hits_of_row };
        for (row, platform) in traffic.frame.text("platform")?.iter().enumerate() {
            let points = scores.hits(row).map(|(_, points)| i64::from(points)).sum();
            let kind = Level::of_score(points).is_fraud().then(|| scores.fraud_type(row, platform));
            scores.points.push(points);
            scores.types.push(kind.flatten());
        }
        Ok(scores)
    }

    fn hits(&self, row: usize) -> impl Iterator<Item = (usize, u32)> {
        self.hits_of_row.get(row).iter().map(|&hit| self.hits[hit as usize])
    }

    /// An install's reasons by their place in the registry, most points first.
    pub(super) fn reasons(&self, row: usize) -> impl Iterator<Item = usize> {
        self.hits(row).map(|(reason, _)| reason)
    }

    /// The kind that most of the points speak for.
    fn fraud_type(&self, row: usize, platform: Option<&str>) -> Option<FraudType> {
        let votes = |kind: &FraudType| -> u32 {
            let votes = self.hits(row).filter(|&(reason, _)| reasons()[reason].fraud_type == *kind);
            votes.map(|(_, points)| points).sum()
        };
        match FraudType::ALL.iter().copied().rev().max_by_key(votes) {
            // No app on iOS can see another's download begin, so an instant install there is faked.
            Some(FraudType::ClickInjection) if platform == Some("ios") => {
                Some(FraudType::SdkSpoofing)
            }
            kind => kind,
        }
    }
}
