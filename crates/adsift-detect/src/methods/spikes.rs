//! Finds the cohorts whose times to install pile up in narrow spikes.

use adsift_stats::spike::{self, Limits, Spike};

use super::cohort::{CohortTest, share_log_odds};
use crate::aggregate::cells::Cells;
use crate::aggregate::grouped::Grouped;
use crate::aggregate::tally::Count;

/// Honest sites are somewhat narrower or wider than the median one.
const ALLOWANCE: f64 = 0.8;

/// Once one spike is beyond doubt, others need only be unlikely.
const FURTHER_SPIKE_P: f64 = 0.01;

/// A spike hides its own background, so an honest site is allowed at least this share there.
const MIN_HONEST_SHARE: f64 = 0.1;

pub(crate) struct SpikeTest<'a> {
    pub(crate) cells: &'a Cells,
    /// Per cell, its log times to install.
    pub(crate) log_times: Grouped<f64>,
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

impl CohortTest for SpikeTest<'_> {
    type Fit = Spikes;

    fn fit(&self, cells: &[u32]) -> Option<(f64, Spikes)> {
        let usual = self.usual_spreads[self.cells.get(cells[0]).app as usize];
        let narrowest = self.narrowest_honest_spread;
        // Where all the app's sites are narrow an honest one may be narrower still, down to a
        // bound that holds when most of them are scripted.
        let narrowest =
            usual.map_or(narrowest, |usual| (0.7 * usual).clamp(narrowest / 3.0, narrowest));
        let limits = Limits {
            usual_sigma: usual.map_or(narrowest, |usual| (ALLOWANCE * usual).max(narrowest)),
            narrowest_sigma: narrowest,
            min_share: self.min_share,
            max_seconds: self.max_seconds,
        };
        let times: Vec<f64> =
            cells.iter().flat_map(|&cell| self.log_times.get(cell)).copied().collect();
        let mut spikes = spike::find(&times, &limits);
        let p_value = spikes.first()?.p_value;
        spikes.retain(|spike| spike.p_value <= p_value.max(FURTHER_SPIKE_P));
        let expected =
            spikes.iter().map(|spike| spike.background).sum::<f64>() / times.len() as f64;
        let mut found = Spikes { spikes, observed: 0.0, expected };
        found.observed = found.count(&times).share();
        Some((p_value, found))
    }

    fn log_odds(&self, spikes: &Spikes, cell: u32) -> f64 {
        let count = spikes.count(self.log_times.get(cell));
        share_log_odds(count, spikes.observed, spikes.expected.max(MIN_HONEST_SHARE))
    }
}
