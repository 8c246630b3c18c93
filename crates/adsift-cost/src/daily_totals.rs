//! Spreads each day's total evenly over that day's billed installs, at whatever level it is given.

use adsift_core::Result;
use adsift_table::expr::{cols_named, is_true, left_join, only_where};
use adsift_table::{FrameExt, category, date_column};
use polars::prelude::*;

/// The levels below the app, widest first.
pub(crate) const LEVELS: [&str; 3] = ["publisher", "tracker", "site"];

const KEY: [&str; 5] = ["date", "app_id", "publisher", "tracker", "site"];

pub(crate) struct Spread {
    /// Per install, `amount` and `amount_currency`: its share of the narrowest total that covers it.
    pub(crate) shares: Vec<Column>,
    /// The totals that no billed install falls under, by day, source and currency.
    pub(crate) unmatched: DataFrame,
    /// The totals of sources that were charged in several currencies on one day.
    pub(crate) mixed: DataFrame,
}

/// Whether a source charges for the install.
pub(crate) fn is_billed() -> Expr {
    let is_free = col("is_organic").or(col("vendor_rejected")).or(col("is_reinstall"));
    is_true(is_free).not()
}

pub(crate) fn spread(
    installs: &DataFrame,
    click_counts: &DataFrame,
    local_day: impl Fn(i64) -> i32,
) -> Result<Spread> {
    let by_app = installs.has_values("app_id") && click_counts.has_values("app_id");
    let charges = click_counts
        .clone()
        .lazy()
        .filter(col("cost").is_not_null().and(col("date").is_not_null()))
        .with_columns(source_names(by_app))
        .group_by_stable(cols_named(&[&KEY[..], &["currency"]].concat()))
        .agg([col("cost").sum()])
        .collect()?;
    let totals = charges
        .clone()
        .lazy()
        .group_by_stable(cols_named(&KEY))
        .agg([
            len().alias("currencies"),
            col("cost").first(),
            col("currency").first().cast(category()),
        ])
        .with_row_index("total", None)
        .collect()?;

    let days = installs.times("install_time")?.iter().map(|time| time.map(&local_day));
    let dated = installs.hstack(&[date_column("date", days)])?.lazy();
    let covered = narrowest_totals(dated.with_columns(source_names(by_app)), &totals).collect()?;
    let billed = covered.clone().lazy().filter(col("is_billed"));
    let billed = billed.group_by([col("total")]).agg([len().alias("billed")]);
    let totals = left_join(totals.lazy(), billed, &["total"]).collect()?;

    // Amounts in two currencies cannot be added to one cost.
    let is_single = col("currencies").eq(lit(1));
    let share = when(col("is_billed")).then(col("cost") / col("billed")).otherwise(lit(0.0));
    let shares = left_join(covered.lazy(), totals.clone().lazy(), &["total"]).select([
        only_where(is_single.clone(), share).alias("amount"),
        col("currency").alias("amount_currency"),
    ]);
    let outcomes =
        totals.lazy().select(cols_named(&[&KEY[..], &["currencies", "billed"]].concat()));
    let charges = left_join(charges.lazy().filter(col("cost").neq(lit(0.0))), outcomes, &KEY);
    Ok(Spread {
        shares: shares.collect()?.into_columns(),
        unmatched: charges.clone().filter(col("billed").is_null()).collect()?,
        mixed: charges.filter(col("billed").is_not_null().and(is_single.not())).collect()?,
    })
}

fn no_name(column: &str) -> Expr {
    lit(NULL).cast(category()).alias(column)
}

/// The app counts only where both logs name it.
fn source_names(by_app: bool) -> Vec<Expr> {
    let app = if by_app { col("app_id").cast(category()) } else { no_name("app_id") };
    LEVELS.into_iter().map(|level| col(level).cast(category())).chain([app]).collect()
}

/// Per install, `is_billed` and the number of its `total`.
fn narrowest_totals(installs: LazyFrame, totals: &DataFrame) -> LazyFrame {
    let numbers = totals.clone().lazy().select(cols_named(&[&KEY[..], &["total"]].concat()));
    let mut covered = installs
        .with_column(is_billed().alias("is_billed"))
        .select(cols_named(&[&KEY[..], &["is_organic", "is_billed"]].concat()));
    for level in LEVELS.into_iter().rev() {
        let numbers = numbers.clone().rename(["total"], [format!("{level}_total")], true);
        covered = left_join(covered, numbers, &KEY).with_column(no_name(level));
    }
    let narrowest =
        col("site_total").fill_null(col("tracker_total")).fill_null(col("publisher_total"));
    let is_paid = is_true(col("is_organic")).not();
    covered.select([only_where(is_paid, narrowest).alias("total"), col("is_billed")])
}
