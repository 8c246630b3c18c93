//! Spreads each day's total evenly over that day's installs, at whatever level it is given.

use adsift_core::Result;
use adsift_table::expr::{cols_named, is_true, left_join, only_where};
use adsift_table::{FrameExt, category, date_column};
use polars::prelude::*;

/// The levels below the app, widest first.
const LEVELS: [&str; 3] = ["publisher", "tracker", "site"];

const KEY: [&str; 5] = ["date", "app_id", "publisher", "tracker", "site"];

/// Per install, `amount` and `amount_currency`: its share of the narrowest total that covers it.
pub(crate) fn shares(
    installs: &DataFrame,
    click_counts: &DataFrame,
    local_day: impl Fn(i64) -> i32,
) -> Result<Vec<Column>> {
    let names = || KEY[1..].iter().map(|&name| col(name).cast(category()));
    let totals = click_counts
        .clone()
        .lazy()
        .filter(col("cost").is_not_null().and(col("date").is_not_null()))
        .with_columns(names().collect::<Vec<_>>())
        .group_by_stable(cols_named(&KEY))
        .agg([len(), col("cost").first(), col("currency").first().cast(category())])
        .with_row_index("total", None)
        .collect()?;

    let days = installs.times("install_time")?.iter().map(|time| time.map(&local_day));
    let mut covered = installs.hstack(&[date_column("date", days)])?.lazy();
    covered = covered
        .select([col("date"), col("is_organic")].into_iter().chain(names()).collect::<Vec<_>>());
    let no_name = || lit(NULL).cast(category());
    if !click_counts.has_values("app_id") {
        covered = covered.with_column(no_name().alias("app_id"));
    }
    let numbers = || totals.clone().lazy().select(cols_named(&[&KEY[..], &["total"]].concat()));
    for level in LEVELS.into_iter().rev() {
        covered =
            left_join(covered, numbers().rename(["total"], [format!("{level}_total")], true), &KEY)
                .with_column(no_name().alias(level));
    }
    let narrowest =
        col("site_total").fill_null(col("tracker_total")).fill_null(col("publisher_total"));
    let covered =
        covered.select([only_where(is_true(col("is_organic")).not(), narrowest).alias("total")]);

    // A second row is a second currency, which cannot be added to the first.
    let share = only_where(col("len").eq(lit(1)), col("cost") / len().over([col("total")])?);
    let amounts = totals.lazy().select(cols_named(&["total", "len", "cost", "currency"]));
    let shares = left_join(covered, amounts, &["total"])
        .select([share.alias("amount"), col("currency").alias("amount_currency")]);
    Ok(shares.collect()?.into_columns())
}
