//! Unmixes delays from click to install into an honest part, which decays, and a flat part.
//!
//! A click that had nothing to do with an install is equally likely at any moment before it, so
//! stolen installs spread evenly over a span: the attribution window, or the gap between a
//! spammer's repeated clicks. The honest part is any blend of decaying curves, so no one family
//! of distributions is assumed.
//!
//! The delays go in 40 bins, and are fitted as a blend of:
//!
//! - any shape at all in the first 30 minutes;
//! - log-normal and exponential curves up to a day slow, cut off at the attribution window;
//! - one hill, such as people who return the next day, where that fits better than a flat part;
//! - the late installs of the app's most prompt sites;
//! - a flat part, over the window or any span from two hours up. A second one may end at a day, as
//!   fingerprint matches do.

use statrs::function::erf::erfc;

use crate::mixture::{Mixture, log_likelihood};

const MINUTE: f64 = 60.0;
const HOUR: f64 = 3_600.0;
const DAY: f64 = 86_400.0;

/// The log-likelihood that a second flat part must add, to pay for its freedom.
const SECOND_SPAN_COST: f64 = 1.0;

/// A bin that holds this much more of the installs than the fit gives it is a lump, not flatness.
const LUMP_SHARE: f64 = 0.3;

pub const BINS: usize = 40;

/// Upper edges of the bins. The usual attribution windows are among them.
#[rustfmt::skip]
const EDGES: [f64; BINS] = [
    2.0 * MINUTE, 5.0 * MINUTE, 10.0 * MINUTE, 20.0 * MINUTE, 30.0 * MINUTE,
    45.0 * MINUTE, HOUR, 1.5 * HOUR, 2.0 * HOUR, 2.5 * HOUR, 3.0 * HOUR, 3.5 * HOUR, 4.0 * HOUR,
    5.0 * HOUR, 6.0 * HOUR, 7.0 * HOUR, 8.0 * HOUR, 10.0 * HOUR, 12.0 * HOUR, 15.0 * HOUR,
    18.0 * HOUR, 21.0 * HOUR, DAY, 1.25 * DAY, 1.5 * DAY, 2.0 * DAY, 2.5 * DAY, 3.0 * DAY,
    4.0 * DAY, 5.0 * DAY, 6.0 * DAY, 7.0 * DAY, 8.0 * DAY, 10.0 * DAY, 12.0 * DAY, 14.0 * DAY,
    21.0 * DAY, 30.0 * DAY, 60.0 * DAY, f64::INFINITY,
];

/// Honest installs may take any shape in these first bins, since download times vary by app.
const PROMPT_BINS: usize = 5;

/// Delays beyond this are late.
pub const PROMPT_SECONDS: f64 = EDGES[PROMPT_BINS - 1];

const SHORTEST_SPAN: f64 = 2.0 * HOUR;

/// Spans are searched, and neighbouring ones are far from independent.
const INDEPENDENT_SPANS: f64 = 4.0;

/// A count, or a share, per bin.
pub type Histogram = [f64; BINS];

pub fn bin_of(seconds: f64) -> usize {
    EDGES.partition_point(|&edge| edge < seconds)
}

pub fn late_count(counts: &Histogram) -> f64 {
    counts[PROMPT_BINS..].iter().sum()
}

/// The installs that came after a day.
pub fn far_count(counts: &Histogram) -> f64 {
    counts[bin_of(DAY) + 1..].iter().sum()
}

#[derive(Debug, Clone)]
pub struct FlatFit {
    /// The estimated share of stolen installs.
    pub share: f64,
    pub span_seconds: f64,
    /// Log-likelihood that the flat part adds, per install: an effect size.
    pub gain_per_install: f64,
    pub p_value: f64,
    /// Per bin, the chance that an install there belongs to the flat part.
    pub posterior: Histogram,
    /// The fitted share of each bin.
    fitted: Histogram,
}

impl FlatFit {
    /// Spam that declines slowly is only partly flat, and an honest curve takes the rest. So a late
    /// bin is also stolen as far as it exceeds what the source's prompt installs would bring with
    /// them at its peers.
    pub fn count_surplus_over(&mut self, peers_late: &Histogram, peers_late_share: f64) {
        /// How many times as many late installs per prompt one an honest part may have.
        const HONEST_LATENESS: f64 = 1.5;
        let prompt_share = 1.0 - late_count(&self.fitted);
        let honest_late =
            HONEST_LATENESS * prompt_share * peers_late_share / (1.0 - peers_late_share).max(0.01);
        let late =
            peers_late.iter().enumerate().take(bin_of(self.span_seconds) + 1).skip(PROMPT_BINS);
        for (bin, peers) in late {
            let surplus = 1.0 - honest_late * peers / self.fitted[bin];
            self.posterior[bin] = self.posterior[bin].max(surplus);
        }
    }
}

/// The shapes that honest delays can take within one attribution window.
#[derive(Clone)]
pub struct HonestModel {
    window: f64,
    shapes: Vec<Histogram>,
    /// How many leading shapes describe honest delays well enough to judge single installs.
    typical: usize,
}

impl HonestModel {
    /// `peers_late` is the shape of late installs at comparable honest sources, where known.
    /// `slowest_seconds` bounds the typical delay of an honest source's late installs.
    pub fn new(window_seconds: f64, slowest_seconds: f64, peers_late: Option<&Histogram>) -> Self {
        let window = window_seconds.max(DAY);
        let prompt = (0..PROMPT_BINS).map(|only| std::array::from_fn(|bin| f64::from(bin == only)));
        let mut shapes: Vec<Histogram> = prompt.collect();
        shapes.push(binned(window, log_normal(20.0 * MINUTE, 0.6)));
        shapes.extend(peers_late);
        let typical = shapes.len();

        // A curve much slower than the window would itself be flat within it.
        let scales = std::iter::successors(Some(45.0 * MINUTE), |scale| Some(scale * 2.0));
        for scale in scales.take_while(|&scale| scale <= slowest_seconds.min(window / 4.0)) {
            // Fingerprint matches end at a day even where other matches go on.
            let also_cut_at_a_day =
                window > 1.25 * DAY && (3.0 * HOUR..=DAY / 4.0).contains(&scale);
            for end in std::iter::once(window).chain(also_cut_at_a_day.then_some(DAY)) {
                shapes.push(binned(end, log_normal(scale, 0.9)));
                shapes.push(binned(end, log_normal(scale, 1.6)));
                shapes.push(binned(end, |seconds| 1.0 - (-seconds / scale).exp()));
            }
        }
        if window > DAY {
            // Some people come back at the same hour the next day.
            shapes.push(binned(window, log_normal(DAY, 0.1)));
        }
        let typical = if peers_late.is_some() { typical } else { shapes.len() };
        Self { window, shapes, typical }
    }

    /// The flat part that best explains the counts, unless honest shapes leave nothing to explain.
    pub fn unmix(&self, counts: &Histogram) -> Option<FlatFit> {
        /// A hill is chosen from more shapes than a span is, and pays this for it.
        const HILL_COST: f64 = 1.0;
        let (fit, likelihood) = self.fit_flat(counts)?;
        let hill = (fit.p_value < 0.5).then(|| self.best_hill(counts)).flatten();
        match hill {
            // Several hills could pass for anything, so one joins only where it fits better.
            Some((hill, with_hill)) if with_hill - HILL_COST > likelihood => {
                let mut model = self.clone();
                model.shapes.insert(0, hill);
                model.typical += 1;
                model.fit_flat(counts).map(|(fit, _)| fit)
            }
            _ => Some(fit),
        }
    }

    /// The hill that adds most to the honest shapes, with the log-likelihood that it reaches. An
    /// audience that comes back after work or the next day rises and falls, as spam does not.
    fn best_hill(&self, counts: &Histogram) -> Option<(Histogram, f64)> {
        const SPREADS: [f64; 3] = [0.15, 0.3, 0.45];
        let honest = Mixture::fit_from_even(counts, &self.shapes);
        let centres = EDGES.into_iter().filter(|edge| (SHORTEST_SPAN..=2.0 * DAY).contains(edge));
        let hills = centres
            .flat_map(|centre| SPREADS.map(|spread| (centre, spread)))
            .filter(|&(centre, spread)| centre * spread.exp() <= self.window)
            .map(|(centre, spread)| binned(self.window, log_normal(centre, spread)));
        let fits = most_promising(counts, &honest, hills, |&hill| hill)
            .into_iter()
            .map(|hill| (hill, fit_with(counts, &self.shapes, &[hill]).log_likelihood));
        fits.max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The best flat part, with the log-likelihood that it reaches.
    fn fit_flat(&self, counts: &Histogram) -> Option<(FlatFit, f64)> {
        let total: f64 = counts.iter().sum();
        if total == 0.0 {
            return None;
        }
        let honest = Mixture::fit_from_even(counts, &self.shapes);
        let fit_spans = |spans: Vec<f64>| (fit_with_flat(counts, &self.shapes, &spans), spans);
        let edges = EDGES.into_iter().filter(|edge| (SHORTEST_SPAN..self.window).contains(edge));
        let spans =
            most_promising(counts, &honest, edges.chain([self.window]), |&span| flat_shape(span));
        let singles = spans.into_iter().map(|span| fit_spans(vec![span]));
        let mut best = singles.max_by(|a, b| a.0.log_likelihood.total_cmp(&b.0.log_likelihood))?;
        let mut likelihood = best.0.log_likelihood;
        if self.window > 2.0 * DAY {
            // Spam matched by fingerprint ends at a day, while that matched by id goes on.
            let both = fit_spans(vec![DAY, if best.1[0] > DAY { best.1[0] } else { self.window }]);
            if both.0.log_likelihood - SECOND_SPAN_COST > likelihood {
                likelihood = both.0.log_likelihood - SECOND_SPAN_COST;
                best = both;
            }
        }
        let (fit, spans) = best;
        let mut unexplained =
            counts.iter().zip(fit.shares).map(|(count, share)| count / total - share);
        if unexplained.any(|share| share > LUMP_SHARE) {
            return None;
        }
        let gain = (likelihood - honest.log_likelihood).max(0.0);

        // Every honest shape had its chance to explain the source. Now that none has, the peers'
        // own shape tells its honest installs from its stolen ones more sharply.
        let typical = fit_with_flat(counts, &self.shapes[..self.typical], &spans);
        let mut posterior = [0.0; BINS];
        for (weight, &span) in typical.weights[self.typical..].iter().zip(&spans) {
            let stolen = flat_shape(span).into_iter().zip(typical.shares);
            posterior
                .iter_mut()
                .zip(stolen)
                .for_each(|(chance, (flat, all))| *chance += weight * flat / all);
        }
        let found = FlatFit {
            share: fit.weights[self.shapes.len()..].iter().sum(),
            span_seconds: spans.into_iter().fold(0.0, f64::max),
            gain_per_install: gain / total,
            // Half a chi-squared tail, as the weight cannot be negative.
            p_value: (INDEPENDENT_SPANS * 0.5 * erfc(gain.sqrt())).min(1.0),
            posterior,
            fitted: fit.shares,
        };
        Some((found, likelihood))
    }

    /// The shape of the late installs among `counts`, smoothed so that no bin is impossible.
    pub fn late_shape(&self, counts: &Histogram) -> Histogram {
        const SMOOTHING_INSTALLS: f64 = 30.0;
        let curve = Mixture::fit_from_even(counts, &self.shapes).shares;
        let curve_weight = SMOOTHING_INSTALLS / late_count(&curve);
        let total = late_count(counts) + SMOOTHING_INSTALLS;
        std::array::from_fn(|bin| {
            if bin < PROMPT_BINS { 0.0 } else { (counts[bin] + curve_weight * curve[bin]) / total }
        })
    }
}

/// The few candidates worth a full fit: those whose shape helps most when a little of it is added.
fn most_promising<T>(
    counts: &Histogram,
    honest: &Mixture<BINS>,
    candidates: impl Iterator<Item = T>,
    shape_of: impl Fn(&T) -> Histogram,
) -> Vec<T> {
    const TRIED: usize = 3;
    const MIN_GAIN: f64 = 0.5;
    let mut gains: Vec<(T, f64)> = candidates
        .map(|candidate| {
            let shape = shape_of(&candidate);
            let gains = [0.1, 0.4].map(|weight| {
                let blend: Histogram = std::array::from_fn(|bin| {
                    (1.0 - weight) * honest.shares[bin] + weight * shape[bin]
                });
                log_likelihood(counts, &blend) - honest.log_likelihood
            });
            (candidate, gains[0].max(gains[1]))
        })
        .filter(|&(_, gain)| gain > MIN_GAIN)
        .collect();
    gains.sort_by(|a, b| b.1.total_cmp(&a.1));
    gains.into_iter().take(TRIED).map(|(candidate, _)| candidate).collect()
}

fn fit_with_flat(counts: &Histogram, honest: &[Histogram], spans: &[f64]) -> Mixture<BINS> {
    fit_with(counts, honest, &spans.iter().copied().map(flat_shape).collect::<Vec<_>>())
}

/// The added shapes' weights come last.
fn fit_with(counts: &Histogram, honest: &[Histogram], added: &[Histogram]) -> Mixture<BINS> {
    const STARTING_WEIGHT: f64 = 0.3;
    let mut weights = vec![(1.0 - STARTING_WEIGHT) / honest.len() as f64; honest.len()];
    weights.resize(honest.len() + added.len(), STARTING_WEIGHT / added.len() as f64);
    Mixture::fit(counts, &[honest, added].concat(), weights)
}

fn flat_shape(span: f64) -> Histogram {
    binned(span, |seconds| seconds)
}

fn log_normal(median: f64, sigma: f64) -> impl Fn(f64) -> f64 {
    move |seconds| 0.5 * erfc((median / seconds).ln() / (sigma * std::f64::consts::SQRT_2))
}

/// The bins' shares under a cumulative curve that is cut off at `end`.
fn binned(end: f64, cumulative: impl Fn(f64) -> f64) -> Histogram {
    let whole = cumulative(end);
    let mut below = 0.0;
    EDGES.map(|edge| {
        let reached = if edge < end { cumulative(edge) / whole } else { 1.0 };
        reached - std::mem::replace(&mut below, reached)
    })
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, LogNormal, Uniform, Weibull};

    use super::*;

    /// Adds evenly spaced quantiles, so that the true share is known exactly.
    fn add(counts: &mut Histogram, n: u32, curve: impl ContinuousCDF<f64, f64>, window: f64) {
        for i in 0..n {
            let fraction = (f64::from(i) + 0.5) / f64::from(n) * curve.cdf(window);
            counts[bin_of(curve.inverse_cdf(fraction))] += 1.0;
        }
    }

    fn honest(prompt: u32, late: u32, window: f64) -> Histogram {
        let mut counts = [0.0; BINS];
        add(&mut counts, prompt, LogNormal::new(200_f64.ln(), 1.1).unwrap(), window);
        add(&mut counts, late, Weibull::new(0.8, 5.0 * HOUR).unwrap(), window);
        counts
    }

    #[test]
    fn finds_the_planted_share_and_span() {
        for (span, window) in [(7.0 * DAY, 7.0 * DAY), (DAY, DAY), (4.0 * HOUR, 7.0 * DAY)] {
            let mut counts = honest(480, 120, window);
            add(&mut counts, 400, Uniform::new(0.0, span).unwrap(), window);
            let fit = HonestModel::new(window, 2.0 * DAY, None).unmix(&counts).unwrap();
            assert_eq!(fit.span_seconds, span);
            assert!((fit.share - 0.4).abs() < 0.06 && fit.p_value < 1e-6, "{fit:?}");
            assert!(fit.posterior[0] < 0.1 && fit.posterior[bin_of(span)] > 0.7, "{fit:?}");
        }
    }

    #[test]
    fn adds_up_spam_from_two_windows() {
        let window = 10.0 * DAY;
        let mut counts = honest(480, 120, window);
        add(&mut counts, 200, Uniform::new(0.0, DAY).unwrap(), window);
        add(&mut counts, 200, Uniform::new(0.0, window).unwrap(), window);
        let fit = HonestModel::new(window, DAY, None).unmix(&counts).unwrap();
        assert!((fit.share - 0.4).abs() < 0.06, "{fit:?}");
    }

    #[test]
    fn one_lump_is_not_flat() {
        let mut counts = [0.0; BINS];
        counts[bin_of(13.0 * HOUR)] = 100.0;
        assert!(HonestModel::new(DAY, DAY, None).unmix(&counts).is_none());
    }

    #[test]
    fn a_huge_slow_audience_has_no_flat_part() {
        for window in [DAY, 7.0 * DAY] {
            let fit =
                HonestModel::new(window, 2.0 * DAY, None).unmix(&honest(4_000, 4_000, window));
            assert!(fit.as_ref().is_none_or(|fit| fit.gain_per_install < 0.005), "{fit:?}");
        }
    }
}
