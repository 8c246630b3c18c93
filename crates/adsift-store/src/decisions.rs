//! What ad-ops decided about a source, whatever the evidence says.

use std::fmt;

use adsift_core::schema::SOURCE_KEY;
use adsift_core::{Action, Result};
use adsift_table::FrameExt;
use chrono::NaiveDate;
use foldhash::HashMap;
use polars::prelude::*;
use serde::{Deserialize, Serialize};

use crate::Store;
use crate::days::EVERY_DAY;
use crate::tables::SOURCE_VERDICTS;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Decision {
    #[serde(flatten)]
    pub source: SourcePattern,
    pub ruling: Ruling,
    pub note: Option<String>,
    /// The last day on which a window may end for this to hold.
    pub until: Option<NaiveDate>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Ruling {
    Allow,
    Block,
}

/// Matches the sources that have each name given. A level left out matches any.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SourcePattern {
    pub app_id: Option<String>,
    pub publisher: Option<String>,
    pub tracker: Option<String>,
    pub site: Option<String>,
}

pub(crate) type Names<'a> = [Option<&'a str>; 4];

impl Ruling {
    pub fn id(self) -> &'static str {
        match self {
            Self::Allow => "allow",
            Self::Block => "block",
        }
    }

    fn action(self) -> Action {
        match self {
            Self::Allow => Action::Ok,
            Self::Block => Action::Block,
        }
    }
}

impl SourcePattern {
    fn names(&self) -> Names<'_> {
        [&self.app_id, &self.publisher, &self.tracker, &self.site].map(Option::as_deref)
    }

    fn matches(&self, source: Names) -> bool {
        self.names()
            .into_iter()
            .zip(source)
            .all(|(wanted, name)| wanted.is_none() || wanted == name)
    }
}

impl fmt::Display for SourcePattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let levels = ["app", "publisher", "tracker", "site"].into_iter().zip(self.names()).rev();
        let named = levels.filter_map(|(level, name)| Some(format!("{level} `{}`", name?)));
        f.write_str(&named.collect::<Vec<_>>().join(" of "))
    }
}

impl Decision {
    pub fn holds_on(&self, day: NaiveDate) -> bool {
        self.until.is_none_or(|until| day <= until)
    }
}

impl Store {
    /// In the order they were made, expired ones included.
    pub fn decisions(&self) -> &[Decision] {
        &self.catalog.decisions
    }

    /// Replaces any decision on the same pattern.
    pub fn decide(&mut self, decision: Decision) {
        self.withdraw(&decision.source);
        self.catalog.decisions.push(decision);
    }

    pub fn withdraw(&mut self, source: &SourcePattern) -> Option<Decision> {
        let at = self.catalog.decisions.iter().position(|decision| decision.source == *source)?;
        Some(self.catalog.decisions.remove(at))
    }

    /// The publishers that have a matching source in the latest verdicts, sorted.
    pub fn publishers_matching(&self, pattern: &SourcePattern) -> Result<Vec<Option<String>>> {
        let Some(&day) = self.catalog.days(&SOURCE_VERDICTS, EVERY_DAY).last() else {
            return Ok(Vec::new());
        };
        let judged = self.day(&SOURCE_VERDICTS, day)?;
        let matching = source_names(&judged).into_iter().filter(|source| pattern.matches(*source));
        let mut publishers: Vec<_> = matching.map(|source| source[1].map(str::to_owned)).collect();
        publishers.sort_unstable();
        publishers.dedup();
        Ok(publishers)
    }

    /// Sets `action`, `decision` and `decision_note` in a table of sources, by the decisions that
    /// hold on the day. The most specific wins: a site's, then a tracker's, then a publisher's.
    pub fn apply_decisions(&self, day: NaiveDate, sources: &mut DataFrame) -> Result<()> {
        let holding = self.decisions().iter().filter(|decision| decision.holds_on(day));
        let by_names: HashMap<Names, &Decision> =
            holding.map(|decision| (decision.source.names(), decision)).collect();
        if by_names.is_empty() {
            return Ok(());
        }
        let mut shapes: Vec<_> = by_names.keys().map(|names| names.map(|n| n.is_some())).collect();
        shapes.sort_unstable_by(|a, b| b.iter().rev().cmp(a.iter().rev()));
        shapes.dedup();
        let decision_on = |source: Names| {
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
}

/// A level that the table lacks is null.
fn source_names(sources: &DataFrame) -> Vec<Names<'_>> {
    let mut rows = vec![[None; 4]; sources.height()];
    for (level, column) in SOURCE_KEY.into_iter().enumerate() {
        let names = sources.text(column).into_iter().flat_map(|names| names.iter());
        rows.iter_mut().zip(names).for_each(|(row, name)| row[level] = name);
    }
    rows
}
