//! Prices per install, from the settings.

use adsift_core::Result;
use adsift_core::schema::SOURCE_KEY;
use adsift_table::{FrameExt, category_column, float_column, look_up};
use polars::prelude::*;
use serde::{Deserialize, Serialize};

use crate::event_price::EventPrice;
use crate::market::{Market, best_fit};

adsift_core::settings! {
    /// What installs cost where the log does not say, and what events cost.
    pub struct CostSettings {
        /// Prices per install. An entry may name `app_id`, `publisher`, `tracker`, `site` and `country`;
        /// of those that fit an install, the one that names most wins, then the first. Example:
        /// cpi = [{ publisher = "Acme Ads", country = "US", amount = 2.4, currency = "USD" }]
        cpi: Vec<Price> = Vec::new(),
        /// Prices per event, narrowed in the same way. Give an `amount` and `currency`, or a `share` of the
        /// event's revenue. Only an install's first such event is billed, unless `per = "event"`. Example:
        /// cpa = [{ event = "level_5", amount = 5, currency = "USD" }]
        cpa: Vec<EventPrice> = Vec::new(),
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Price {
    #[serde(alias = "app")]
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
    fn market(&self) -> Market<'_> {
        [&self.app_id, &self.publisher, &self.tracker, &self.site, &self.country]
            .map(Option::as_deref)
    }
}

impl CostSettings {
    pub fn validate(&self) -> Result<()> {
        self.cpa.iter().try_for_each(EventPrice::validate)
    }

    /// The price of an event of an install in that app, publisher, tracker, site and country.
    pub fn event_price(&self, event: &str, market: Market<'_>) -> Option<&EventPrice> {
        let prices = self.cpa.iter().filter(|price| price.event == event);
        best_fit(prices.map(|price| (price.market(), price)), market)
    }
}

/// Per install, `amount` and `amount_currency` by the price that fits it best.
pub(crate) fn listed_prices(installs: &DataFrame, prices: &[Price]) -> Result<Vec<Column>> {
    let keys = [&SOURCE_KEY[..], &["country"]].concat();
    Ok(look_up(&installs.select(keys.iter().copied())?, &keys, |markets| {
        let [app, publisher, tracker, site] = SOURCE_KEY.map(|name| markets.text(name));
        let (names, countries) = ([app?, publisher?, tracker?, site?], markets.text("country")?);
        let best = |row: usize| {
            let [app, publisher, tracker, site] = names.map(|level| level.get(row));
            let market = [app, publisher, tracker, site, countries.get(row)];
            best_fit(prices.iter().map(|price| (price.market(), price)), market)
        };
        let best: Vec<Option<&Price>> = (0..markets.height()).map(best).collect();
        Ok(vec![
            float_column("amount", best.iter().map(|&price| Some(price?.amount))),
            category_column("amount_currency", best.iter().map(|&price| Some(&*price?.currency)))?,
        ])
    })?)
}
