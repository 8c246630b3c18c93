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
    let longest_first = SortOptions::default().with_order_descending(true);
    let top = || col("delay").sort(longest_first).head(Some(MIN_ROWS));
    let table = (rows.filter(col("delay").gt_eq(lit(0.0))).group_by([col(group)]))
        .agg([top().filter(top().lt_eq(lit(2.0) * top().min())).max()])
        .collect()?;
    let mut longest = vec![0.0; groups];
    for (group, delay) in table.numbers(group)?.iter().zip(table.floats("delay")?.iter()) {
        group.zip(delay).inspect(|&(group, delay)| longest[group as usize] = delay.max(0.0));
    }
    Ok(longest)
}
