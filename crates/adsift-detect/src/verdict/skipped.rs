//! The reasons that had to skip a source, and why.

use adsift_core::Result;
use adsift_table::expr::left_join;
use adsift_table::{FrameExt, category, list_column};
use polars::prelude::*;

use crate::features::frame::Features;
use crate::model::basis::Basis;
use crate::model::outcome::Outcome;
use crate::model::source::Subject;
use crate::reasons::registry::reasons;

/// For each basis of a reason that was checked, the `installs` of each `cell` that lack it, by `why`.
pub(super) struct Skipped(Vec<(Basis, DataFrame)>);

impl Skipped {
    pub(super) fn of(features: &Features, outcomes: &[Outcome]) -> Result<Self> {
        let has_clicks = features.sources.sites().column("clicks_in_period")?.is_not_null();
        let has_clicks = has_clicks.take(features.frame().numbers("site")?)?;
        let installs =
            features.frame().hstack(&[has_clicks.with_name("has_clicks".into()).into_column()])?;
        let sources = Subject::ALL.map(|subject| col(subject.id()).first());
        let mut tables: Vec<(Basis, DataFrame)> = Vec::new();
        for (_, basis) in checked(outcomes) {
            if tables.iter().all(|(known, _)| *known != basis) {
                let (lacks, why) = lack_of(basis);
                let table = (installs.clone().lazy().filter(col("site").is_not_null().and(lacks)))
                    .with_column(why.cast(category()).alias("why"))
                    .group_by([col("cell"), col("why")])
                    .agg([&sources[..], &[len().alias("skipped")]].concat());
                tables.push((basis, table.collect()?));
            }
        }
        Ok(Self(tables))
    }

    /// `not_checked` for the sources, which have their `number` and `installs`.
    pub(super) fn column(
        &self,
        sources: &DataFrame,
        subject: Subject,
        outcomes: &[Outcome],
    ) -> Result<Column> {
        let mut causes = Vec::new();
        for (basis, cells) in &self.0 {
            let commonest_first =
                SortMultipleOptions::default().with_order_descending_multi([true, false]);
            let skipped = (cells.clone().lazy())
                .group_by([col(subject.id()).alias("number"), col("why")])
                .agg([col("skipped").sum()])
                .sort(["skipped", "why"], commonest_first)
                .group_by([col("number")])
                .agg([col("skipped").sum(), col("why").first()]);
            let is_most = (col("skipped") * lit(2)).gt(col("installs"));
            let why = when(is_most).then(col("why")).otherwise(lit(NULL)).alias("why");
            let table =
                left_join(sources.select(["number", "installs"])?.lazy(), skipped, &["number"]);
            causes.push((*basis, table.select([why.cast(category())]).collect()?));
        }
        let mut of_reasons = Vec::new();
        for (id, basis) in checked(outcomes) {
            for (_, table) in causes.iter().filter(|(known, _)| *known == basis) {
                of_reasons.push((id, table.text("why")?));
            }
        }
        let lines = |row: usize| -> Vec<String> {
            of_reasons
                .iter()
                .filter_map(|(id, why)| Some(format!("{id}: {}", why.get(row)?)))
                .collect()
        };
        let lines: Vec<_> = (0..sources.height()).map(lines).collect();
        Ok(list_column(
            "not_checked",
            lines.iter().map(|lines| Some(lines.iter().map(String::as_str))),
        ))
    }
}

/// The reasons that were checked in this run and have a basis. The manifest tells of the others.
fn checked<'a>(outcomes: &'a [Outcome]) -> impl Iterator<Item = (&'static str, Basis)> + 'a {
    let checked: Vec<bool> = outcomes.iter().map(|outcome| outcome.not_checked.is_none()).collect();
    reasons()
        .iter()
        .zip(checked)
        .filter_map(|(reason, is_checked)| Some((reason.id, reason.basis.filter(|_| is_checked)?)))
}

/// Whether an install lacks the basis, and what is then said of its source's installs.
fn lack_of(basis: Basis) -> (Expr, Expr) {
    match basis {
        Basis::Delay => (col("delay").is_null(), col("timing_fault")),
        Basis::ExactTime => (col("exact_tti").is_null(), col("timing_fault")),
        // Only Android tells other apps that a download began, so iOS has nothing to miss.
        Basis::StoreTimes => (
            col("touch_after_download").is_null().and(col("platform").neq_missing(lit("ios"))),
            col("timing_fault"),
        ),
        Basis::Events => {
            (col("watched_seconds").is_null(), lit("the events log does not cover them"))
        }
        Basis::Clicks => (
            col("is_click").and(col("has_click_log")).and(col("has_clicks")).not(),
            lit("the clicks log has no clicks for them"),
        ),
        Basis::Address => {
            (col("address").is_null(), lit("their addresses are missing, masked or shared"))
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn a_source_with_a_wrong_clock_says_that_it_was_not_timed() {
        let week = Week::honest().suspect(60, |_, install| {
            let tti = install.seconds_to_install();
            install.tti(tti - 5.0 * HOUR);
        });
        let skipped = week.judge().not_checked();
        let expected = "flat_tti: their times are often negative, or shifted by a time zone";
        assert!(skipped.iter().any(|line| line == expected), "{skipped:?}");
        assert!(!skipped.concat().contains("no_events"), "{skipped:?}");
    }

    #[test]
    fn store_times_are_missed_on_android_but_not_on_ios() {
        for (platform, is_missed) in [("android", true), ("ios", false)] {
            let week = Week::honest().everywhere(|install| {
                install.download_began(5.0);
            });
            let week = week.suspect(60, |_, install| {
                install.set("platform", platform);
            });
            let skipped = week.judge().not_checked().concat();
            assert_eq!(skipped.contains("click_injection"), is_missed, "{skipped}");
        }
    }

    #[test]
    fn a_source_with_every_value_skips_nothing() {
        let week = Week::honest().suspect(60, |_, install| {
            install.download_began(5.0);
        });
        assert_eq!(week.judge().not_checked(), [""; 0]);
    }
}
