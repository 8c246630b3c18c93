//! Names the money in daily totals that reached no install.

use adsift_core::Result;

use adsift_table::FrameExt;
use adsift_table::expr::cols_named;
use polars::prelude::*;

use crate::daily_totals::{LEVELS, Spread, is_billed};
use crate::money::money;

const EXAMPLES: usize = 3;

/// `priced` are the installs with their shares.
pub(crate) fn of(spread: &Spread, priced: &DataFrame) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    if spread.unmatched.height() > 0 {
        let unpriced = priced.clone().lazy().filter(is_billed().and(col("cost").is_null()));
        let hint = match largest_sources(unpriced, len())? {
            names if names.is_empty() => String::new(),
            names => format!(
                ". Installs without a cost come from {names}; if these are the same sources, give \
                 them the same names and days in both logs"
            ),
        };
        warnings.push(format!(
            "cost in the daily totals that matches no billed install of its source and day, and \
             so is in no sum: {}{hint}",
            amounts_and_sources(&spread.unmatched)?
        ));
    }
    if spread.mixed.height() > 0 {
        warnings.push(format!(
            "cost in the daily totals that is in no sum, as one source was charged in several \
             currencies on one day: {}; convert them to one currency",
            amounts_and_sources(&spread.mixed)?
        ));
    }
    Ok(warnings)
}

/// As in ``12.00 EUR, 40.00 USD, for sources such as `acme > spring` ``.
fn amounts_and_sources(charges: &DataFrame) -> Result<String> {
    let sums = charges.clone().lazy().group_by_stable([col("currency")]);
    let sums = sums.agg([col("cost").sum()]).collect()?;
    let mut sums: Vec<_> = sums.text("currency")?.iter().zip(sums.floats("cost")?.iter()).collect();
    sums.sort_by_key(|&(currency, _)| currency);
    let sums = sums.into_iter().map(|(currency, sum)| money(sum.unwrap_or(0.0), currency));
    let sources = largest_sources(charges.clone().lazy(), col("cost").sum())?;
    Ok(format!("{}, for sources such as {sources}", Vec::from_iter(sums).join(", ")))
}

fn largest_sources(rows: LazyFrame, size: Expr) -> Result<String> {
    let order = SortMultipleOptions::new().with_order_descending(true).with_maintain_order(true);
    let sources = rows.group_by_stable(cols_named(&LEVELS)).agg([size.alias("size")]);
    let sources = sources.sort(["size"], order).collect()?;
    let levels = LEVELS.map(|level| sources.text(level)).into_iter();
    let levels = levels.collect::<PolarsResult<Vec<_>>>()?;
    let paths = (0..sources.height().min(EXAMPLES)).map(|row| {
        let names = Vec::from_iter(levels.iter().filter_map(|level| level.get(row)));
        if names.is_empty() { "(no name)".to_owned() } else { format!("`{}`", names.join(" > ")) }
    });
    Ok(Vec::from_iter(paths).join(", "))
}
