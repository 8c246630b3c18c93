//! What each install has paid, in the one currency that its app's revenue is counted in.

use adsift_core::Result;
use adsift_core::text::thousands;
use adsift_table::category;
use adsift_table::expr::{left_join, only_where};
use polars::prelude::*;

/// Adds `revenue` and `revenue_currency` to the installs' `rows`. Both are null in an app whose
/// `owned` events hold no revenue.
pub(super) fn joined(
    rows: LazyFrame,
    owned: &DataFrame,
    warnings: &mut Vec<String>,
) -> Result<LazyFrame> {
    let payments = (owned.select(["row", "app", "revenue", "currency"])?.lazy())
        .filter(col("revenue").neq(lit(0.0)))
        .with_column(col("currency").cast(DataType::String))
        .collect()?;
    let commonest_first = SortMultipleOptions::default().with_order_descending_multi([true, false]);
    let currencies = (payments.clone().lazy().group_by([col("app"), col("currency")]))
        .agg([len().alias("payments")])
        .sort(["payments", "currency"], commonest_first)
        .filter(col("app").is_first_distinct())
        .collect()?;
    let counted =
        left_join(payments.clone().lazy(), currencies.clone().lazy(), &["app", "currency"])
            .filter(col("payments").is_not_null())
            .collect()?;
    warnings.extend(left_out_warning(payments.height() - counted.height()));

    let sums = counted.lazy().group_by([col("row")]).agg([col("revenue").sum()]);
    let rows = left_join(left_join(rows, sums, &["row"]), currencies.lazy(), &["app"]);
    Ok(rows.with_columns([
        only_where(col("payments").is_not_null(), col("revenue").fill_null(lit(0.0)))
            .alias("revenue"),
        col("currency").cast(category()).alias("revenue_currency"),
    ]))
}

fn left_out_warning(payments: usize) -> Option<String> {
    (payments > 0).then(|| {
        format!(
            "payments left out of revenue per install, as they are not in their app's commonest \
             currency: {}. To count them, export the events' revenue in one currency",
            thousands(payments as u64)
        )
    })
}
