//! The tables of sites, trackers, publishers and segments.

use adsift_core::schema::{PUBLISHERS, SEGMENTS, SITES, SOURCE_KEY, TRACKERS};
use adsift_core::{Action, Level, Result};
use adsift_stats::wilson_interval;
use adsift_table::expr::{cols_named, is_true, left_join, only_where};
use adsift_table::{
    FrameExt, category, category_column, conform, date_column, float_column, list_column,
    sort_by_texts, stack,
};
use polars::prelude::*;
use rayon::prelude::*;

use super::course::Course;
use super::hits::ReasonHit;
use super::skipped::Skipped;
use super::summary::Ledger;
use super::user_value::UserValue;
use crate::features::frame::Features;
use crate::model::outcome::Outcome;
use crate::model::settings::DetectSettings;
use crate::model::source::Subject;
use crate::reasons::detectors::Detector;

/// A table for each subject, with a row for each of its sources in the order of their numbers.
pub(crate) struct Rollup(Vec<DataFrame>);

impl Rollup {
    pub(crate) fn of(
        features: &Features,
        installs: &DataFrame,
        detectors: &[Detector],
        outcomes: &[Outcome],
        hits: &[ReasonHit],
        settings: &DetectSettings,
    ) -> Result<Self> {
        let ledger = Ledger::of(features, installs, hits)?;
        let skipped = Skipped::of(features, outcomes)?;
        let user_value = UserValue::of(features, installs)?;
        // Each of these groups every install, so they are made in turn.
        let totals = Subject::ALL.map(|subject| ledger.totals(subject).collect());
        let tables = Subject::ALL.into_par_iter().zip(totals).map(|(subject, totals)| {
            let table = summarised(features, &ledger, totals?, detectors, outcomes, subject)?;
            let courses = courses(&table, &ledger, subject, settings)?;
            let columns = [
                actions(&courses, outcomes, subject, settings)?,
                date_column("fraud_since", courses.iter().map(|course| course.fraud_since)),
                skipped.column(&table, subject, outcomes)?,
            ];
            user_value.joined_to(with_shares(table, settings)?.hstack(&columns)?, subject)
        });
        let mut tables: Vec<DataFrame> = tables.collect::<Result<_>>()?;
        for subject in [Subject::Site, Subject::Tracker, Subject::Publisher] {
            let sites = &tables[Subject::Site as usize];
            tables[subject as usize] = with_its_sites(&tables[subject as usize], sites, subject)?;
        }
        Ok(Self(tables))
    }

    pub(crate) fn table(&self, subject: Subject) -> Result<DataFrame> {
        let (schema, segment) = match subject {
            Subject::Site => (&SITES, None),
            Subject::Tracker => (&TRACKERS, None),
            Subject::Publisher => (&PUBLISHERS, None),
            _ => (&SEGMENTS, Some("segment")),
        };
        let shares = ["fraud_share", "fraud_share_low", "fraud_share_high"];
        let is_assessed = || col("installs").gt(lit(0)).and(col("excluded").not());
        let table = (self.0[subject as usize].clone().lazy())
            .with_columns(shares.map(|share| only_where(is_assessed(), col(share)).alias(share)))
            .with_columns([
                col("action").alias("assessed_action"),
                lit(subject.id()).alias("dimension"),
            ]);
        let keys: Vec<&str> = SOURCE_KEY.into_iter().chain(segment).collect();
        Ok(conform(&sort_by_texts(&table.collect()?, &keys)?, schema)?)
    }

    pub(crate) fn segments(&self) -> Result<DataFrame> {
        let tables = Subject::SEGMENTS.into_iter().map(|subject| self.table(subject));
        Ok(stack(tables.collect::<Result<Vec<_>>>()?, &SEGMENTS)?)
    }
}

/// The sources with their installs' totals. One without installs counts zeros.
fn summarised(
    features: &Features,
    ledger: &Ledger,
    totals: DataFrame,
    detectors: &[Detector],
    outcomes: &[Outcome],
    subject: Subject,
) -> Result<DataFrame> {
    let reasons = ledger.reasons(subject, detectors, outcomes, totals.clone().lazy())?;
    let sources = features
        .sources
        .table(subject)
        .drop_many(["installs"])
        .lazy()
        .with_row_index("number", None);
    let counts = Level::ALL.iter().map(|level| level.id());
    let counts = counts.chain(["installs", "accused", "installs_without_cost", "scored_installs"]);
    let no_reasons = list_column("none", [Some([""; 0])].into_iter()).take_materialized_series();
    let mut table = left_join(left_join(sources, totals.lazy(), &["number"]), reasons, &["number"])
        .with_columns([
            cols(counts).as_expr().fill_null(lit(0_u32)),
            is_true(col("excluded")),
            col("reasons").fill_null(lit(no_reasons).first()),
        ])
        .collect()?;
    let currencies =
        Categorical32Chunked::from_cats_and_dtype(table.numbers("currency")?.clone(), category());
    table.with_column(currencies.into_series().into_column())?;
    Ok(table)
}

/// Each source's fraudulent installs and all its installs.
fn counts(table: &DataFrame) -> Result<impl Iterator<Item = (u64, u64)>> {
    let counts =
        table.numbers("accused")?.no_null_iter().zip(table.numbers("installs")?.no_null_iter());
    Ok(counts.map(|(fraud, installs)| (fraud.into(), installs.into())))
}

fn with_shares(table: DataFrame, settings: &DetectSettings) -> Result<DataFrame> {
    let intervals: Vec<(f64, f64)> = counts(&table)?
        .map(|(fraud, installs)| wilson_interval(fraud, installs, settings.confidence))
        .collect();
    Ok(table.hstack(&[
        float_column(
            "fraud_share",
            counts(&table)?.map(|(fraud, installs)| Some(fraud as f64 / installs as f64)),
        ),
        float_column("fraud_share_low", intervals.iter().map(|&(low, _)| Some(low))),
        float_column("fraud_share_high", intervals.iter().map(|&(_, high)| Some(high))),
    ])?)
}

/// A network blocks a site id under all its trackers, so only their installs together can block it.
fn courses(
    table: &DataFrame,
    ledger: &Ledger,
    subject: Subject,
    settings: &DetectSettings,
) -> Result<Vec<Course>> {
    let mut courses = Course::all(&ledger.installs, subject.id(), table.height(), settings)?;
    if subject == Subject::Site {
        let assessed = (ledger.installs.clone().lazy().filter(col("is_excluded").not()))
            .select(cols_named(&["placement", "day", "is_fraud"]))
            .collect()?;
        let together = Course::all(&assessed, "placement", table.height(), settings)?;
        for (own, placement) in courses.iter_mut().zip(table.numbers("placement")?.iter()) {
            match placement.map(|placement| together[placement as usize]) {
                Some(together) if together.action == Action::Block => *own = together,
                Some(_) => own.action = own.action.max(Action::Review),
                None => {}
            }
        }
    }
    Ok(courses)
}

/// What the counts call for, and at least a review where a finding on the source calls for one.
fn actions(
    courses: &[Course],
    outcomes: &[Outcome],
    subject: Subject,
    settings: &DetectSettings,
) -> Result<Column> {
    let mut actions: Vec<Action> = courses.iter().map(|course| course.action).collect();
    for finding in outcomes.iter().flat_map(|outcome| &outcome.findings) {
        if finding.source.subject == subject
            && (finding.urgent || finding.points >= settings.review_points)
        {
            let action = &mut actions[finding.source.number as usize];
            *action = Action::Review.min(*action);
        }
    }
    Ok(category_column("action", actions.iter().map(|action| Some(action.id())))?)
}

/// Gives each source its sites' clicks, and puts it up for review when one of its sites is blocked
/// or most of its installs are under review.
fn with_its_sites(table: &DataFrame, sites: &DataFrame, subject: Subject) -> Result<DataFrame> {
    let parent = match subject {
        Subject::Site => "number".to_owned(),
        parent => format!("{}_number", parent.id()),
    };
    let is = |action: Action| col("action").eq(lit(action.id()));
    let of_sites = (sites.clone().lazy())
        .with_columns([
            is(Action::Block).alias("holds_a_block"),
            only_where(is(Action::Review), col("installs").clip_min(lit(1_u32)))
                .alias("under_review"),
        ])
        .group_by([col(parent).alias("number")])
        .agg([
            col("clicks").count().alias("sites_with_clicks"),
            col("clicks").sum(),
            col("is_excluded").all(true).alias("excluded"),
            col("holds_a_block").any(true),
            col("under_review").sum(),
        ]);
    let calls_for_review =
        col("holds_a_block").or((col("under_review") * lit(2)).gt(col("installs")));
    let action = when(col("excluded"))
        .then(lit(Action::Ok.id()))
        .when(calls_for_review.and(is(Action::Block).not()))
        .then(lit(Action::Review.id()))
        .otherwise(col("action").cast(DataType::String));
    let clicks =
        only_where(col("sites_with_clicks").gt(lit(0)), col("clicks").clip_max(lit(MAX_CLICKS)));
    let rate = only_where(
        col("clicks").gt(lit(0.0)),
        col("installs").cast(DataType::Float64) / col("clicks"),
    );
    let own = table.drop_many(["clicks", "excluded"]).lazy();
    Ok(left_join(own, of_sites, &["number"])
        .with_columns([
            action.alias("action"),
            clicks.alias("clicks"),
            rate.alias("conversion_rate"),
        ])
        .collect()?)
}

/// The largest float that a 64-bit count holds.
const MAX_CLICKS: f64 = 9.223_372_036_854_775e18;
