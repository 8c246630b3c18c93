//! Fills the gaps in the installs' costs.

use adsift_core::Result;
use adsift_table::expr::{is_true, only_where};
use adsift_table::{FrameExt, category};
use polars::prelude::*;

use crate::price_list::{CostSettings, listed_prices};
use crate::{daily_totals, warnings};

#[derive(Debug)]
pub struct Priced {
    /// With `cost` and `currency` filled in where they can be, and `cost_origin`.
    pub installs: DataFrame,
    /// The money in daily totals that reached no install.
    pub warnings: Vec<String>,
}

/// `local_day` gives the day that daily totals put an instant on.
pub fn fill_costs(
    installs: &DataFrame,
    click_counts: &DataFrame,
    local_day: impl Fn(i64) -> i32,
    settings: &CostSettings,
) -> Result<Priced> {
    let logged = [
        col("is_organic"),
        col("cost"),
        col("currency").cast(category()),
        only_where(col("cost").is_not_null(), word("log")).alias("cost_origin"),
    ];
    let mut costs = installs.clone().lazy().select(logged).collect()?;
    if !settings.cpi.is_empty() {
        costs = fill(&costs, &listed_prices(installs, &settings.cpi)?, "cpi_table")?;
    }
    let spread = (click_counts.has_values("cost") && installs.height() > 0)
        .then(|| daily_totals::spread(installs, click_counts, local_day))
        .transpose()?;
    if let Some(spread) = &spread {
        costs = fill(&costs, &spread.shares, "daily_totals")?;
    }
    let mut priced = installs.clone();
    for column in costs.into_columns() {
        priced.with_column(column)?;
    }
    let warnings = spread.map(|spread| warnings::of(&spread, &priced)).transpose()?;
    Ok(Priced { installs: priced, warnings: warnings.unwrap_or_default() })
}

/// Gives the `amounts` to the paid installs that have no cost yet.
fn fill(costs: &DataFrame, amounts: &[Column], origin: &str) -> Result<DataFrame> {
    let is_paid = is_true(col("is_organic")).not();
    let is_filled = is_paid.and(col("cost").is_null()).and(col("amount").is_not_null());
    let filled = |name: &str, value: Expr| {
        when(is_filled.clone()).then(value).otherwise(col(name)).alias(name)
    };
    let costs = costs.hstack(amounts)?.lazy().select([
        col("is_organic"),
        filled("cost", col("amount")),
        filled("currency", col("amount_currency")),
        filled("cost_origin", word(origin)),
    ]);
    Ok(costs.collect()?)
}

fn word(text: &str) -> Expr {
    lit(text).cast(category())
}
