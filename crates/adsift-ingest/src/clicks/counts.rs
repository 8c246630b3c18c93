//! Rows of `CLICK_COUNTS`, and their sums.

use adsift_core::Result;
use adsift_core::schema::{CLICK_COUNTS, SOURCE_KEY};
use adsift_table::{FrameExt, conform, date_column};
use polars::prelude::{
    DataFrame, Float64Chunked, Int64Chunked, IntoColumn, NewChunkedArray, StringChunked,
};
use rayon::prelude::*;

#[derive(Debug, Clone, Copy)]
pub(crate) struct ClickCount<'a> {
    /// Days since the Unix epoch.
    pub(crate) date: i32,
    pub(crate) source: [Option<&'a str>; 4],
    pub(crate) clicks: Option<i64>,
    pub(crate) cost: Option<f64>,
    pub(crate) currency: Option<&'a str>,
}

pub(crate) fn counts_in(frame: &DataFrame) -> Result<Vec<ClickCount<'_>>> {
    let (dates, clicks, costs) =
        (frame.dates("date")?, frame.ints("clicks")?, frame.floats("cost")?);
    let figures =
        dates.iter().zip(clicks.iter()).zip(costs.iter()).zip(frame.text("currency")?.iter());
    let count = |(((date, clicks), cost), currency): (((Option<i32>, _), _), _)| ClickCount {
        date: date.unwrap_or_default(),
        source: [None; 4],
        clicks,
        cost,
        currency,
    };
    let mut rows: Vec<ClickCount> = figures.map(count).collect();
    for (level, name) in SOURCE_KEY.iter().enumerate() {
        for (row, text) in rows.iter_mut().zip(frame.text(name)?.iter()) {
            row.source[level] = text;
        }
    }
    Ok(rows)
}

fn sum<T: std::ops::Add<Output = T>>(a: Option<T>, b: Option<T>) -> Option<T> {
    a.into_iter().chain(b).reduce(|a, b| a + b)
}

/// One row for each day and source, in that order; more only where costs differ in currency.
pub(crate) fn counts_frame(mut counts: Vec<ClickCount>) -> Result<DataFrame> {
    // Costs are sorted too, so that their sum does not depend on the order they came in.
    counts.par_sort_unstable_by(|a, b| {
        let by_key = a.date.cmp(&b.date).then_with(|| a.source.cmp(&b.source));
        by_key.then_with(|| {
            (a.currency, a.cost.map(f64::to_bits)).cmp(&(b.currency, b.cost.map(f64::to_bits)))
        })
    });
    counts.dedup_by(|next, kept| {
        let is_same = (next.date, next.source) == (kept.date, kept.source)
            && (kept.currency.is_none() || kept.currency == next.currency);
        if is_same {
            kept.clicks = kept.clicks.into_iter().chain(next.clicks).reduce(i64::saturating_add);
            (kept.cost, kept.currency) = (sum(kept.cost, next.cost), next.currency);
        }
        is_same
    });
    let rows = || counts.iter();
    let mut columns = vec![date_column("date", rows().map(|row| Some(row.date)))];
    for (level, &name) in SOURCE_KEY.iter().enumerate() {
        let names = rows().map(|row| row.source[level]);
        columns.push(StringChunked::from_iter_options(name.into(), names).into_column());
    }
    columns.extend([
        Int64Chunked::from_iter_options("clicks".into(), rows().map(|row| row.clicks))
            .into_column(),
        Float64Chunked::from_iter_options("cost".into(), rows().map(|row| row.cost)).into_column(),
        StringChunked::from_iter_options("currency".into(), rows().map(|row| row.currency))
            .into_column(),
    ]);
    Ok(conform(&DataFrame::new(counts.len(), columns)?, &CLICK_COUNTS)?)
}
