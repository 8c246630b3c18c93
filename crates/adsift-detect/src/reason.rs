//! What a reason is, and what checking one gives.

use std::sync::Arc;

use adsift_core::settings::{Key, Section};
use adsift_core::{FraudType, Result};
use adsift_table::FrameExt;

use crate::traffic::{Source, Traffic};

/// A reason is its own table of settings, whose comment is the reason's user documentation.
pub(crate) trait Reason: Section {
    const TITLE: &str;
    /// The kind of fraud it points to.
    const FRAUD_TYPE: FraudType;
    const NEEDS: &[Need];
    /// Reasons that see the same fact. Where one gives an install as many points, this gives none.
    const YIELDS_TO: &[&str] = &[];

    fn check(&self, traffic: &Traffic) -> Result<Outcome>;
}

#[derive(Debug, Clone, Copy)]
pub struct ReasonInfo {
    pub id: &'static str,
    pub title: &'static str,
    pub docs: &'static str,
    pub fraud_type: FraudType,
    pub needs: &'static [Need],
    pub yields_to: &'static [&'static str],
    pub settings: &'static [Key],
}

impl ReasonInfo {
    pub(crate) const fn of<R: Reason>(id: &'static str) -> Self {
        Self {
            id,
            title: R::TITLE,
            docs: R::DOC,
            fraud_type: R::FRAUD_TYPE,
            needs: R::NEEDS,
            yields_to: R::YIELDS_TO,
            settings: R::KEYS,
        }
    }
}

/// Inputs of which a reason needs at least one: `installs.COLUMN`, `clicks.COLUMN`,
/// `events.COLUMN`, `signals`, or `intel.KIND`.
#[derive(Debug, Clone, Copy)]
pub struct Need {
    pub any_of: &'static [&'static str],
}

pub(crate) const fn need(any_of: &'static [&'static str]) -> Need {
    Need { any_of }
}

impl std::fmt::Display for Need {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let phrases = self.any_of.iter().map(|input| match input.split_once('.') {
            Some(("intel", kind)) => format!("a list given as `--intel {kind}=PATH`"),
            Some(("clicks", "click_time")) => "a clicks log".to_owned(),
            Some(("events", "event_time")) => "an events log".to_owned(),
            Some((log, column)) => format!("`{column}` in the {log}"),
            None => "device signals".to_owned(),
        });
        f.write_str(&phrases.collect::<Vec<_>>().join(" or "))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    Share,
    Seconds,
    Days,
    Count,
    Score,
}

impl Unit {
    pub(crate) fn id(self) -> &'static str {
        match self {
            Self::Share => "share",
            Self::Seconds => "seconds",
            Self::Days => "days",
            Self::Count => "count",
            Self::Score => "score",
        }
    }
}

/// The figures that let someone check a finding.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Measure {
    pub(crate) observed: f64,
    pub(crate) expected: Option<f64>,
    pub(crate) threshold: f64,
    pub(crate) unit: Unit,
    pub(crate) sample_size: u64,
}

impl Measure {
    /// A value of one install.
    pub(crate) fn single(observed: f64, expected: Option<f64>, threshold: f64, unit: Unit) -> Self {
        Self { observed, expected, threshold, unit, sample_size: 1 }
    }
}

/// A reason raised on one install.
pub(crate) struct Hit {
    pub(crate) row: u32,
    pub(crate) points: u32,
    pub(crate) measure: Measure,
    /// What is true of the install, as a sentence.
    pub(crate) fact: Arc<str>,
    /// The finding, among the outcome's `sources`, that singled the install out.
    pub(crate) because: Option<u32>,
}

/// A reason raised on a source.
pub(crate) struct SourceFinding {
    pub(crate) source: Source,
    pub(crate) points: u32,
    pub(crate) measure: Measure,
    pub(crate) q_value: f64,
    pub(crate) sentence: String,
    /// Puts the source up for review, however few the points.
    pub(crate) urgent: bool,
}

#[derive(Default)]
pub(crate) struct Outcome {
    pub(crate) hits: Vec<Hit>,
    pub(crate) sources: Vec<SourceFinding>,
    /// Why nothing could be checked although the needed columns are there.
    pub(crate) not_checked: Option<String>,
    pub(crate) warning: Option<String>,
}

impl Outcome {
    pub(crate) fn not_checked(why: impl Into<String>) -> Self {
        Self { not_checked: Some(why.into()), ..Self::default() }
    }

    pub(crate) fn nothing_to_judge() -> Self {
        Self::not_checked("no install has values that it can judge")
    }

    pub(crate) fn too_few_to_compare() -> Self {
        Self::not_checked("there are too few installs or sources to compare")
    }

    /// Records a hit that rests on the install alone.
    pub(crate) fn add_alone(&mut self, row: usize, points: u32, measure: Measure, fact: String) {
        self.hits.push(Hit { row: row as u32, points, measure, fact: fact.into(), because: None });
    }

    /// Records a finding, and gives its index for the hits that follow from it.
    pub(crate) fn add_source(&mut self, finding: SourceFinding) -> Option<u32> {
        self.sources.push(finding);
        Some(self.sources.len() as u32 - 1)
    }

    /// Replaces each hit's fact and measure with the install's own, where `describe` has them. It
    /// is told the row, and whether a finding on the source singled the install out.
    pub(crate) fn describe(
        mut self,
        describe: impl Fn(usize, bool) -> Option<(String, Measure)>,
    ) -> Self {
        for hit in &mut self.hits {
            if let Some((fact, measure)) = describe(hit.row as usize, hit.because.is_some()) {
                (hit.fact, hit.measure) = (fact.into(), measure);
            }
        }
        self
    }

    /// Replaces each hit's fact alone.
    pub(crate) fn restate(mut self, fact: impl Fn(usize) -> Option<String>) -> Self {
        for hit in &mut self.hits {
            if let Some(fact) = fact(hit.row as usize) {
                hit.fact = fact.into();
            }
        }
        self
    }

    /// Ends each hit's fact with the install's values in the text columns, for a network to check.
    pub(crate) fn naming(mut self, traffic: &Traffic, columns: &[&str]) -> Result<Self> {
        let texts =
            columns.iter().map(|&name| Ok((name.replace('_', " "), traffic.frame.text(name)?)));
        let texts: Vec<_> = texts.collect::<Result<_>>()?;
        for hit in &mut self.hits {
            let values = texts.iter().filter_map(|(name, column)| {
                Some(format!("{name} {}", column.get(hit.row as usize)?))
            });
            let values = values.collect::<Vec<_>>().join(", ");
            if !values.is_empty() {
                hit.fact = format!("{} ({values}).", hit.fact.trim_end_matches('.')).into();
            }
        }
        Ok(self)
    }

    /// Two tests of one reason. An install keeps its stronger hit.
    pub(crate) fn or(mut self, other: Self) -> Self {
        let offset = self.sources.len() as u32;
        self.sources.extend(other.sources);
        let moved = |hit: Hit| Hit { because: hit.because.map(|index| index + offset), ..hit };
        self.hits.extend(other.hits.into_iter().map(moved));
        self.hits.sort_by_key(|hit| (hit.row, std::cmp::Reverse(hit.points)));
        self.hits.dedup_by_key(|hit| hit.row);
        self.warning = self.warning.or(other.warning);
        self.not_checked = other.not_checked.and(self.not_checked);
        self
    }
}
