//! Adds what paid events cost to the money in a table of sources.

use adsift_core::Result;
use adsift_core::schema::{SOURCE_KEY, Table};
use adsift_table::conform;
use adsift_table::expr::{cols_named, left_join, only_where};
use polars::prelude::*;

/// Amounts in different currencies are never added: the source's are then null.
pub fn with_event_costs(
    sources: &DataFrame,
    table: &Table,
    events: &DataFrame,
) -> Result<DataFrame> {
    if events.height() == 0 {
        return Ok(sources.clone());
    }
    let key: Vec<&str> =
        SOURCE_KEY.into_iter().filter(|name| table.column(name).is_some()).collect();
    let is_at_risk =
        events.column("evidence")?.is_not_null().with_name("is_at_risk".into()).into_column();
    let costs = (events.hstack(&[is_at_risk])?.lazy().filter(col("cost").is_not_null()))
        .with_columns([
            col("currency").cast(DataType::String).fill_null(lit("")),
            only_where(col("is_at_risk"), col("cost")).alias("at_risk"),
        ])
        .group_by(cols_named(&key))
        .agg([
            col("cost").sum().alias("event_cost"),
            col("at_risk").sum().alias("event_cost_at_risk"),
            col("currency").min().alias("event_currency"),
            col("currency").max().alias("last_currency"),
        ]);
    let has_events = || col("event_cost").is_not_null();
    let has_no_other_cost = col("installs_without_cost").eq(col("installs"));
    let is_same =
        col("cost").is_not_null().and(col("currency").fill_null(lit("")).eq(col("event_currency")));
    let can_add = col("event_currency").eq(col("last_currency")).and(has_no_other_cost.or(is_same));
    let part = |name: &str| {
        only_where(col("can_add"), col(name).round(6, RoundMode::HalfAwayFromZero)).alias(name)
    };
    let with = |name: &str, value: Expr| {
        when(has_events()).then(only_where(col("can_add"), value)).otherwise(col(name)).alias(name)
    };
    let sum = |name: &str, of_events: &str| {
        with(
            name,
            (col(name).fill_null(lit(0.0)) + col(of_events)).round(6, RoundMode::HalfAwayFromZero),
        )
    };
    let own = sources.drop_many(["event_cost", "event_cost_at_risk"]).lazy();
    let joined = left_join(own, costs, &key).with_column(can_add.alias("can_add")).with_columns([
        sum("cost", "event_cost"),
        sum("cost_at_risk", "event_cost_at_risk"),
        with("currency", only_where(col("event_currency").neq(lit("")), col("event_currency"))),
        part("event_cost"),
        part("event_cost_at_risk"),
    ]);
    Ok(conform(&joined.collect()?, table)?)
}
