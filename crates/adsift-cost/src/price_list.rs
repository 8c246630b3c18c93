//! Prices per install, from the settings.

use adsift_core::schema::SOURCE_KEY;
use adsift_core::{Result, country_code};
use adsift_table::expr::look_up;
use adsift_table::{FrameExt, category_column, float_column};
use polars::prelude::*;
use serde::{Deserialize, Serialize};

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
            country.is_some_and(|country| country_code(country) == country_code(wanted))
        });
        let named = wanted.into_iter().chain([&self.country]).flatten().count();
        (source_fits && country_fits).then_some(named)
    }
}

/// Per install, `amount` and `amount_currency` by the price that fits it best.
pub(crate) fn listed_prices(installs: &DataFrame, prices: &[Price]) -> Result<Vec<Column>> {
    let keys = [&SOURCE_KEY[..], &["country"]].concat();
    Ok(look_up(&installs.select(keys.iter().copied())?, &keys, |markets| {
        let [app, publisher, tracker, site] = SOURCE_KEY.map(|name| markets.text(name));
        let (names, countries) = ([app?, publisher?, tracker?, site?], markets.text("country")?);
        let best = |row: usize| {
            let (names, country) = (names.map(|level| level.get(row)), countries.get(row));
            let fitting =
                prices.iter().filter_map(|price| Some((price.fit(names, country)?, price)));
            fitting.rev().max_by_key(|&(named, _)| named).map(|(_, price)| price)
        };
        let best: Vec<Option<&Price>> = (0..markets.height()).map(best).collect();
        Ok(vec![
            float_column("amount", best.iter().map(|&price| Some(price?.amount))),
            category_column("amount_currency", best.iter().map(|&price| Some(&*price?.currency)))?,
        ])
    })?)
}
