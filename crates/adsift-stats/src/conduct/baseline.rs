//! How all installs are spread over a trait's values, by stratum.

use super::model::{PeerGroup, Trait, UNKNOWN};

pub(super) struct PeerHistograms {
    /// How many values the trait has.
    pub(super) width: usize,
    /// One histogram after another.
    weights: Vec<f64>,
}

impl PeerHistograms {
    pub(super) fn of(of_trait: &Trait, groups: &[PeerGroup]) -> Self {
        let known = || of_trait.values.iter().zip(of_trait.strata).filter(|row| *row.0 != UNKNOWN);
        let ends = known().map(|(&value, _)| usize::from(value) + 1);
        let width = ends.chain(of_trait.signs.iter().map(|sign| sign.end())).max().unwrap_or(1);
        let strata = known().map(|(_, &stratum)| stratum as usize + 1).max().unwrap_or(0);
        let mut weights = vec![0.0; strata * width];
        for group in groups {
            for row in group.rows.iter().map(|&row| row as usize) {
                let value = of_trait.values[row];
                if value != UNKNOWN {
                    let stratum = of_trait.strata[row] as usize;
                    weights[stratum * width + usize::from(value)] += group.weight;
                }
            }
        }
        Self { width, weights }
    }

    pub(super) fn strata(&self) -> usize {
        self.weights.len() / self.width
    }

    pub(super) fn histogram(&self, stratum: usize) -> &[f64] {
        &self.weights[stratum * self.width..][..self.width]
    }
}
