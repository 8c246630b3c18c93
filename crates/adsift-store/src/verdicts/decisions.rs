//! Finding the sources that a decision is about.

use adsift_core::Result;
use adsift_core::schema::SOURCE_KEY;
use adsift_table::FrameExt;
use chrono::NaiveDate;
use foldhash::HashMap;
use polars::prelude::*;

use crate::format::days::EVERY_DAY;
use crate::format::decision::{Decision, SourceNames, SourcePattern};
use crate::format::tables::SOURCE_VERDICTS;
use crate::partitions::files::Partitions;

/// The publishers that have a matching source in the latest verdicts, sorted.
pub(crate) fn publishers_matching(
    files: &Partitions,
    pattern: &SourcePattern,
) -> Result<Vec<Option<String>>> {
    let Some(&day) = files.catalog.days(&SOURCE_VERDICTS, EVERY_DAY).last() else {
        return Ok(Vec::new());
    };
    let judged = files.day(&SOURCE_VERDICTS, day)?;
    let matching = source_names(&judged).into_iter().filter(|source| pattern.matches(*source));
    let mut publishers: Vec<_> = matching.map(|source| source[1].map(str::to_owned)).collect();
    publishers.sort_unstable();
    publishers.dedup();
    Ok(publishers)
}

/// Sets `action`, `decision` and `decision_note` in a table of sources, by the decisions that
/// hold on the day. The most specific wins: a site's, then a tracker's, then a publisher's.
pub(crate) fn apply_decisions(
    files: &Partitions,
    day: NaiveDate,
    sources: &mut DataFrame,
) -> Result<()> {
    let holding = files.catalog.decisions.iter().filter(|decision| decision.holds_on(day));
    let by_names: HashMap<SourceNames, &Decision> =
        holding.map(|decision| (decision.source.names(), decision)).collect();
    if by_names.is_empty() {
        return Ok(());
    }
    let mut shapes: Vec<_> = by_names.keys().map(|names| names.map(|n| n.is_some())).collect();
    shapes.sort_unstable_by(|a, b| b.iter().rev().cmp(a.iter().rev()));
    shapes.dedup();
    let decision_on = |source: SourceNames| {
        let mut fitting =
            shapes.iter().filter(|shape| (0..4).all(|at| !shape[at] || source[at].is_some()));
        fitting.find_map(|shape| {
            by_names.get(&std::array::from_fn(|at| source[at].filter(|_| shape[at]))).copied()
        })
    };
    let decided: Vec<Option<&Decision>> =
        source_names(sources).into_iter().map(decision_on).collect();

    let actions = decided.iter().zip(sources.text("action")?.iter());
    let actions = actions.map(|(d, assessed)| d.map(|d| d.ruling.action().id()).or(assessed));
    let rulings = decided.iter().map(|decision| decision.map(|d| d.ruling.id()));
    let notes = decided.iter().map(|decision| decision.and_then(|d| d.note.as_deref()));
    for column in [
        StringChunked::from_iter_options("action".into(), actions),
        StringChunked::from_iter_options("decision".into(), rulings),
        StringChunked::from_iter_options("decision_note".into(), notes),
    ] {
        sources.with_column(column.into_column())?;
    }
    Ok(())
}

/// A level that the table lacks is null.
fn source_names(sources: &DataFrame) -> Vec<SourceNames<'_>> {
    let mut rows = vec![[None; 4]; sources.height()];
    for (level, column) in SOURCE_KEY.into_iter().enumerate() {
        let names = sources.text(column).into_iter().flat_map(|names| names.iter());
        rows.iter_mut().zip(names).for_each(|(row, name)| row[level] = name);
    }
    rows
}
