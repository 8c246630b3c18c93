//! Summaries that a minority of wild values cannot move.

/// Scales a median absolute deviation to a normal distribution's standard deviation.
pub const MAD_TO_SIGMA: f64 = 1.4826;

/// The linearly interpolated quantile, or `None` of no values.
pub fn quantile(values: impl IntoIterator<Item = f64>, fraction: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let position = fraction * values.len().checked_sub(1)? as f64;
    let (_, &mut below, rest) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    let above = rest.iter().copied().min_by(f64::total_cmp).unwrap_or(below);
    Some(below + (above - below) * position.fract())
}

pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    quantile(values, 0.5)
}

/// The standard deviation that the median absolute deviation implies.
pub fn spread(values: &[f64]) -> Option<f64> {
    let centre = median(values.iter().copied())?;
    median(values.iter().map(|value| (value - centre).abs())).map(|mad| mad * MAD_TO_SIGMA)
}

/// How much true shares differ between sites, given each as `(share, sample size)`: their spread,
/// less the part that sampling alone would cause.
pub fn spread_between_sites(sites: &[(f64, f64)]) -> Option<f64> {
    let shares: Vec<f64> = sites.iter().map(|&(share, _)| share).collect();
    let centre = median(shares.iter().copied())?;
    let sampling = median(sites.iter().map(|&(_, size)| centre * (1.0 - centre) / size))?;
    Some((spread(&shares)?.powi(2) - sampling).max(0.0).sqrt())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_interpolate() {
        assert_eq!(median([4.0, 1.0, 3.0, 2.0]), Some(2.5));
        assert_eq!(quantile([1.0, 2.0, 3.0, 4.0, 5.0], 0.75), Some(4.0));
        assert_eq!(quantile([7.0], 1.0), Some(7.0));
        assert_eq!(median([]), None);
    }

    #[test]
    fn one_wild_value_does_not_widen_the_spread() {
        assert_eq!(spread(&[1.0, 2.0, 3.0, 4.0, 1000.0]), Some(1.4826));
    }

    #[test]
    fn sampling_noise_is_not_a_difference_between_sites() {
        // A MAD of 0.05 is a variance of 0.0055; sampling 25 installs at 0.5 gives 0.01.
        assert_eq!(spread_between_sites(&[(0.45, 25.0), (0.5, 25.0), (0.55, 25.0)]), Some(0.0));
        let large = spread_between_sites(&[(0.45, 1e9), (0.5, 1e9), (0.55, 1e9)]).unwrap();
        assert!((large - 0.07413).abs() < 1e-4);
    }
}
