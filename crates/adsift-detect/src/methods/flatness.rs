//! Finds the cohorts whose delays from click to install have a flat part.
//!
//! The attribution window is taken to be the publisher's longest delay, strays aside. A flat part
//! of up to 30% that even the most prompt sites share is the app's own, and a source then needs
//! over twice their share of installs after a day.

use adsift_stats::binomial_tail;
use adsift_stats::flat::{self, FlatFit, Histogram, HonestModel};

use super::baseline::{MIN_PEER_INSTALLS, MIN_PEERS};
use super::cohort::{CohortTest, Cohorts, Raised, share_log_odds};
use crate::aggregate::cells::Cells;
use crate::aggregate::delays::Delays;
use crate::model::source::Subject;

/// A flat part shorter than this ends before any usual attribution window does.
const SHORT_SPAN_SECONDS: f64 = 20.0 * 3_600.0;

/// The share of late installs assumed of honest traffic where no peers say otherwise.
const ASSUMED_LATE_SHARE: f64 = 0.25;

/// Honest peers are the most prompt sites, so an ordinary one has this many times their late share.
const ORDINARY_LATENESS: f64 = 1.2;

/// Spam adds clicks, so a source that converts at this fraction of a good rate is unlikely to send any.
pub(crate) const HEALTHY_RATE_FRACTION: f64 = 0.5;

/// The prior odds against such a source, where the shape of its delays proves little.
const HEALTHY_FACTOR: f64 = 30.0;

/// An honest site may have this many times its peers' share of installs after a day.
const HONEST_FAR_FACTOR: f64 = 2.0;

/// How much a flat part has to prove.
#[derive(Clone, Copy)]
pub(crate) struct RequiredEvidence {
    /// The slowest audience that is taken for honest, unless peers are slower still.
    slowest_honest_seconds: f64,
    /// Prior odds against a flat part over a whole window, by which its p-value is multiplied.
    long_factor: f64,
    /// The same for one over a few hours.
    short_factor: f64,
}

/// Only incessant clicking is flat over a few hours, so without that sign it must be very clear.
pub(crate) const ALONE: RequiredEvidence = RequiredEvidence {
    slowest_honest_seconds: 24.0 * 3_600.0,
    long_factor: 1.0,
    short_factor: 100.0,
};

/// Among sources that already convert poorly.
pub(crate) const CORROBORATED: RequiredEvidence =
    RequiredEvidence { slowest_honest_seconds: 6.0 * 3_600.0, long_factor: 0.2, short_factor: 0.3 };

/// How large a flat part must be.
#[derive(Clone, Copy)]
pub(crate) struct FlatLimits {
    pub(crate) min_share: f64,
    pub(crate) min_short_share: f64,
    pub(crate) min_gain: f64,
    pub(crate) min_posterior: f64,
}

impl FlatLimits {
    pub(crate) fn min_share_of(&self, fit: &FlatFit) -> f64 {
        if fit.span_seconds < SHORT_SPAN_SECONDS { self.min_short_share } else { self.min_share }
    }
}

/// The delays, and what honest ones look like.
pub(crate) struct Flatness {
    pub(crate) delays: Delays,
    pub(crate) limits: FlatLimits,
    /// Per app and platform.
    honest: Vec<Option<HonestDelays>>,
    /// Per cell, whether its source is known to convert well.
    is_healthy: Vec<bool>,
}

/// The late installs of an app's most prompt sites.
struct HonestDelays {
    late_shape: Histogram,
    late_share: f64,
    /// The share that came after a day.
    far_share: f64,
}

pub(crate) struct FlatPart {
    pub(crate) fit: FlatFit,
    late_share: f64,
    honest_late_share: f64,
}

impl Flatness {
    pub(crate) fn of(
        cells: &Cells,
        delays: Delays,
        is_healthy: Vec<bool>,
        limits: FlatLimits,
    ) -> Self {
        let mut peers: Vec<Vec<Histogram>> = vec![Vec::new(); cells.apps];
        for site in cells.by(Subject::Site).iter() {
            let mut site = site.to_vec();
            site.sort_by_key(|&cell| cells.get(cell).app);
            for in_app in site.chunk_by(|&a, &b| cells.get(a).app == cells.get(b).app) {
                if delays.late.sum(in_app).judged >= MIN_PEER_INSTALLS {
                    peers[cells.get(in_app[0]).app as usize].push(delays.histogram(in_app));
                }
            }
        }
        let honest = peers.into_iter().zip(&delays.app_windows);
        let honest = honest.map(|(sites, &window)| HonestDelays::of(sites, window)).collect();
        Self { delays, limits, honest, is_healthy }
    }

    /// The flat cohorts among the cells that `admits`.
    pub(crate) fn find(
        &self,
        cohorts: Cohorts,
        required: RequiredEvidence,
        admits: impl Fn(u32) -> bool,
    ) -> Vec<Raised<FlatPart>> {
        let test = FlatTest { cells: cohorts.cells, flatness: self, required };
        cohorts.test(&self.delays.late.only(admits), &test)
    }
}

impl HonestDelays {
    /// Pools the app's most prompt sites, taking ever fewer until the pool has no flat part. A
    /// modest one that even the most prompt of them share is the app's own.
    fn of(mut sites: Vec<Histogram>, window: f64) -> Option<Self> {
        const FRACTIONS_TRIED: [f64; 3] = [0.6, 0.3, 0.12];
        const MAX_WEIGHT_OF_A_SITE: f64 = 300.0;
        const MIN_LATE_INSTALLS: f64 = 30.0;
        const TOLERATED_FLAT_SHARE: f64 = 0.05;
        const MAX_OWN_FLAT_SHARE: f64 = 0.3;
        let size = |counts: &Histogram| counts.iter().sum::<f64>();
        let late_share = |counts: &Histogram| flat::late_count(counts) / size(counts);
        sites.sort_by(|a, b| late_share(a).total_cmp(&late_share(b)));

        let model = HonestModel::new(window, ALONE.slowest_honest_seconds, None);
        let mut pools = FRACTIONS_TRIED.into_iter().filter_map(|fraction| {
            let taken = ((sites.len() as f64 * fraction) as usize).max(MIN_PEERS);
            let mut pool = [0.0; flat::BINS];
            for counts in sites.get(..taken)? {
                let weight = (MAX_WEIGHT_OF_A_SITE / size(counts)).min(1.0);
                pool.iter_mut().zip(counts).for_each(|(sum, count)| *sum += weight * count);
            }
            let (flat_share, is_flat) =
                model.unmix(&pool).map_or((0.0, false), |fit| (fit.share, fit.p_value < 0.05));
            (flat::late_count(&pool) >= MIN_LATE_INSTALLS).then_some((pool, flat_share, is_flat))
        });
        let (widest, widest_share, is_flat) = pools.next()?;
        let pool = if !is_flat || widest_share <= TOLERATED_FLAT_SHARE {
            widest
        } else {
            let could_be_own = widest_share <= MAX_OWN_FLAT_SHARE;
            let is_clean = |&(_, share, is_flat): &(Histogram, f64, bool)| match could_be_own {
                true => share <= widest_share / 3.0,
                false => !is_flat || share <= TOLERATED_FLAT_SHARE,
            };
            pools.find(is_clean).map(|clean| clean.0).or(could_be_own.then_some(widest))?
        };
        Some(Self {
            late_shape: model.late_shape(&pool),
            late_share: late_share(&pool),
            far_share: flat::far_count(&pool) / size(&pool),
        })
    }
}

struct FlatTest<'a> {
    cells: &'a Cells,
    flatness: &'a Flatness,
    required: RequiredEvidence,
}

impl CohortTest for FlatTest<'_> {
    type Fit = FlatPart;

    fn min_suspect_share(&self) -> f64 {
        self.flatness.limits.min_share
    }

    fn fit(&self, cells: &[u32]) -> Option<(f64, FlatPart)> {
        let Flatness { delays, limits, honest, is_healthy } = self.flatness;
        let (late, middle) = (delays.late.sum(cells), self.cells.get(cells[cells.len() / 2]));
        let honest = honest[middle.app as usize].as_ref();
        let model = HonestModel::new(
            delays.publisher_windows[self.cells.site_publishers[middle.site? as usize] as usize],
            self.required.slowest_honest_seconds,
            honest.map(|honest| &honest.late_shape),
        );
        let counts = delays.histogram(cells);
        let mut fit = model.unmix(&counts)?;
        if let Some(honest) = honest {
            fit.count_surplus_over(&honest.late_shape, honest.late_share);
        }
        let matters =
            fit.share >= limits.min_share_of(&fit) && fit.gain_per_install >= limits.min_gain;
        let honest_late_share = honest.map_or(ASSUMED_LATE_SHARE, |honest| honest.late_share);
        let is_later_than_peers = || {
            let ordinary = ORDINARY_LATENESS * honest_late_share;
            binomial_tail(late.flagged.into(), late.judged.into(), ordinary) < 0.02
        };
        let is_short = fit.span_seconds < SHORT_SPAN_SECONDS;
        let odds = if is_short { self.required.short_factor } else { self.required.long_factor };
        let shape_is_proof = fit.span_seconds > 2.0 * 86_400.0 && odds >= 1.0;
        // Spam adds late installs, so where the shape proves little there must be too many of them.
        let has_a_longer_tail = honest.is_none_or(|honest| {
            let ordinary = (HONEST_FAR_FACTOR * honest.far_share).min(1.0);
            binomial_tail(flat::far_count(&counts) as u64, late.judged.into(), ordinary) < 0.02
        });
        let stands = matters
            && (shape_is_proof || is_later_than_peers())
            && (fit.span_seconds <= 2.0 * 86_400.0 || has_a_longer_tail);
        let healthy = delays.late.mean(cells, |cell| is_healthy[cell as usize].into());
        let odds = if healthy > 0.5 && !shape_is_proof { odds.max(HEALTHY_FACTOR) } else { odds };
        stands.then_some((
            fit.p_value * odds,
            FlatPart { fit, late_share: late.share(), honest_late_share },
        ))
    }

    fn log_odds(&self, part: &FlatPart, cell: u32) -> f64 {
        share_log_odds(self.flatness.delays.late.get(cell), part.late_share, part.honest_late_share)
    }
}
