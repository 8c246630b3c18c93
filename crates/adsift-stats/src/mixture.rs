//! The weights of known shapes in a histogram, by expectation-maximisation.

const MAX_STEPS: usize = 150;

/// Gain in log-likelihood below which a step counts as converged.
const TOLERANCE: f64 = 0.005;

/// Keeps a bin that no shape covers from having a likelihood of zero.
const FLOOR: f64 = 1e-9;

pub(crate) struct Mixture<const BINS: usize> {
    pub(crate) weights: Vec<f64>,
    /// The fitted share of each bin.
    pub(crate) shares: [f64; BINS],
    pub(crate) log_likelihood: f64,
}

impl<const BINS: usize> Mixture<BINS> {
    /// Each shape sums to 1, and so do the starting `weights`.
    pub(crate) fn fit(counts: &[f64; BINS], shapes: &[[f64; BINS]], weights: Vec<f64>) -> Self {
        let total: f64 = counts.iter().sum();
        let mut fit = Self::at(counts, shapes, weights);
        for _ in 0..MAX_STEPS {
            let pull: [f64; BINS] =
                std::array::from_fn(|bin| counts[bin] / (total * fit.shares[bin]));
            let mut weights = fit.weights;
            for (weight, shape) in weights.iter_mut().zip(shapes) {
                *weight *= dot(shape, &pull);
            }
            let previous = fit.log_likelihood;
            fit = Self::at(counts, shapes, weights);
            if fit.log_likelihood - previous < TOLERANCE {
                break;
            }
        }
        fit
    }

    pub(crate) fn fit_from_even(counts: &[f64; BINS], shapes: &[[f64; BINS]]) -> Self {
        Self::fit(counts, shapes, vec![1.0 / shapes.len() as f64; shapes.len()])
    }

    fn at(counts: &[f64; BINS], shapes: &[[f64; BINS]], weights: Vec<f64>) -> Self {
        let mut shares = [FLOOR; BINS];
        for (weight, shape) in weights.iter().zip(shapes) {
            for (share, part) in shares.iter_mut().zip(shape) {
                *share += weight * part;
            }
        }
        Self { log_likelihood: log_likelihood(counts, &shares), weights, shares }
    }
}

/// Four sums side by side, since each term of a single one would wait for the last.
fn dot<const BINS: usize>(first: &[f64; BINS], second: &[f64; BINS]) -> f64 {
    let mut sums = [0.0; 4];
    for (first, second) in first.chunks(4).zip(second.chunks(4)) {
        for ((sum, a), b) in sums.iter_mut().zip(first).zip(second) {
            *sum += a * b;
        }
    }
    sums.iter().sum()
}

pub(crate) fn log_likelihood(counts: &[f64], shares: &[f64]) -> f64 {
    let occupied = counts.iter().zip(shares).filter(|(count, _)| **count > 0.0);
    occupied.map(|(count, share)| count * share.ln()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recovers_the_weights_of_an_exact_blend() {
        // 70% of the first shape and 30% of the second, over 1,000 values.
        let shapes = [[0.9, 0.1, 0.0], [0.2, 0.3, 0.5]];
        let fit = Mixture::fit_from_even(&[690.0, 160.0, 150.0], &shapes);
        assert!((fit.weights[1] - 0.3).abs() < 0.005, "{:?}", fit.weights);
    }
}
