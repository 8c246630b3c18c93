//! What checking a reason gives.

use std::cmp::Reverse;
use std::sync::Arc;

use super::measure::Measure;
use super::need::{Available, Need};
use super::source::SourceId;

/// A reason raised on one install.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Hit {
    pub(crate) row: u32,
    pub(crate) points: u32,
    /// The finding, among the outcome's, that singled the install out.
    pub(crate) because: Option<u32>,
    /// It rests on a fact outside its reason's evidence groups.
    pub(crate) is_independent: bool,
    /// Which of the outcome's describers words it.
    describer: u8,
}

impl Hit {
    pub(crate) fn new(row: u32, points: u32, because: Option<u32>) -> Self {
        Self { row, points, because, is_independent: false, describer: 0 }
    }

    pub(crate) fn row(self) -> usize {
        self.row as usize
    }
}

/// What is true of one install.
pub(crate) struct Fact {
    pub(crate) sentence: String,
    /// `None` where the figures are those of the finding on its source.
    pub(crate) measure: Option<Measure>,
}

impl Fact {
    pub(crate) fn measured(sentence: String, measure: Measure) -> Self {
        Self { sentence, measure: Some(measure) }
    }

    pub(crate) fn of_the_source(sentence: String) -> Self {
        Self { sentence, measure: None }
    }
}

/// A reason raised on a source.
pub(crate) struct SourceFinding {
    pub(crate) source: SourceId,
    pub(crate) points: u32,
    pub(crate) measure: Measure,
    pub(crate) q_value: f64,
    pub(crate) sentence: String,
    /// Puts the source up for review, however few the points.
    pub(crate) urgent: bool,
}

/// Why a reason could check nothing.
#[derive(Clone)]
pub(crate) enum NotChecked {
    /// The inputs that it needs are there, but give no install a value that it can use.
    NoUsableValue,
    Because(String),
}

impl NotChecked {
    pub(crate) fn sentence(&self, needs: &[Need], available: &Available) -> String {
        match self {
            Self::Because(why) => why.clone(),
            Self::NoUsableValue => format!(
                "no install can be judged by {}: the values are empty, masked or exempt",
                available.logged_inputs(needs)
            ),
        }
    }
}

/// Words a hit on request, so that no sentence is held until the findings are written.
type Describer<'a> = Arc<dyn Fn(Hit) -> Fact + Send + Sync + 'a>;

#[derive(Default)]
pub(crate) struct Outcome<'a> {
    pub(crate) findings: Vec<SourceFinding>,
    pub(crate) hits: Vec<Hit>,
    describers: Vec<Describer<'a>>,
    pub(crate) not_checked: Option<NotChecked>,
    pub(crate) warning: Option<String>,
}

impl<'a> Outcome<'a> {
    pub(crate) fn new(
        findings: Vec<SourceFinding>,
        hits: Vec<Hit>,
        describe: impl Fn(Hit) -> Fact + Send + Sync + 'a,
    ) -> Self {
        Self { findings, hits, describers: vec![Arc::new(describe)], ..Self::default() }
    }

    /// Hits that rest on each install alone.
    pub(crate) fn alone(
        rows: Vec<u32>,
        points: u32,
        describe: impl Fn(Hit) -> Fact + Send + Sync + 'a,
    ) -> Self {
        let hits = rows.into_iter().map(|row| Hit::new(row, points, None));
        Self::new(Vec::new(), hits.collect(), describe)
    }

    pub(crate) fn not_checked(why: impl Into<String>) -> Self {
        Self { not_checked: Some(NotChecked::Because(why.into())), ..Self::default() }
    }

    pub(crate) fn nothing_to_judge() -> Self {
        Self { not_checked: Some(NotChecked::NoUsableValue), ..Self::default() }
    }

    pub(crate) fn too_few_to_compare() -> Self {
        Self::not_checked("there are too few installs or sources to compare")
    }

    pub(crate) fn fact(&self, hit: Hit) -> Fact {
        self.describers[usize::from(hit.describer)](hit)
    }

    pub(crate) fn finding(&self, hit: Hit) -> Option<&SourceFinding> {
        self.findings.get(hit.because? as usize)
    }

    /// Passes each hit's fact through `edit`.
    pub(crate) fn edit_facts(
        mut self,
        edit: impl Fn(Hit, Fact) -> Fact + Send + Sync + 'a,
    ) -> Self {
        let edit = Arc::new(edit);
        for describer in &mut self.describers {
            let (first, edit) = (describer.clone(), edit.clone());
            *describer = Arc::new(move |hit| edit(hit, first(hit)));
        }
        self
    }

    /// Replaces a hit's sentence and figures with the install's own, where `describe` has them.
    pub(crate) fn describe(
        self,
        describe: impl Fn(Hit) -> Option<Fact> + Send + Sync + 'a,
    ) -> Self {
        self.edit_facts(move |hit, fact| describe(hit).unwrap_or(fact))
    }

    /// Replaces a hit's sentence alone.
    pub(crate) fn restate(
        self,
        sentence: impl Fn(usize) -> Option<String> + Send + Sync + 'a,
    ) -> Self {
        self.edit_facts(move |hit, fact| Fact {
            sentence: sentence(hit.row()).unwrap_or(fact.sentence),
            ..fact
        })
    }

    /// Two tests of one reason. An install keeps its stronger hit.
    pub(crate) fn or(mut self, other: Self) -> Self {
        let (findings, describers) = (self.findings.len() as u32, self.describers.len() as u8);
        self.hits.extend(other.hits.into_iter().map(|hit| Hit {
            because: hit.because.map(|finding| finding + findings),
            describer: hit.describer + describers,
            ..hit
        }));
        self.hits.sort_by_key(|hit| (hit.row, Reverse(hit.points)));
        self.hits.dedup_by_key(|hit| hit.row);
        self.findings.extend(other.findings);
        // Each describer goes on knowing its findings by their first places.
        self.describers.extend(other.describers.into_iter().map(|describe| -> Describer {
            Arc::new(move |hit| {
                describe(Hit { because: hit.because.map(|at| at - findings), ..hit })
            })
        }));
        self.warning = self.warning.or(other.warning);
        self.not_checked = other.not_checked.and(self.not_checked);
        self
    }
}
