//! Finds narrow spikes in times to install, as scripts that wait a set time leave.
//!
//! On a logarithmic scale honest times form a broad hill, so a stretch never holds many more
//! installs than the equal stretches on either side of it. A spike does.

use statrs::function::erf::erf;

use crate::binomial_tail;

/// The width of a bin, in natural logarithms of seconds.
const STEP: f64 = 0.05;

/// Bins start below one second and end above a day, so that every stretch has both flanks.
const OFFSET: usize = 30;
const BINS: usize = 290;

/// Widths tried, in bins: from a tenth around the centre to a factor of 3.3 end to end.
const WIDTHS: [usize; 6] = [2, 4, 8, 12, 16, 24];

/// Whole seconds would make narrower stretches uneven by themselves.
const MIN_SECONDS_WIDE: f64 = 4.0;

/// The quickest honest times pile up against the time a download takes, which narrows their hill.
const QUICK_SECONDS: f64 = 40.0;

/// Stretches overlap, so they amount to fewer independent tests than there are.
const INDEPENDENT_STRETCHES: f64 = 300.0;

#[derive(Debug, Clone, Copy)]
pub struct Limits {
    /// The spread of log times at comparable sources.
    pub usual_sigma: f64,
    /// The narrowest spread that an honest source could have.
    pub narrowest_sigma: f64,
    /// The least share of all installs that a spike must hold beyond its surroundings.
    pub min_share: f64,
    pub max_seconds: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Spike {
    /// Between these times, an install is more likely in the spike than not.
    pub from_seconds: f64,
    pub to_seconds: f64,
    /// The installs that the surroundings would put between those times.
    pub background: f64,
    pub p_value: f64,
}

impl Spike {
    pub fn holds(&self, seconds: f64) -> bool {
        (self.from_seconds..=self.to_seconds).contains(&seconds)
    }
}

/// The spikes among `log_seconds`, most significant first.
pub fn find(log_seconds: &[f64], limits: &Limits) -> Vec<Spike> {
    let mut below = [0_u64; BINS + 1];
    for &value in log_seconds {
        below[((value / STEP + OFFSET as f64) as usize).min(BINS - 1) + 1] += 1;
    }
    for bin in 1..=BINS {
        below[bin] += below[bin - 1];
    }
    let least_excess = limits.min_share * log_seconds.len() as f64;
    let mut stretches = Vec::new();
    for width in WIDTHS {
        let count = |from: usize| below[from + width] - below[from];
        // Most stretches hold too little to be worth a test.
        let fewest = least_excess.ceil() as u64;
        for start in (width..=BINS - 2 * width).filter(|&start| count(start) >= fewest) {
            let counts = [count(start - width), count(start), count(start + width)];
            stretches.extend(Stretch::test(start, width, counts, least_excess, limits));
        }
    }
    stretches.sort_by(|a, b| a.p_value.total_cmp(&b.p_value).then(b.count.cmp(&a.count)));

    let mut chosen: Vec<Stretch> = Vec::new();
    for stretch in stretches {
        if chosen.iter().all(|other| stretch.to <= other.from || other.to <= stretch.from) {
            chosen.push(stretch);
        }
    }
    chosen.iter().map(|stretch| stretch.outline(log_seconds)).collect()
}

/// A stretch of log seconds that stands out from its flanks.
struct Stretch {
    from: f64,
    to: f64,
    count: u64,
    /// The mean count of its two flanks.
    flank: f64,
    p_value: f64,
}

impl Stretch {
    fn test(
        start: usize,
        bins: usize,
        [left, centre, right]: [u64; 3],
        least_excess: f64,
        limits: &Limits,
    ) -> Option<Self> {
        let excess = centre as f64 - (left + right) as f64 / 2.0;
        if excess < least_excess || centre < 2 * left.max(right) {
            return None;
        }
        let width = bins as f64 * STEP;
        let from = (start as f64 - OFFSET as f64) * STEP;
        let to = from + width;
        // Flat times climb on this scale and then end in a cliff, which is no spike.
        let flat_share = width.exp() / (1.0 + width.exp());
        let ends_in_a_cliff = 2 * right < left;
        let rises_like_flat = (centre as f64) < 1.5 * width.exp() * left as f64
            || (ends_in_a_cliff && binomial_tail(centre, left + centre, flat_share) > 1e-4);
        let out_of_range =
            to.exp() - from.exp() < MIN_SECONDS_WIDE || to.exp() > limits.max_seconds;
        let is_a_quick_hill = width >= 0.6 && from.exp() < QUICK_SECONDS;
        if rises_like_flat || out_of_range || is_a_quick_hill {
            return None;
        }
        let tail = |sigma| binomial_tail(centre, left + centre + right, centre_share(width, sigma));
        (tail(limits.narrowest_sigma) < 0.01).then(|| Self {
            from,
            to,
            count: centre,
            flank: (left + right) as f64 / 2.0,
            p_value: (INDEPENDENT_STRETCHES * tail(limits.usual_sigma)).min(1.0),
        })
    }

    /// Fits a bell on an even background to the stretch and its flanks, to find where it ends.
    fn outline(&self, log_seconds: &[f64]) -> Spike {
        const STEPS: usize = 20;
        const MIN_SIGMA: f64 = 0.01;
        let width = self.to - self.from;
        let region = self.from - width..self.to + width;
        let near: Vec<f64> = log_seconds.iter().copied().filter(|v| region.contains(v)).collect();
        let (mut mean, mut sigma, mut weight) = (self.from + width / 2.0, width / 3.0, 0.7);
        // The bell's density at its peak, over the background's.
        let peak_odds = |sigma: f64, weight: f64| {
            weight / (sigma * std::f64::consts::TAU.sqrt()) / ((1.0 - weight) / (3.0 * width))
        };
        for _ in 0..STEPS {
            let peak = peak_odds(sigma, weight);
            let (mut mass, mut sum, mut squares) = (0.0, 0.0, 0.0);
            for value in &near {
                let odds = peak * (-0.5 * ((value - mean) / sigma).powi(2)).exp();
                let belongs = odds / (1.0 + odds);
                mass += belongs;
                sum += belongs * value;
                squares += belongs * value * value;
            }
            mean = sum / mass;
            sigma = (squares / mass - mean * mean).max(0.0).sqrt().clamp(MIN_SIGMA, width / 2.0);
            weight = (mass / near.len() as f64).min(0.99);
        }
        let reach = sigma * (2.0 * peak_odds(sigma, weight).ln()).max(1.0).sqrt();
        Spike {
            from_seconds: (mean - reach).exp(),
            to_seconds: (mean + reach).exp(),
            background: self.flank * 2.0 * reach / width,
            p_value: self.p_value,
        }
    }
}

/// At the top of a normal hill, a stretch's share of itself and its two flanks.
fn centre_share(width: f64, sigma: f64) -> f64 {
    let within = |reach: f64| erf(reach / (sigma * std::f64::consts::SQRT_2));
    within(width / 2.0) / within(1.5 * width)
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Normal, Uniform};

    use super::*;

    const LIMITS: Limits =
        Limits { usual_sigma: 0.7, narrowest_sigma: 0.4, min_share: 0.1, max_seconds: 21_600.0 };

    fn quantiles(n: u32, curve: impl ContinuousCDF<f64, f64>) -> Vec<f64> {
        (0..n).map(|i| curve.inverse_cdf((f64::from(i) + 0.5) / f64::from(n))).collect()
    }

    fn log_times(n: u32, median: f64, sigma: f64) -> Vec<f64> {
        quantiles(n, Normal::new(median.ln(), sigma).unwrap())
    }

    #[test]
    fn outlines_two_spikes_blended_into_honest_times() {
        let times =
            [log_times(200, 200.0, 1.1), log_times(90, 90.0, 0.08), log_times(90, 1_400.0, 0.03)];
        let mut spikes = find(&times.concat(), &LIMITS);
        spikes.sort_by(|a, b| a.from_seconds.total_cmp(&b.from_seconds));
        assert_eq!(spikes.len(), 2, "{spikes:?}");
        assert!(spikes[0].holds(80.0) && spikes[0].holds(100.0) && !spikes[0].holds(120.0));
        assert!(spikes[1].holds(1_350.0) && !spikes[1].holds(1_600.0));
        assert!(spikes.iter().all(|spike| spike.p_value < 1e-6), "{spikes:?}");
    }

    #[test]
    fn a_narrow_honest_hill_is_no_spike_at_any_size() {
        assert!(find(&log_times(20_000, 200.0, 0.5), &LIMITS).is_empty());
    }

    #[test]
    fn a_very_quick_audience_may_be_narrower_still() {
        assert!(find(&log_times(500, 43.0, 0.33), &LIMITS).is_empty());
    }

    #[test]
    fn the_end_of_flat_times_is_no_spike() {
        let flat = quantiles(5_000, Uniform::new(0.0, 10_800.0).unwrap());
        assert!(find(&flat.iter().map(|t| t.ln()).collect::<Vec<_>>(), &LIMITS).is_empty());
    }
}
