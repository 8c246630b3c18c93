//! Finds the cohorts whose times to install pile up in narrow spikes.

use adsift_stats::spike::{self, Limits, Spike};
use adsift_stats::{binomial_tail, median, spread};
use adsift_table::Grouped;

use super::baseline::{Baseline, MIN_PEER_INSTALLS, MIN_PEERS};
use super::cohort::{CohortTest, share_log_odds};
use super::excess::Limit;
use crate::aggregate::cells::Cells;
use crate::aggregate::tally::{Count, Tally};

/// Honest sites are somewhat narrower or wider than the median one.
const ALLOWANCE: f64 = 0.8;

/// Once one spike is beyond doubt, others need only be unlikely.
const FURTHER_SPIKE_P: f64 = 0.01;

/// A spike hides its own background, so an honest site is allowed at least this share there.
const MIN_HONEST_SHARE: f64 = 0.1;

/// No honest source has more of its installs in one spike, whatever its peers do.
const MAX_HONEST_SHARE: f64 = 0.6;

/// A spike of a few days is sought among all days at this fraction of the least share, and among
/// this fraction of the latest days.
const SHORT_STRETCH: f64 = 0.25;

/// Each spike is looked up in every peer, and more of them would hardly move the median.
const MAX_PEERS: usize = 200;

pub(crate) struct SpikeTest<'a> {
    pub(crate) cells: &'a Cells,
    /// Per cell, its log times to install.
    pub(crate) log_times: Grouped<f64>,
    /// Per app and platform, each peer's log times in order.
    pub(crate) peers: Vec<Vec<Vec<f64>>>,
    /// Per app and platform, the median site's spread of prompt log times.
    pub(crate) usual_spreads: Vec<Option<f64>>,
    pub(crate) narrowest_honest_spread: f64,
    pub(crate) min_share: f64,
    pub(crate) max_seconds: f64,
}

pub(crate) struct Spikes {
    pub(crate) spikes: Vec<Spike>,
    pub(crate) observed: f64,
    pub(crate) expected: f64,
    /// What the median peer has at those times.
    usual: f64,
}

impl Spikes {
    pub(crate) fn hold(&self, log_time: f64) -> bool {
        self.spikes.iter().any(|spike| spike.holds(log_time.exp()))
    }

    fn count(&self, log_times: &[f64]) -> Count {
        let inside = log_times.iter().filter(|&&time| self.hold(time)).count();
        Count { flagged: inside as u32, judged: log_times.len() as u32 }
    }
}

/// Per app and platform, the log times of an even sample of the sites that are large enough to be
/// peers.
pub(crate) fn peers_times(cells: &Cells, log_times: &Grouped<f64>) -> Vec<Vec<Vec<f64>>> {
    let is_peer = |site: &&[u32]| {
        site.iter().map(|&cell| log_times.get(cell).len()).sum::<usize>()
            >= MIN_PEER_INSTALLS as usize
    };
    let times_of = |site: &&[u32]| {
        let mut times: Vec<f64> =
            site.iter().flat_map(|&cell| log_times.get(cell)).copied().collect();
        times.sort_unstable_by(f64::total_cmp);
        times
    };
    let of_app = |app: &[u32]| {
        let peers: Vec<&[u32]> = cells.by_site(app).filter(is_peer).collect();
        peers.iter().step_by(peers.len().div_ceil(MAX_PEERS).max(1)).map(times_of).collect()
    };
    cells.of_app.iter().map(of_app).collect()
}

impl SpikeTest<'_> {
    /// The spikes that hold `min_share` of the cells' installs, with the first one's p-value.
    fn spikes(&self, cells: &[u32], min_share: f64) -> Option<(f64, Spikes)> {
        let app = self.cells.get(*cells.first()?).app as usize;
        let usual = self.usual_spreads[app];
        let narrowest = self.narrowest_honest_spread;
        // Where all the app's sites are narrow an honest one may be narrower still, down to a
        // bound that holds when most of them are scripted.
        let narrowest =
            usual.map_or(narrowest, |usual| (0.7 * usual).clamp(narrowest / 3.0, narrowest));
        let limits = Limits {
            usual_sigma: usual.map_or(narrowest, |usual| (ALLOWANCE * usual).max(narrowest)),
            narrowest_sigma: narrowest,
            min_share,
            max_seconds: self.max_seconds,
        };
        let times: Vec<f64> =
            cells.iter().flat_map(|&cell| self.log_times.get(cell)).copied().collect();
        let mut spikes = spike::find(&times, &limits);
        spikes.retain(|spike| !is_the_apps_own(spike, &times, &self.peers[app], min_share));
        let p_value = spikes.first()?.p_value;
        spikes.retain(|spike| spike.p_value <= p_value.max(FURTHER_SPIKE_P));
        let expected =
            spikes.iter().map(|spike| spike.background).sum::<f64>() / times.len() as f64;
        let mut found = Spikes { spikes, observed: 0.0, expected, usual: 0.0 };
        found.observed = found.count(&times).share();
        let usual =
            |spike: &Spike| median(peers_shares(spike, &self.peers[app])).unwrap_or_default();
        if self.peers[app].len() >= MIN_PEERS {
            found.usual = found.spikes.iter().map(usual).sum::<f64>().min(MAX_HONEST_SHARE);
        }
        Some((p_value, found))
    }
}

fn peers_shares(spike: &Spike, peers: &[Vec<f64>]) -> Vec<f64> {
    let edges = [spike.from_seconds.ln(), spike.to_seconds.ln()];
    let share_of = |times: &Vec<f64>| {
        let [start, end] = edges.map(|edge| times.partition_point(|&time| time < edge));
        (end - start) as f64 / times.len() as f64
    };
    peers.iter().map(share_of).collect()
}

/// Whether the peers have nearly as many installs at the same times: it is the top of the app's own
/// hill, or a spike that they share.
fn is_the_apps_own(spike: &Spike, times: &[f64], peers: &[Vec<f64>], min_share: f64) -> bool {
    let (from, to) = (spike.from_seconds.ln(), spike.to_seconds.ln());
    let shares = peers_shares(spike, peers);
    let Some(share) = median(shares.iter().copied()).filter(|_| peers.len() >= MIN_PEERS) else {
        return false;
    };
    let usual = Baseline { share, spread: spread(&shares).unwrap_or_default(), is_assumed: false };
    let limit = Limit::Above(min_share).over(usual).min(MAX_HONEST_SHARE);
    let inside = times.iter().filter(|time| (from..=to).contains(time)).count();
    binomial_tail(inside as u64, times.len() as u64, limit) > FURTHER_SPIKE_P
}

impl CohortTest for SpikeTest<'_> {
    type Fit = Spikes;

    fn fit(&self, cells: &[u32]) -> Option<(f64, Spikes)> {
        self.spikes(cells, self.min_share)
    }

    fn signs(&self, cells: &[u32], _: &Tally) -> Vec<Count> {
        let days = || cells.iter().map(|&cell| self.cells.get(cell).day);
        let (first, last) = (days().min().unwrap_or_default(), days().max().unwrap_or_default());
        let is_recent = |&cell: &u32| {
            f64::from(last - self.cells.get(cell).day) <= SHORT_STRETCH * f64::from(last - first)
        };
        let recent = || cells.iter().copied().filter(is_recent).collect::<Vec<_>>();
        let found = (self.spikes(cells, SHORT_STRETCH * self.min_share))
            .or_else(|| self.spikes(&recent(), self.min_share));
        let Some((_, spikes)) = found else { return Vec::new() };
        cells.iter().map(|&cell| spikes.count(self.log_times.get(cell))).collect()
    }

    fn log_odds(&self, spikes: &Spikes, cell: u32) -> f64 {
        let count = spikes.count(self.log_times.get(cell));
        share_log_odds(
            count,
            spikes.observed,
            spikes.expected.max(spikes.usual).max(MIN_HONEST_SHARE),
        )
    }
}
