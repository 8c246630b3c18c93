//! What the installs of each source add up to.

use adsift_core::{FraudType, Level, Result};
use adsift_table::expr::{is_true, left_join, only_where};
use adsift_table::{FrameExt, category};
use polars::prelude::*;

use super::hits::ReasonHit;
use crate::features::frame::Features;
use crate::model::outcome::Outcome;
use crate::model::source::Subject;
use crate::reasons::detectors::Detector;

/// A reason is listed for a source when one in this many of its fraudulent installs has it.
const LISTED_ONE_IN: u32 = 10;

/// The columns of the scored installs that summaries read, with the numbers of their sources.
pub(super) struct Ledger {
    pub(super) installs: DataFrame,
    /// The `reason` of each hit on a fraudulent install, with the numbers of its sources.
    hits: DataFrame,
}

impl Ledger {
    pub(super) fn of(
        features: &Features,
        installs: &DataFrame,
        hits: &[ReasonHit],
    ) -> Result<Self> {
        let levels =
            Level::ALL.iter().map(|level| col("fraud_level").eq(lit(level.id())).alias(level.id()));
        let types =
            FraudType::ALL.iter().map(|kind| col("fraud_type").eq(lit(kind.id())).alias(kind.id()));
        let is_fraud = || col("fraud_type").is_not_null();
        let is_at_risk =
            is_fraud().or(col("breaches_contract")).and(is_true(col("vendor_rejected")).not());
        // Text compares slowly, so the currencies' codes stand for them.
        let currency = col("currency").cast(category()).to_physical().fill_null(lit(u32::MAX));
        let figures = [
            is_fraud().alias("is_fraud"),
            col("tti_seconds"),
            col("suspect_score"),
            col("cost"),
            only_where(is_at_risk, col("cost")).alias("cost_at_risk"),
            only_where(col("cost").is_not_null(), currency).alias("currency"),
        ];
        let installs = installs
            .clone()
            .lazy()
            .select(levels.chain(types).chain(figures).collect::<Vec<_>>())
            .collect()?;
        let sources = features.frame().select(Subject::ALL.map(Subject::id))?;

        let fraud = installs.flags("is_fraud")?.rechunk();
        let on_fraud = || hits.iter().filter(|hit| fraud.get(hit.hit.row()) == Some(true));
        let rows = IdxCa::from_iter_values(PlSmallStr::EMPTY, on_fraud().map(|hit| hit.hit.row));
        let reasons = Column::new(
            "reason".into(),
            on_fraud().map(|hit| hit.reason as u32).collect::<Vec<_>>(),
        );
        let hits = sources.take(&rows)?.hstack(&[reasons])?;
        let others = features.frame().select(["is_excluded", "day", "placement"])?;
        Ok(Self { installs: installs.hstack(sources.columns())?.hstack(others.columns())?, hits })
    }

    /// A row for each source that has installs, under its `number`.
    pub(super) fn totals(&self, subject: Subject) -> LazyFrame {
        let counted = Level::ALL
            .iter()
            .map(|level| level.id())
            .chain(FraudType::ALL.iter().map(|kind| kind.id()));
        let figures = [
            len().alias("installs"),
            cols(counted).as_expr().sum(),
            col("is_fraud").sum().alias("accused"),
            col("is_excluded").all(true).alias("excluded"),
            col("tti_seconds").median().alias("median_tti_seconds"),
            cols(["cost", "cost_at_risk"]).as_expr().sum(),
            col("cost").count().alias("priced_installs"),
            col("currency").min(),
            col("currency").max().alias("last_currency"),
            col("suspect_score").count().alias("scored_installs"),
            col("suspect_score").mean().alias("suspect_score_mean"),
            col("suspect_score").max().alias("suspect_score_max"),
        ];
        // Amounts in different currencies are never added. Sums gather noise in their last bits.
        let has_one_currency = || col("currency").eq(col("last_currency"));
        let amount = |name: &str| {
            only_where(has_one_currency(), col(name).round(6, RoundMode::HalfAwayFromZero))
                .alias(name)
        };
        let currency =
            only_where(has_one_currency().and(col("currency").neq(lit(u32::MAX))), col("currency"));
        // Leaving the organic installs out first would copy every column.
        let is_used = self.installs.has_values(subject.id());
        (if is_used { self.installs.clone() } else { self.installs.clear() })
            .lazy()
            .with_predicate_pushdown(false)
            .group_by([col(subject.id()).alias("number")])
            .agg(figures)
            .filter(col("number").is_not_null())
            .with_columns([
                amount("cost"),
                amount("cost_at_risk"),
                currency.alias("currency"),
                (col("installs") - col("priced_installs")).alias("installs_without_cost"),
                commonest_type().alias("fraud_type"),
            ])
    }

    /// Per `number`, the `reasons` raised on the source or on many of its fraudulent installs, most
    /// installs first.
    pub(super) fn reasons(
        &self,
        subject: Subject,
        detectors: &[Detector],
        outcomes: &[Outcome],
        totals: LazyFrame,
    ) -> Result<LazyFrame> {
        let raised = outcomes.iter().zip(0_u32..).flat_map(|(outcome, reason)| {
            let own =
                outcome.findings.iter().filter(move |finding| finding.source.subject == subject);
            own.map(move |finding| (finding.source.number, reason))
        });
        let (numbers, raised): (Vec<u32>, Vec<u32>) = raised.unzip();
        let on_sources = df!("number" => numbers, "reason" => raised)?
            .lazy()
            .with_column(lit(true).alias("is_raised"));
        let on_installs = (self.hits.clone().lazy())
            .select([col(subject.id()).alias("number"), col("reason")])
            .with_column(lit(false).alias("is_raised"));
        let counts = concat([on_sources, on_installs], UnionArgs::default())?
            .group_by([col("number"), col("reason")])
            .agg([col("is_raised").any(true), col("is_raised").not().sum().alias("hits")]);
        let is_common = (col("hits") * lit(LISTED_ONE_IN)).gt_eq(col("accused"));
        let ids = Series::new(
            "id".into(),
            detectors.iter().map(|detector| &*detector.id).collect::<Vec<_>>(),
        );
        let most_first = SortMultipleOptions::default().with_order_descending_multi([true, false]);
        Ok(left_join(counts, totals.select([col("number"), col("accused")]), &["number"])
            .filter(col("is_raised").or(is_common))
            .sort(["hits", "reason"], most_first)
            .with_column(lit(ids).gather(col("reason"), false).alias("reasons"))
            .group_by([col("number")])
            .agg([col("reasons")]))
    }
}

/// Of equally common types, the first declared.
fn commonest_type() -> Expr {
    let is_commonest = |kind: &FraudType| {
        let beats = FraudType::ALL.iter().map(|other| col(kind.id()).gt_eq(col(other.id())));
        beats.fold(col("accused").gt(lit(0)), Expr::and)
    };
    let kinds = FraudType::ALL.iter().map(|kind| only_where(is_commonest(kind), lit(kind.id())));
    kinds.reduce(Expr::fill_null).unwrap_or(lit(NULL))
}
