//! The columns of the paid events table that reports read.

use std::collections::BTreeMap;

use adsift_core::Result;
use adsift_table::FrameExt;
use polars::prelude::*;

use super::columns::OptionalTexts;
use super::sources::{KeyColumns, SourceKey};
use crate::format::money::{Amount, MoneySum};

pub(crate) struct EventTable<'a> {
    pub(crate) frame: &'a DataFrame,
    pub(crate) reasons: Vec<Vec<&'a str>>,
    keys: KeyColumns<'a>,
    install_ids: OptionalTexts<'a>,
    costs: &'a Float64Chunked,
    currencies: OptionalTexts<'a>,
}

impl<'a> EventTable<'a> {
    pub(crate) fn of(frame: &'a DataFrame) -> Result<Self> {
        Ok(Self {
            frame,
            reasons: frame.lists("reasons")?,
            keys: KeyColumns::of(frame),
            install_ids: OptionalTexts::of(frame, "install_id"),
            costs: frame.floats("cost")?,
            currencies: OptionalTexts::of(frame, "currency"),
        })
    }

    pub(crate) fn rows(&self) -> std::ops::Range<usize> {
        0..self.frame.height()
    }

    pub(crate) fn is_at_risk(&self, row: usize) -> bool {
        !self.reasons[row].is_empty()
    }

    pub(crate) fn key(&self, row: usize) -> SourceKey<'a> {
        self.keys.get(row)
    }

    /// The app and the id of its install.
    pub(crate) fn install(&self, row: usize) -> (Option<&'a str>, Option<&'a str>) {
        (self.keys.app(row), self.install_ids.get(row))
    }

    pub(crate) fn cost(&self, row: usize) -> Option<Amount<'a>> {
        Some(Amount { amount: self.costs.get(row)?, currency: self.currencies.get(row) })
    }

    /// Those of the rows that are at risk and their cost, by each one's first reason.
    pub(crate) fn by_reason(
        &self,
        rows: impl Iterator<Item = usize>,
    ) -> BTreeMap<&'a str, (u64, MoneySum<'a>)> {
        let mut totals = BTreeMap::<_, (u64, MoneySum<'a>)>::new();
        for row in rows.filter(|&row| self.is_at_risk(row)) {
            let (events, cost) = totals.entry(self.reasons[row][0]).or_default();
            *events += 1;
            cost.add(self.cost(row));
        }
        totals
    }
}
