//! Each source's retention and revenue per install, beside what its peers get from like installs.
//!
//! These figures accuse no one. They show traffic that is real but worth little.

use adsift_core::Result;
use adsift_table::expr::{cols_named, left_join, only_where};
use adsift_table::{FrameExt, Numbering};
use polars::prelude::*;

use crate::features::frame::Features;
use crate::model::source::Subject;

/// The features that are averaged, each with the name of its mean.
const MEASURES: [(&str, &str); 2] =
    [("is_retained", "retention"), ("revenue", "revenue_per_install")];

/// An install's peers are the narrowest of these groups that has enough. The day matters because
/// older installs have had longer to pay.
const PEER_GROUPS: [&[&str]; 3] = [&["market", "day"], &["market"], &["app"]];
const MIN_PEER_INSTALLS: u32 = 30;

/// Values are added as whole millionths, so that no sum depends on the order of its terms.
const MILLION: f64 = 1e6;

/// Counts and sums of the paid installs that share their sources, market and day.
pub(super) struct UserValue(DataFrame);

impl UserValue {
    pub(super) fn of(features: &Features, installs: &DataFrame) -> Result<Self> {
        let is_honest = installs.column("fraud_type")?.is_null().into_series();
        let is_peer = lit(is_honest).and(col("is_excluded").not());
        let sums = MEASURES.into_iter().flat_map(|(measure, _)| {
            let all = millionths(col(measure).cast(DataType::Float64));
            let peers = only_where(col("is_peer"), all.clone());
            [("all", all), ("peers", peers)].into_iter().flat_map(move |(whose, values)| {
                [
                    values.clone().count().alias(format!("{measure}_{whose}")),
                    values.sum().alias(format!("{measure}_{whose}_sum")),
                ]
            })
        });
        let keys =
            [&Subject::ALL.map(Subject::id)[..], &["app", "market", "day", "revenue_currency"]]
                .concat();
        // The site stands for its tracker and publisher, and the market for its app.
        let distinct =
            [&["site", "market", "day"], &Subject::SEGMENTS.map(Subject::id)[..]].concat();
        let is_watched = col("site").is_not_null().and(col("watched_seconds").is_not_null());
        let parts = Numbering::of(features.frame(), &distinct, is_watched)?;
        let described = features.frame().select(keys)?.take(&parts.first_rows)?;
        let sums = (features.lazy())
            .with_columns([
                is_peer.alias("is_peer"),
                lit(parts.numbers.into_series()).alias("part"),
            ])
            .group_by([col("part")])
            .agg(sums.collect::<Vec<_>>());
        let described = described.lazy().with_row_index("part", None);
        Ok(Self(left_join(described, sums, &["part"]).collect()?))
    }

    /// Adds the figures to a table that has each source under its `number`.
    pub(super) fn joined_to(&self, table: DataFrame, subject: Subject) -> Result<DataFrame> {
        if !self.0.has_values(subject.id()) {
            return Ok(table);
        }
        let mut parts = self.0.clone().lazy();
        let mut totals = vec![
            col("is_retained_all").sum().alias("retention_installs"),
            col("revenue_currency").first(),
        ];
        for (measure, name) in MEASURES {
            let (installs, expected) = (format!("{measure}_all"), format!("{measure}_expected"));
            let among_peers = peer_mean(measure, subject)? * col(&installs).cast(DataType::Float64);
            parts = parts.with_column(whole(among_peers).alias(&expected));
            let compared = only_where(col(&expected).is_not_null(), col(&installs));
            totals.extend([
                mean(col(format!("{measure}_all_sum")), col(&installs)).alias(name),
                mean(col(&expected), compared).alias(format!("peer_{name}")),
            ]);
        }
        let figures = parts.group_by([col(subject.id()).alias("number")]).agg(totals);
        Ok(left_join(table.lazy(), figures, &["number"]).collect()?)
    }
}

/// In millionths. A source is never its own peer.
fn peer_mean(measure: &str, subject: Subject) -> Result<Expr> {
    let mut mean = lit(NULL).cast(DataType::Float64);
    for group in PEER_GROUPS {
        let of_others = |name: String| -> Result<Expr> {
            let own = col(&name).sum().over(cols_named(&[group, &[subject.id()]].concat()))?;
            Ok((col(&name).sum().over(cols_named(group))? - own).cast(DataType::Float64))
        };
        let installs = of_others(format!("{measure}_peers"))?;
        let sum = of_others(format!("{measure}_peers_sum"))?;
        let is_enough = installs.clone().gt_eq(lit(MIN_PEER_INSTALLS));
        mean = mean.fill_null(only_where(is_enough, sum / installs));
    }
    Ok(mean)
}

fn mean(millionths: Expr, installs: Expr) -> Expr {
    let installs = installs.sum().cast(DataType::Float64);
    only_where(installs.clone().gt(lit(0.0)), whole(millionths.sum() / installs) / lit(MILLION))
}

fn millionths(value: Expr) -> Expr {
    whole(value * lit(MILLION))
}

fn whole(value: Expr) -> Expr {
    value.round(0, RoundMode::HalfAwayFromZero)
}
