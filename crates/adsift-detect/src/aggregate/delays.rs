//! Histograms of the delays from click to install.

use adsift_core::Result;
use adsift_stats::flat::{self, Histogram, PROMPT_SECONDS};
use adsift_table::{FrameExt, Grouped};
use polars::prelude::*;

use super::cells::Cells;
use super::tally::Tally;
use crate::features::frame::Features;
use crate::model::source::Subject;

pub(crate) struct Delays {
    /// Per cell, its occupied bins with their counts.
    bins: Grouped<(u8, u32)>,
    /// Flagged installs are the late ones.
    pub(crate) late: Tally,
    /// The longest delay per publisher and per app, strays aside. It stands for the attribution window.
    pub(crate) publisher_windows: Vec<f64>,
    pub(crate) app_windows: Vec<f64>,
}

impl Delays {
    pub(crate) fn of(features: &Features, cells: &Cells) -> Result<Self> {
        let bins =
            features.frame().floats("delay")?.iter().map(|delay| Some(flat::bin_of(delay?) as u32));
        let bins = UInt32Chunked::from_iter_options("bin".into(), bins).into_column();
        let counts = (features.frame().select(["cell"])?.hstack(&[bins])?.lazy())
            .filter(col("bin").is_not_null())
            .group_by([col("cell"), col("bin")])
            .agg([len()])
            .collect()?;
        let bins = counts.numbers("bin")?.no_null_iter().map(|bin| bin as u8);
        let bins = bins.zip(counts.numbers("len")?.no_null_iter());
        let assessed = features.lazy().filter(col("is_excluded").not());
        Ok(Self {
            bins: Grouped::by(counts.numbers("cell")?, cells.all().len(), bins),
            late: Tally::of(
                features,
                cells,
                &features.flags(col("delay").gt(lit(PROMPT_SECONDS)))?,
            )?,
            publisher_windows: longest(
                features.lazy(),
                "publisher",
                cells.by(Subject::Publisher).len(),
            )?,
            app_windows: longest(assessed, "app", cells.apps)?,
        })
    }

    pub(crate) fn histogram(&self, cells: &[u32]) -> Histogram {
        let mut counts = [0.0; flat::BINS];
        for &(bin, count) in cells.iter().flat_map(|&cell| self.bins.get(cell)) {
            counts[usize::from(bin)] += f64::from(count);
        }
        counts
    }
}

fn longest(rows: LazyFrame, group: &str, groups: usize) -> Result<Vec<f64>> {
    /// A delay is a stray when it is over twice the last of this many longest ones.
    const MIN_ROWS: usize = 5;
    let rows = rows.filter(col("delay").gt_eq(lit(0.0))).select([col(group), col("delay")]);
    let rows = rows.collect()?;
    let delays = rows.floats("delay")?.no_null_iter();
    let mut delays = Grouped::by(rows.numbers(group)?, groups, delays);
    // Only the longest few matter, and a `group_by` would sort all of a group to find them.
    let longest = |group: u32| {
        let own = delays.get_mut(group);
        let last = own.len().min(MIN_ROWS).checked_sub(1)?;
        let (longer, &mut least, _) = own.select_nth_unstable_by(last, |a, b| b.total_cmp(a));
        Some(longer.iter().copied().filter(|&delay| delay <= 2.0 * least).fold(least, f64::max))
    };
    Ok((0..groups as u32).map(longest).map(Option::unwrap_or_default).collect())
}
