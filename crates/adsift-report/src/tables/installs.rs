//! The columns of the installs table that every report reads.

use adsift_core::{FraudType, Level, Result};
use adsift_table::FrameExt;
use adsift_table::expr::true_marks;
use foldhash::HashMap;
use polars::prelude::*;

use super::columns::OptionalTexts;
use super::paid_events::EventTable;
use crate::format::money::{Amount, MoneySum};
use crate::tables::sources::{KeyColumns, SourceKey, Tier};

/// The app and the install's id, which is unique only within it.
pub(crate) type InstallKey<'a> = (Option<&'a str>, Option<&'a str>);

pub(crate) struct InstallTable<'a> {
    pub(crate) frame: &'a DataFrame,
    /// The rows of paid installs at `likely_fraud` or `fraud`, ascending.
    pub(crate) fraud_rows: Vec<usize>,
    pub(crate) events: EventTable<'a>,
    /// The rows of each install's paid events.
    event_rows: HashMap<InstallKey<'a>, Vec<usize>>,
    breaches: Vec<bool>,
    keys: KeyColumns<'a>,
    ids: OptionalTexts<'a>,
    levels: Vec<Level>,
    types: Vec<Option<FraudType>>,
    organic: Vec<bool>,
    rejected: Vec<bool>,
    costs: &'a Float64Chunked,
    currencies: OptionalTexts<'a>,
}

impl<'a> InstallTable<'a> {
    pub(crate) const COLUMNS: &'static [&'static str] = &[
        "app_id",
        "publisher",
        "tracker",
        "site",
        "install_id",
        "fraud_level",
        "fraud_type",
        "is_organic",
        "vendor_rejected",
        "cost",
        "currency",
        "rules",
        "breaches_contract",
    ];

    pub(crate) fn of(frame: &'a DataFrame, paid_events: &'a DataFrame) -> Result<Self> {
        let (events, mut event_rows) =
            (EventTable::of(paid_events)?, HashMap::<_, Vec<_>>::default());
        events.rows().for_each(|row| event_rows.entry(events.install(row)).or_default().push(row));
        let levels = frame.text("fraud_level")?.map(Level::from_id);
        let marks = |name: &str| frame.flags(name).map(true_marks);
        let mut installs = Self {
            frame,
            fraud_rows: Vec::new(),
            events,
            event_rows,
            breaches: marks("breaches_contract")?,
            keys: KeyColumns::of(frame),
            ids: OptionalTexts::of(frame, "install_id"),
            levels: levels.map(|level| level.flatten().unwrap_or(Level::NotFraud)).collect(),
            types: frame.text("fraud_type")?.map(FraudType::from_id).map(Option::flatten).collect(),
            organic: marks("is_organic")?,
            rejected: marks("vendor_rejected")?,
            costs: frame.floats("cost")?,
            currencies: OptionalTexts::of(frame, "currency"),
        };
        installs.fraud_rows =
            installs.paid_rows().filter(|&row| installs.level(row).is_fraud()).collect();
        Ok(installs)
    }

    pub(crate) fn rows(&self) -> std::ops::Range<usize> {
        0..self.frame.height()
    }

    pub(crate) fn paid_rows(&self) -> impl Iterator<Item = usize> {
        self.rows().filter(|&row| self.is_paid(row))
    }

    pub(crate) fn is_paid(&self, row: usize) -> bool {
        !self.organic[row]
    }

    pub(crate) fn key(&self, row: usize) -> SourceKey<'a> {
        self.keys.get(row)
    }

    pub(crate) fn identity(&self, row: usize) -> InstallKey<'a> {
        (self.keys.app(row), self.ids.get(row))
    }

    pub(crate) fn level(&self, row: usize) -> Level {
        self.levels[row]
    }

    pub(crate) fn fraud_type(&self, row: usize) -> Option<FraudType> {
        self.types[row]
    }

    /// Whether the attribution vendor already refused the install, so that it was never billed.
    pub(crate) fn is_rejected(&self, row: usize) -> bool {
        self.rejected[row]
    }

    pub(crate) fn currency(&self, row: usize) -> Option<&'a str> {
        self.currencies.get(row)
    }

    pub(crate) fn cost(&self, row: usize) -> Option<Amount<'a>> {
        let amount = self.costs.get(row).filter(|amount| amount.is_finite())?;
        Some(Amount { amount, currency: self.currencies.get(row) })
    }

    pub(crate) fn breaches_contract(&self, row: usize) -> bool {
        self.breaches[row]
    }

    pub(crate) fn event_rows(&self, row: usize) -> &[usize] {
        let rows = (!self.event_rows.is_empty()).then(|| self.event_rows.get(&self.identity(row)));
        rows.flatten().map_or(&[], Vec::as_slice)
    }

    /// What a paid install and its events were billed.
    pub(crate) fn billed_costs(&self, row: usize) -> impl Iterator<Item = Option<Amount<'a>>> {
        let events = self.event_rows(row).iter().map(|&event| self.events.cost(event));
        (!self.is_rejected(row)).then(|| self.cost(row)).into_iter().chain(events)
    }

    /// A paid install's own cost, if it is fraud or a breach, and that of its events at risk.
    pub(crate) fn costs_at_risk(&self, row: usize) -> impl Iterator<Item = Option<Amount<'a>>> {
        let is_at_risk =
            (self.level(row).is_fraud() || self.breaches_contract(row)) && !self.is_rejected(row);
        let events = self.event_rows(row).iter().filter(|&&event| self.events.is_at_risk(event));
        is_at_risk
            .then(|| self.cost(row))
            .into_iter()
            .chain(events.map(|&event| self.events.cost(event)))
    }

    pub(crate) fn at_risk(&self) -> MoneySum<'a> {
        self.paid_rows().flat_map(|row| self.costs_at_risk(row)).collect()
    }

    /// As [`Self::at_risk`], for each of a few sources.
    pub(crate) fn at_risk_of(&self, tier: Tier, sources: &[SourceKey<'_>]) -> Vec<MoneySum<'a>> {
        let mut sums = vec![MoneySum::default(); sources.len()];
        for (row, cost) in
            self.paid_rows().flat_map(|row| self.costs_at_risk(row).map(move |cost| (row, cost)))
        {
            let key = self.key(row).up_to(tier);
            if let Some(place) = sources.iter().position(|source| *source == key) {
                sums[place].add(cost);
            }
        }
        sums
    }
}
