//! All that is kept of the clicks.

use adsift_core::Result;
use adsift_core::schema::{CLICK_COUNTS, TOUCHES};
use adsift_table::{empty, stack};
use foldhash::HashMap;
use polars::prelude::{BooleanChunked, ChunkCompareEq, ChunkFull, DataFrame, SortMultipleOptions};

use super::counts::{ClickCount, counts_frame, counts_in};

/// Digests of parts merge into the digest of the whole.
#[derive(Debug, Clone)]
pub struct ClickDigest {
    /// `CLICK_COUNTS` of the click rows.
    pub rows: DataFrame,
    /// `CLICK_COUNTS` that were given as daily totals.
    pub totals: DataFrame,
    /// `TOUCHES`, sorted by every column in turn.
    pub touches: DataFrame,
}

impl Default for ClickDigest {
    fn default() -> Self {
        Self { rows: empty(&CLICK_COUNTS), totals: empty(&CLICK_COUNTS), touches: empty(&TOUCHES) }
    }
}

impl ClickDigest {
    /// Rows and totals as one `CLICK_COUNTS`. A total adds only the clicks that no row stands for.
    pub fn counts(&self) -> Result<DataFrame> {
        if self.totals.height() == 0 {
            return Ok(self.rows.clone());
        }
        let mut all = counts_in(&self.rows)?;
        // A total with no site covers every site of its tracker, and so on up.
        let mut counted: HashMap<(i32, [Option<&str>; 4]), i64> = HashMap::default();
        for row in &all {
            let mut source = row.source;
            *counted.entry((row.date, source)).or_default() += row.clicks.unwrap_or(0);
            for level in [3, 2] {
                if source[level].take().is_some() {
                    *counted.entry((row.date, source)).or_default() += row.clicks.unwrap_or(0);
                }
            }
        }
        for total in counts_in(&self.totals)? {
            let counted = counted.entry((total.date, total.source)).or_default();
            let covered = total.clicks.unwrap_or(0).min(*counted);
            *counted -= covered;
            all.push(ClickCount { clicks: total.clicks.map(|clicks| clicks - covered), ..total });
        }
        counts_frame(all)
    }

    /// How many touches equal the one before them.
    pub(crate) fn repeated_touches(&self) -> Result<usize> {
        let pairs = self.touches.height().saturating_sub(1);
        let mut is_repeat = BooleanChunked::full("".into(), true, pairs);
        for column in self.touches.columns().iter().filter(|_| pairs > 0) {
            is_repeat =
                is_repeat & column.slice(0, pairs).equal_missing(&column.slice(1, pairs))?;
        }
        Ok(is_repeat.num_trues())
    }

    pub fn merge(mut parts: Vec<Self>) -> Result<Self> {
        let summed = |of: fn(&Self) -> &DataFrame| {
            let rows = parts.iter().map(|part| counts_in(of(part)));
            counts_frame(rows.collect::<Result<Vec<_>>>()?.concat())
        };
        let (rows, totals) = (summed(|part| &part.rows)?, summed(|part| &part.totals)?);
        let touches = stack(parts.drain(..).map(|part| part.touches), &TOUCHES)?;
        let every_column: Vec<&str> = TOUCHES.columns().map(|column| column.name).collect();
        Ok(Self {
            rows,
            totals,
            touches: touches.sort(every_column, SortMultipleOptions::default())?,
        })
    }
}
