use statrs::distribution::{ContinuousCDF, Normal};
use statrs::function::beta::checked_beta_reg;

/// The chance of `successes` or more in `trials` tries at `rate`.
pub fn binomial_tail(successes: u64, trials: u64, rate: f64) -> f64 {
    if successes == 0 {
        return 1.0;
    }
    if successes > trials {
        return 0.0;
    }
    let (a, b) = (successes as f64, (trials - successes + 1) as f64);
    checked_beta_reg(a, b, rate.clamp(0.0, 1.0)).unwrap_or(1.0)
}

/// Wilson's two-sided interval for a share.
pub fn wilson_interval(successes: u64, trials: u64, confidence: f64) -> (f64, f64) {
    if trials == 0 {
        return (0.0, 1.0);
    }
    let z = Normal::standard().inverse_cdf(0.5 + confidence / 2.0);
    let n = trials as f64;
    let share = successes as f64 / n;
    let shrink = 1.0 + z * z / n;
    let centre = (share + z * z / (2.0 * n)) / shrink;
    let margin = z * (share * (1.0 - share) / n + z * z / (4.0 * n * n)).sqrt() / shrink;
    ((centre - margin).clamp(0.0, share), (centre + margin).clamp(share, 1.0))
}

/// Benjamini and Hochberg's q-values. Tests in the `family` that are not listed count as p = 1.
pub fn q_values(p_values: &[f64], family: usize) -> Vec<f64> {
    let family = family.max(p_values.len()) as f64;
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let mut q_values = vec![1.0; p_values.len()];
    let mut lowest = 1.0_f64;
    for (rank, &test) in order.iter().enumerate().rev() {
        lowest = lowest.min(p_values[test] * family / (rank + 1) as f64);
        q_values[test] = lowest;
    }
    q_values
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(actual: &[f64], expected: &[f64]) {
        let close = actual.iter().zip(expected).all(|(a, e)| (a - e).abs() < 1e-4);
        assert!(close, "{actual:?} is not {expected:?}");
    }

    #[test]
    fn eight_or_more_heads_in_ten_is_56_in_1024() {
        assert_close(&[binomial_tail(8, 10, 0.5)], &[56.0 / 1024.0]);
        assert_close(&[binomial_tail(0, 10, 0.5), binomial_tail(11, 10, 0.5)], &[1.0, 0.0]);
    }

    /// The worked examples of Newcombe (1998), Statistics in Medicine 17, table II.
    #[test]
    fn wilson_matches_the_published_examples() {
        let (low, high) = wilson_interval(81, 263, 0.95);
        assert_close(&[low, high], &[0.2553, 0.3662]);
        let (low, high) = wilson_interval(0, 20, 0.95);
        assert_close(&[low, high], &[0.0, 0.1611]);
    }

    #[test]
    fn q_values_step_up_and_count_unlisted_tests() {
        // 0.01 * 4/1, then 0.03 * 4/2 lowered to 0.04 * 4/3.
        assert_close(&q_values(&[0.04, 0.01, 0.03], 4), &[0.05333, 0.04, 0.05333]);
    }
}
