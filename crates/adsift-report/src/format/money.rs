//! Sums of money that never mix currencies and never hide an unknown cost.

use std::collections::BTreeMap;
use std::fmt;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Amount<'a> {
    pub(crate) amount: f64,
    pub(crate) currency: Option<&'a str>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct MoneySum<'a> {
    /// By currency; `None` holds costs that name none.
    pub(crate) amounts: BTreeMap<Option<&'a str>, f64>,
    /// Installs whose cost is unknown.
    pub(crate) unknown: u64,
}

impl<'a> MoneySum<'a> {
    pub(crate) fn add(&mut self, cost: Option<Amount<'a>>) {
        match cost {
            Some(cost) => *self.amounts.entry(cost.currency).or_default() += cost.amount,
            None => self.unknown += 1,
        }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        for (&currency, &amount) in &other.amounts {
            self.add(Some(Amount { amount, currency }));
        }
        self.unknown += other.unknown;
    }

    /// The known amounts alone, for a table's cell.
    pub(crate) fn brief(&self) -> String {
        if self.amounts.is_empty() {
            return if self.unknown == 0 { "none" } else { "unknown" }.to_owned();
        }
        let amounts = self.amounts.iter().map(|(&currency, &amount)| Amount { amount, currency });
        amounts.map(|cost| cost.to_string()).collect::<Vec<_>>().join(", ")
    }
}

impl<'a> FromIterator<Option<Amount<'a>>> for MoneySum<'a> {
    fn from_iter<I: IntoIterator<Item = Option<Amount<'a>>>>(costs: I) -> Self {
        let mut money = Self::default();
        costs.into_iter().for_each(|cost| money.add(cost));
        money
    }
}

impl fmt::Display for Amount<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&adsift_cost::money(self.amount, self.currency))
    }
}

impl fmt::Display for MoneySum<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.brief())?;
        if self.unknown > 0 {
            write!(f, " (no cost for {})", crate::format::words::counted(self.unknown, "install"))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cost(amount: f64, currency: &str) -> Option<Amount<'_>> {
        Some(Amount { amount, currency: Some(currency) })
    }

    #[test]
    fn currencies_stay_apart_and_unknown_is_not_zero() {
        let costs = [cost(1_000.5, "USD"), cost(2.0, "EUR"), None, cost(0.25, "USD")];
        let mixed = MoneySum::from_iter(costs).to_string();
        assert_eq!(mixed, "2.00 EUR, 1,000.75 USD (no cost for 1 install)");
        assert_eq!(MoneySum::from_iter([None, None]).brief(), "unknown");
        assert_eq!(MoneySum::default().brief(), "none");
    }
}
