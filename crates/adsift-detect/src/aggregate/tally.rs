//! How many installs of each cell have a trait.

use adsift_core::Result;
use adsift_table::FrameExt;
use polars::prelude::*;

use super::cells::Cells;
use crate::features::frame::Features;

/// Installs that have a trait, and those of which it could be told.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Count {
    pub(crate) flagged: u32,
    pub(crate) judged: u32,
}

impl Count {
    pub(crate) fn share(self) -> f64 {
        f64::from(self.flagged) / f64::from(self.judged)
    }
}

impl std::ops::AddAssign for Count {
    fn add_assign(&mut self, other: Self) {
        self.flagged += other.flagged;
        self.judged += other.judged;
    }
}

impl std::ops::Sub for Count {
    type Output = Self;

    fn sub(self, part: Self) -> Self {
        Self { flagged: self.flagged - part.flagged, judged: self.judged - part.judged }
    }
}

impl std::iter::Sum for Count {
    fn sum<I: Iterator<Item = Self>>(counts: I) -> Self {
        let mut sum = Self::default();
        counts.for_each(|count| sum += count);
        sum
    }
}

/// A count for each cell.
#[derive(Clone)]
pub(crate) struct Tally(Vec<Count>);

impl Tally {
    pub(crate) fn of(features: &Features, cells: &Cells, flags: &BooleanChunked) -> Result<Self> {
        // Grouping costs by the row, so the smaller of the two sides is counted.
        let mostly_judged = 2 * flags.null_count() < flags.len();
        let side = if mostly_judged { flags.is_null() } else { flags.is_not_null() };
        let counts = count_by_cell(features, cells, &side)?.into_iter().zip(cells.all());
        let judged = counts.map(|(count, cell)| Count {
            flagged: 0,
            judged: if mostly_judged { cell.installs - count } else { count },
        });
        Self(judged.collect()).with_flags(features, cells, flags)
    }

    /// Another trait of the same judged installs.
    pub(crate) fn with_flags(
        &self,
        features: &Features,
        cells: &Cells,
        flags: &BooleanChunked,
    ) -> Result<Self> {
        let counts = self.0.iter().zip(count_by_cell(features, cells, flags)?);
        Ok(Self(counts.map(|(count, flagged)| Count { flagged, ..*count }).collect()))
    }

    /// Takes the cells that fail the test for ones with nothing to judge.
    pub(crate) fn only(&self, admits: impl Fn(u32) -> bool) -> Self {
        let counts = self.0.iter().zip(0..);
        Self(
            counts
                .map(|(&count, cell)| if admits(cell) { count } else { Count::default() })
                .collect(),
        )
    }

    pub(crate) fn get(&self, cell: u32) -> Count {
        self.0[cell as usize]
    }

    pub(crate) fn all(&self) -> &[Count] {
        &self.0
    }

    pub(crate) fn sum(&self, cells: &[u32]) -> Count {
        cells.iter().map(|&cell| self.get(cell)).sum()
    }

    /// The mean of a figure over the cells' judged installs.
    pub(crate) fn mean(&self, cells: &[u32], figure: impl Fn(u32) -> f64) -> f64 {
        let weighted = cells.iter().map(|&cell| f64::from(self.get(cell).judged) * figure(cell));
        weighted.sum::<f64>() / f64::from(self.sum(cells).judged)
    }
}

fn count_by_cell(features: &Features, cells: &Cells, wanted: &BooleanChunked) -> Result<Vec<u32>> {
    let mut counts = vec![0; cells.all().len()];
    if wanted.any() {
        let rows = features.frame().select(["cell"])?.filter(wanted)?;
        let table = rows.lazy().group_by([col("cell")]).agg([len()]).collect()?;
        for (cell, count) in table.numbers("cell")?.iter().zip(table.numbers("len")?.no_null_iter())
        {
            cell.inspect(|&cell| counts[cell as usize] = count);
        }
    }
    Ok(counts)
}
