//! Finding the sources that a decision is about.

use adsift_core::Result;
use adsift_table::{FrameExt, text_column};
use chrono::NaiveDate;
use foldhash::HashMap;
use polars::prelude::DataFrame;

use crate::format::days::EVERY_DAY;
use crate::format::decision::{Decision, Ruling, SourceNames, SourcePattern};
use crate::format::tables::SOURCE_VERDICTS;
use crate::partitions::files::Partitions;
use crate::verdicts::sources::source_names;

/// The decisions that hold on one day.
pub(crate) struct Rulings<'a> {
    by_names: HashMap<SourceNames<'a>, &'a Decision>,
    /// Which levels the decisions name, the most specific first.
    shapes: Vec<[bool; 4]>,
}

impl<'a> Rulings<'a> {
    pub(crate) fn of(decisions: &'a [Decision], day: NaiveDate) -> Self {
        let holding = decisions.iter().filter(|decision| decision.holds_on(day));
        let by_names: HashMap<SourceNames, &Decision> =
            holding.map(|decision| (decision.source.names(), decision)).collect();
        let mut shapes: Vec<_> = by_names.keys().map(|names| names.map(|n| n.is_some())).collect();
        shapes.sort_unstable_by(|a, b| b.iter().rev().cmp(a.iter().rev()));
        shapes.dedup();
        Self { by_names, shapes }
    }

    /// The most specific wins: a site's, then a tracker's, then a publisher's.
    pub(crate) fn on(&self, source: SourceNames<'a>) -> Option<&'a Decision> {
        let fits = |shape: &&[bool; 4]| (0..4).all(|at| !shape[at] || source[at].is_some());
        self.shapes.iter().filter(fits).find_map(|shape| {
            self.by_names.get(&std::array::from_fn(|at| source[at].filter(|_| shape[at]))).copied()
        })
    }

    pub(crate) fn allow(&self, source: SourceNames<'a>) -> bool {
        self.on(source).is_some_and(|decision| decision.ruling == Ruling::Allow)
    }

    pub(crate) fn patterns(&self, ruling: Ruling) -> impl Iterator<Item = &'a SourcePattern> {
        let mut decisions: Vec<&Decision> = self.by_names.values().copied().collect();
        decisions.sort_unstable_by_key(|decision| decision.source.names());
        decisions.into_iter().filter(move |d| d.ruling == ruling).map(|decision| &decision.source)
    }

    /// The table of sources, with `action`, `decision` and `decision_note` set.
    pub(crate) fn applied_to(&self, sources: &'a DataFrame) -> Result<DataFrame> {
        let decided: Vec<_> =
            source_names(sources).into_iter().map(|names| self.on(names)).collect();
        let actions = decided.iter().zip(sources.text("action")?.iter());
        let actions = actions.map(|(d, assessed)| d.map(|d| d.ruling.action().id()).or(assessed));
        let rulings = decided.iter().map(|decision| decision.map(|d| d.ruling.id()));
        let notes = decided.iter().map(|decision| decision.and_then(|d| d.note.as_deref()));
        let mut applied = sources.clone();
        for column in [
            text_column("action", actions),
            text_column("decision", rulings),
            text_column("decision_note", notes),
        ] {
            applied.with_column(column.cast(sources.column(column.name())?.dtype())?)?;
        }
        Ok(applied)
    }
}

/// The publishers that have a matching source on the blocklists or in the latest verdicts that
/// have one, sorted.
pub(crate) fn publishers_matching(
    files: &Partitions,
    pattern: &SourcePattern,
) -> Result<Vec<Option<String>>> {
    let matching = |sources: Vec<SourceNames>| -> Vec<Option<String>> {
        let sources = sources.into_iter().filter(|source| pattern.matches(*source));
        sources.map(|source| source[1].map(str::to_owned)).collect()
    };
    let proven = files.catalog.blocks.proven.iter().flat_map(|block| block.sources());
    let mut publishers = matching(proven.collect());
    for day in files.catalog.days(&SOURCE_VERDICTS, EVERY_DAY).into_iter().rev() {
        publishers.extend(matching(source_names(&files.day(&SOURCE_VERDICTS, day)?)));
        if !publishers.is_empty() {
            break;
        }
    }
    publishers.sort_unstable();
    publishers.dedup();
    Ok(publishers)
}
