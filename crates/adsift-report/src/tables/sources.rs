//! Rows of the publisher, tracker and site tables.

use adsift_core::schema::{PUBLISHERS, SITES, SOURCE_KEY, TRACKERS, Table};
use adsift_core::{Action, Level, Result};
use adsift_table::{FrameExt, Texts};
use chrono::NaiveDate;
use foldhash::HashMap;
use polars::prelude::*;

use super::columns::{OptionalTexts, if_filled};
use crate::format::words::{NO_CAUSE, grouped_by_cause};

/// How deep a source lies in publisher > tracker > site.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Tier {
    Publisher,
    Tracker,
    Site,
}

impl Tier {
    pub(crate) const ALL: [Self; 3] = [Self::Publisher, Self::Tracker, Self::Site];

    /// The name of its column, and its spelling as the subject of a finding.
    pub(crate) fn id(self) -> &'static str {
        SOURCE_KEY[self.key_len() - 1]
    }

    pub(crate) fn from_id(id: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|tier| tier.id() == id)
    }

    pub(crate) fn table(self) -> &'static Table {
        [&PUBLISHERS, &TRACKERS, &SITES][self as usize]
    }

    /// How many parts of a [`SourceKey`] name a source of this tier.
    pub(crate) fn key_len(self) -> usize {
        self as usize + 2
    }
}

/// App, publisher, tracker and site. A part is `None` where the log lacks it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SourceKey<'a>(pub(crate) [Option<&'a str>; 4]);

impl<'a> SourceKey<'a> {
    pub(crate) fn app(&self) -> Option<&'a str> {
        self.0[0]
    }

    pub(crate) fn name(&self, tier: Tier) -> Option<&'a str> {
        self.0[tier.key_len() - 1]
    }

    /// The key of the source at `tier` that holds this one.
    pub(crate) fn up_to(mut self, tier: Tier) -> Self {
        self.0[tier.key_len()..].fill(None);
        self
    }

    pub(crate) fn id(&self, tier: Tier) -> SourceId<'a> {
        SourceId { publisher: self.name(Tier::Publisher), tier, name: self.name(tier) }
    }

    /// As in `network > tracker > site`.
    pub(crate) fn path(&self, tier: Tier) -> String {
        let names: Vec<_> = self.0[1..tier.key_len()].iter().map(|name| shown(*name)).collect();
        names.join(" > ")
    }
}

/// A source as its network knows it: by one name, whatever the app or the tracker above it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SourceId<'a> {
    pub(crate) publisher: Option<&'a str>,
    pub(crate) tier: Tier,
    pub(crate) name: Option<&'a str>,
}

/// A name for people to read, also where the log has none.
pub(crate) fn shown(name: Option<&str>) -> &str {
    name.unwrap_or("(none)")
}

/// Reads keys from a frame with any of the source columns.
pub(crate) struct KeyColumns<'a>([OptionalTexts<'a>; 4]);

impl<'a> KeyColumns<'a> {
    pub(crate) fn of(frame: &'a DataFrame) -> Self {
        Self(SOURCE_KEY.map(|name| OptionalTexts::of(frame, name)))
    }

    pub(crate) fn app(&self, row: usize) -> Option<&'a str> {
        self.0[0].get(row)
    }

    pub(crate) fn get(&self, row: usize) -> SourceKey<'a> {
        SourceKey(self.0.map(|column| column.get(row)))
    }
}

/// A table of source verdicts. Rows are read on demand, as there can be a million.
pub(crate) struct SourceTable<'a> {
    pub(crate) frame: &'a DataFrame,
    keys: KeyColumns<'a>,
    actions: Texts<'a>,
    assessed_actions: Texts<'a>,
    decisions: Texts<'a>,
    decision_notes: Texts<'a>,
    excluded: &'a BooleanChunked,
    installs: &'a Int64Chunked,
    fraud_levels: [&'a Int64Chunked; 2],
    reasons: Vec<Vec<&'a str>>,
    not_checked: Vec<Vec<&'a str>>,
    fraud_since: Option<&'a Int32Chunked>,
    cost_at_risk: &'a Float64Chunked,
    currencies: Texts<'a>,
    /// The mean cost of an install in each currency.
    mean_costs: HashMap<Option<&'a str>, f64>,
}

impl<'a> SourceTable<'a> {
    pub(crate) fn of(frame: &'a DataFrame) -> Result<Self> {
        Ok(Self {
            frame,
            keys: KeyColumns::of(frame),
            actions: frame.text("action")?,
            assessed_actions: frame.text("assessed_action")?,
            decisions: frame.text("decision")?,
            decision_notes: frame.text("decision_note")?,
            excluded: frame.flags("excluded")?,
            installs: frame.ints("installs")?,
            fraud_levels: [frame.ints(Level::LikelyFraud.id())?, frame.ints(Level::Fraud.id())?],
            reasons: frame.lists("reasons")?,
            not_checked: if_filled(frame, "not_checked", DataFrame::lists).unwrap_or_default(),
            fraud_since: if_filled(frame, "fraud_since", DataFrame::dates),
            cost_at_risk: frame.floats("cost_at_risk")?,
            currencies: frame.text("currency")?,
            mean_costs: mean_costs(frame)?,
        })
    }

    /// From the tables of publishers, trackers and sites, so that a tier is its index.
    pub(crate) fn of_tiers(frames: [&'a DataFrame; 3]) -> Result<[Self; 3]> {
        let [publishers, trackers, sites] = frames.map(Self::of);
        Ok([publishers?, trackers?, sites?])
    }

    pub(crate) fn rows(&self) -> std::ops::Range<usize> {
        0..self.frame.height()
    }

    pub(crate) fn key(&self, row: usize) -> SourceKey<'a> {
        self.keys.get(row)
    }

    pub(crate) fn has_many_apps(&self) -> bool {
        self.rows().any(|row| self.keys.app(row) != self.keys.app(0))
    }

    pub(crate) fn action(&self, row: usize) -> Action {
        self.actions.get(row).and_then(Action::from_id).unwrap_or(Action::TooFew)
    }

    pub(crate) fn is_blocked_by_evidence(&self, row: usize) -> bool {
        self.assessed_actions.get(row) == Some(Action::Block.id())
    }

    pub(crate) fn is_flagged(&self, row: usize) -> bool {
        matches!(self.action(row), Action::Block | Action::Review)
    }

    /// Whether a recorded decision allows the source; `None` without a decision.
    pub(crate) fn allowed(&self, row: usize) -> Option<bool> {
        self.decisions.get(row).map(|decision| decision == "allow")
    }

    /// Why the action does not follow from the evidence alone, if it does not.
    pub(crate) fn remark(&self, row: usize) -> Option<String> {
        let Some(allowed) = self.allowed(row) else {
            let excluded = self.excluded.get(row) == Some(true);
            return excluded.then(|| "The settings exclude it from assessment.".to_owned());
        };
        let decision = if allowed { "allows" } else { "blocks" };
        let note =
            self.decision_notes.get(row).map(|note| format!(" ({note})")).unwrap_or_default();
        let assessed = self.assessed_actions.get(row).unwrap_or("no verdict");
        Some(format!(
            "A recorded decision {decision} it{note}. The evidence alone gives: {assessed}."
        ))
    }

    pub(crate) fn installs(&self, row: usize) -> u64 {
        count(self.installs.get(row))
    }

    pub(crate) fn fraud_installs(&self, row: usize) -> u64 {
        self.fraud_levels.iter().map(|level| count(level.get(row))).sum()
    }

    pub(crate) fn reasons(&self, row: usize) -> &[&'a str] {
        &self.reasons[row]
    }

    pub(crate) fn with_action(&self, action: Action) -> impl Iterator<Item = usize> {
        self.rows().filter(move |&row| self.action(row) == action)
    }

    /// Each cause for which tests were skipped on the source, with the reasons that it held back.
    pub(crate) fn skipped_tests(&self, row: usize) -> Vec<(&'a str, Vec<&'a str>)> {
        let items = self.not_checked.get(row).into_iter().flatten();
        grouped_by_cause(items.flat_map(|item| {
            let (ids, why) = item.split_once(": ").unwrap_or((item, NO_CAUSE));
            ids.split(", ").map(move |id| (why, id))
        }))
    }

    /// The first day of the stretch in which fraud was found.
    pub(crate) fn fraud_since(&self, row: usize) -> Option<NaiveDate> {
        NaiveDate::from_epoch_days(self.fraud_since?.get(row)?)
    }

    /// The money at risk as a number of installs at the mean cost, so that sources can be ranked
    /// across currencies. Without a known cost it is the fraudulent installs.
    pub(crate) fn stake(&self, row: usize) -> f64 {
        let mean = self.mean_costs.get(&self.currencies.get(row));
        let stake = self.cost_at_risk.get(row).zip(mean).map(|(at_risk, mean)| at_risk / mean);
        stake.filter(|stake| stake.is_finite()).unwrap_or(self.fraud_installs(row) as f64)
    }
}

fn mean_costs(frame: &DataFrame) -> Result<HashMap<Option<&str>, f64>> {
    let (costs, currencies) = (frame.floats("cost")?, frame.text("currency")?);
    let (installs, unpriced) = (frame.ints("installs")?, frame.ints("installs_without_cost")?);
    let mut sums = HashMap::<_, (f64, u64)>::default();
    for (row, cost) in costs.iter().enumerate().filter_map(|(row, cost)| Some((row, cost?))) {
        let (total, priced) = sums.entry(currencies.get(row)).or_default();
        *total += cost;
        *priced += count(installs.get(row)).saturating_sub(count(unpriced.get(row)));
    }
    Ok(sums
        .into_iter()
        .map(|(currency, (total, priced))| (currency, total / priced as f64))
        .collect())
}

pub(crate) fn count(value: Option<i64>) -> u64 {
    value.and_then(|value| u64::try_from(value).ok()).unwrap_or(0)
}
