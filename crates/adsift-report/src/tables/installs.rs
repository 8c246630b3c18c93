//! The columns of the installs table that every report reads.

use adsift_core::{FraudType, Level, Result};
use adsift_table::FrameExt;
use polars::prelude::*;

use super::columns::OptionalTexts;
use crate::format::money::{Amount, MoneySum};
use crate::tables::sources::{KeyColumns, SourceKey, Tier};

/// The app and the install's id, which is unique only within it.
pub(crate) type InstallKey<'a> = (Option<&'a str>, Option<&'a str>);

pub(crate) struct InstallTable<'a> {
    pub(crate) frame: &'a DataFrame,
    /// The rows of paid installs at `likely_fraud` or `fraud`, ascending.
    pub(crate) fraud_rows: Vec<usize>,
    keys: KeyColumns<'a>,
    ids: OptionalTexts<'a>,
    levels: OptionalTexts<'a>,
    types: OptionalTexts<'a>,
    organic: &'a BooleanChunked,
    rejected: &'a BooleanChunked,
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
    ];

    pub(crate) fn of(frame: &'a DataFrame) -> Result<Self> {
        let mut installs = Self {
            frame,
            fraud_rows: Vec::new(),
            keys: KeyColumns::of(frame),
            ids: OptionalTexts::of(frame, "install_id"),
            levels: OptionalTexts::of(frame, "fraud_level"),
            types: OptionalTexts::of(frame, "fraud_type"),
            organic: frame.flags("is_organic")?,
            rejected: frame.flags("vendor_rejected")?,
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
        self.organic.get(row) != Some(true)
    }

    pub(crate) fn key(&self, row: usize) -> SourceKey<'a> {
        self.keys.get(row)
    }

    pub(crate) fn identity(&self, row: usize) -> InstallKey<'a> {
        (self.keys.app(row), self.ids.get(row))
    }

    pub(crate) fn level(&self, row: usize) -> Level {
        self.levels.get(row).and_then(Level::from_id).unwrap_or(Level::NotFraud)
    }

    pub(crate) fn fraud_type(&self, row: usize) -> Option<FraudType> {
        self.types.get(row).and_then(FraudType::from_id)
    }

    /// Whether the attribution vendor already refused the install, so that it was never billed.
    pub(crate) fn is_rejected(&self, row: usize) -> bool {
        self.rejected.get(row) == Some(true)
    }

    pub(crate) fn currency(&self, row: usize) -> Option<&'a str> {
        self.currencies.get(row)
    }

    pub(crate) fn cost(&self, row: usize) -> Option<Amount<'a>> {
        let amount = self.costs.get(row).filter(|amount| amount.is_finite())?;
        Some(Amount { amount, currency: self.currencies.get(row) })
    }

    /// The cost of the fraudulent installs that were billed.
    pub(crate) fn at_risk(&self) -> MoneySum<'a> {
        self.billed_fraud().map(|row| self.cost(row)).collect()
    }

    /// As [`Self::at_risk`], for each of a few sources.
    pub(crate) fn at_risk_of(&self, tier: Tier, sources: &[SourceKey<'_>]) -> Vec<MoneySum<'a>> {
        let mut sums = vec![MoneySum::default(); sources.len()];
        for row in self.billed_fraud() {
            let key = self.key(row).up_to(tier);
            if let Some(place) = sources.iter().position(|source| *source == key) {
                sums[place].add(self.cost(row));
            }
        }
        sums
    }

    fn billed_fraud(&self) -> impl Iterator<Item = usize> {
        self.fraud_rows.iter().copied().filter(|&row| !self.is_rejected(row))
    }
}
