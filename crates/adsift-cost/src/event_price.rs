//! `[[cost.cpa]]`: what an in-app event costs.

use adsift_core::{Error, Result};
use serde::{Deserialize, Serialize};

use crate::market::Market;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum BilledPer {
    /// Only an install's first such event.
    #[default]
    Install,
    Event,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EventPrice {
    pub event: String,
    #[serde(alias = "app")]
    app_id: Option<String>,
    publisher: Option<String>,
    tracker: Option<String>,
    site: Option<String>,
    country: Option<String>,
    amount: Option<f64>,
    /// Of the event's revenue.
    share: Option<f64>,
    currency: Option<String>,
    #[serde(default)]
    pub per: BilledPer,
}

impl EventPrice {
    pub(crate) fn market(&self) -> Market<'_> {
        [&self.app_id, &self.publisher, &self.tracker, &self.site, &self.country]
            .map(Option::as_deref)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let (cause, remedy) = match (self.amount, self.share) {
            (Some(_), Some(_)) | (None, None) => {
                ("needs either `amount` or `share`", "give one of them")
            }
            (Some(amount), _) if !(0.0..f64::MAX).contains(&amount) => {
                ("has a wrong `amount`", "give 0 or more")
            }
            (Some(_), _) if self.currency.is_none() => {
                ("has no `currency`", "give one, such as \"USD\"")
            }
            (_, Some(share)) if !(0.0..=1.0).contains(&share) => {
                ("has a wrong `share`", "give a number from 0 to 1, such as 0.1 for 10%")
            }
            _ => return Ok(()),
        };
        Err(Error::new(format_args!("the price of the event `{}` {cause}", self.event), remedy))
    }

    /// The cost and its currency. A share is in the revenue's own currency, where the log names it.
    pub fn of(
        &self,
        revenue: Option<f64>,
        currency: Option<&str>,
    ) -> (Option<f64>, Option<String>) {
        let own = self.currency.as_deref();
        match self.share {
            Some(share) => (
                revenue.map(|revenue| (revenue * share * 1e6).round() / 1e6),
                currency.or(own).map(str::to_uppercase),
            ),
            None => (self.amount, own.map(str::to_uppercase)),
        }
    }
}
