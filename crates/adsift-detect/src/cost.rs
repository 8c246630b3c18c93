//! What each install cost: from the log, else the CPI table, else the source's daily totals.

use adsift_core::Result;
use adsift_core::schema::SOURCE_KEY;
use adsift_table::FrameExt;
use foldhash::HashMap;
use polars::prelude::*;
use serde::{Deserialize, Serialize};

use crate::codes::Codes;
use crate::traffic::source_names;

adsift_core::settings! {
    /// What installs cost where the log does not say.
    pub struct CostSettings {
        /// Prices per install. An entry may name `app_id`, `publisher`, `tracker`, `site` and `country`;
        /// of those that fit an install, the one that names most wins, then the first. Example:
        /// cpi = [{ publisher = "Acme Ads", country = "US", amount = 2.4, currency = "USD" }]
        cpi: Vec<Price> = Vec::new(),
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Price {
    app_id: Option<String>,
    publisher: Option<String>,
    tracker: Option<String>,
    site: Option<String>,
    country: Option<String>,
    #[serde(deserialize_with = "not_negative")]
    amount: f64,
    #[serde(deserialize_with = "upper_case")]
    currency: String,
}

fn upper_case<'de, D: serde::Deserializer<'de>>(input: D) -> Result<String, D::Error> {
    Ok(String::deserialize(input)?.to_uppercase())
}

fn not_negative<'de, D: serde::Deserializer<'de>>(input: D) -> Result<f64, D::Error> {
    let amount = f64::deserialize(input)?;
    let valid = amount.is_finite() && amount >= 0.0;
    valid.then_some(amount).ok_or_else(|| serde::de::Error::custom("a price must be 0 or more"))
}

impl Price {
    /// How many names it gives, if all of them fit.
    fn fit(&self, names: [Option<&str>; 4], country: Option<&str>) -> Option<usize> {
        let wanted = [&self.app_id, &self.publisher, &self.tracker, &self.site];
        let source_fits =
            wanted.iter().zip(names).all(|(w, name)| w.is_none() || w.as_deref() == name);
        let country_fits = self.country.as_deref().is_none_or(|wanted| {
            let wanted = if wanted.eq_ignore_ascii_case("uk") { "GB" } else { wanted };
            country.is_some_and(|country| country.eq_ignore_ascii_case(wanted))
        });
        let named = wanted.into_iter().chain([&self.country]).flatten().count();
        (source_fits && country_fits).then_some(named)
    }
}

#[derive(Clone, Copy)]
struct Cost<'a> {
    amount: f64,
    currency: Option<&'a str>,
    origin: &'static str,
}

/// The installs with `cost` and `currency` filled in where they can be, and `cost_origin`.
/// `local_day` gives the day that daily totals put an instant on.
pub fn fill_costs(
    installs: &DataFrame,
    click_counts: &DataFrame,
    local_day: impl Fn(i64) -> i32 + Sync,
    settings: &CostSettings,
) -> Result<DataFrame> {
    let logged = installs.floats("cost")?.iter().zip(installs.text("currency")?.iter());
    let mut costs: Vec<Option<Cost>> = logged
        .map(|(amount, currency)| Some(Cost { amount: amount?, currency, origin: "log" }))
        .collect();
    let paid: Vec<bool> = installs.flags("is_organic")?.iter().map(|o| o != Some(true)).collect();
    let mut fill = |found: Vec<Option<_>>| {
        for ((cost, found), _) in costs.iter_mut().zip(found).zip(&paid).filter(|(_, paid)| **paid)
        {
            *cost = cost.or(found);
        }
    };
    if !settings.cpi.is_empty() {
        fill(from_table(installs, &settings.cpi)?);
    }
    if click_counts.has_values("cost") {
        fill(from_totals(installs, &paid, click_counts, local_day)?);
    }

    let mut priced = installs.clone();
    let amounts = costs.iter().map(|cost| Some((*cost)?.amount));
    priced.with_column(Float64Chunked::from_iter_options("cost".into(), amounts).into_column())?;
    let logged_currencies = installs.text("currency")?.iter();
    let currencies = costs
        .iter()
        .zip(logged_currencies)
        .map(|(cost, logged)| cost.map_or(logged, |c| c.currency));
    priced.with_column(
        StringChunked::from_iter_options("currency".into(), currencies).into_column(),
    )?;
    let origins = costs.iter().map(|cost| Some((*cost)?.origin));
    priced.with_column(
        StringChunked::from_iter_options("cost_origin".into(), origins).into_column(),
    )?;
    Ok(priced)
}

fn from_table<'a>(installs: &DataFrame, table: &'a [Price]) -> Result<Vec<Option<Cost<'a>>>> {
    let (names, countries) = (source_names(installs)?, installs.text("country")?);
    let markets =
        Codes::new((0..installs.height()).map(|row| Some((names(row), countries.get(row)))));
    let prices = markets.look_up(|row| {
        let fitting =
            table.iter().filter_map(|p| Some((p.fit(names(row), countries.get(row))?, p)));
        let (_, price) = fitting.rev().max_by_key(|&(named, _)| named)?;
        Some(Cost { amount: price.amount, currency: Some(&price.currency), origin: "cpi_table" })
    });
    Ok(prices.into_iter().map(Option::flatten).collect())
}

/// Spreads each day's total evenly over that day's installs, at whatever level it is given.
fn from_totals<'a>(
    installs: &'a DataFrame,
    paid: &[bool],
    totals: &'a DataFrame,
    local_day: impl Fn(i64) -> i32 + Sync,
) -> Result<Vec<Option<Cost<'a>>>> {
    let (total_names, days) = (source_names(totals)?, totals.dates("date")?);
    let (amounts, currencies) = (totals.floats("cost")?, totals.text("currency")?);
    let mut by_source_day: HashMap<_, Option<Cost>> = HashMap::default();
    for row in 0..totals.height() {
        if let (Some(day), Some(amount)) = (days.get(row), amounts.get(row)) {
            let cost = Cost { amount, currency: currencies.get(row), origin: "daily_totals" };
            // A second row is a second currency, which cannot be added to the first.
            let entry = by_source_day.entry((total_names(row), day));
            entry.and_modify(|cost| *cost = None).or_insert(Some(cost));
        }
    }
    let (names, times) = (source_names(installs)?, installs.times("install_time")?);
    let totals_name_apps = totals.has_values("app_id");
    let key_of = |row: usize| {
        let day = local_day(times.get(row).filter(|_| paid[row])?);
        let mut key = names(row);
        key[0] = key[0].filter(|_| totals_name_apps);
        let coarser = (1..SOURCE_KEY.len())
            .rev()
            .map(|depth| (std::array::from_fn(|level| key[level].filter(|_| level <= depth)), day));
        coarser.into_iter().find(|key| by_source_day.contains_key(key))
    };
    let covered = Codes::new((0..installs.height()).map(key_of));
    let sizes = covered.sizes();
    let shares = covered.look_up(|row| {
        let total = by_source_day[&key_of(row)?]?;
        Some(Cost { amount: total.amount / f64::from(sizes[covered.get(row)? as usize]), ..total })
    });
    Ok(shares.into_iter().map(Option::flatten).collect())
}
