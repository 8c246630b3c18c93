//! From the reasons' outcomes to scores, findings and actions.

mod credit;
mod findings;
mod rollup;
mod score;
mod summary;

use adsift_core::manifest::ReasonStatus;
use adsift_core::schema::JUDGED_INSTALLS;
use adsift_core::{FraudType, Level, Result};
use adsift_table::{conform, list_column};
use polars::prelude::*;

use self::score::Scores;
use crate::reason::Outcome;
use crate::traffic::{Subject, Traffic};
use crate::{Verdicts, reasons};

pub(crate) fn give(traffic: &Traffic, mut outcomes: Vec<Outcome>) -> Result<Verdicts> {
    score::count_evidence_once(traffic, &mut outcomes)?;
    let scores = Scores::of(traffic, &outcomes)?;
    let ((installs, findings), sources) = rayon::join(
        || rayon::join(|| installs(traffic, &scores), || findings::frame(traffic, &outcomes)),
        || rollup::Rollup::of(traffic, &scores, &outcomes),
    );
    let sources = sources?;
    let statuses = reasons().iter().zip(&outcomes).map(|(reason, outcome)| ReasonStatus {
        id: reason.id.to_owned(),
        title: reason.title.to_owned(),
        checked: outcome.not_checked.is_none(),
        why: outcome.not_checked.clone(),
        installs: outcome.hits.len() as u64,
    });
    Ok(Verdicts {
        installs: installs?,
        findings: findings?,
        sites: sources.frame(Subject::Site)?,
        trackers: sources.frame(Subject::Tracker)?,
        publishers: sources.frame(Subject::Publisher)?,
        segments: sources.segments()?,
        reasons: statuses.collect(),
        warnings: traffic
            .warnings
            .iter()
            .chain(outcomes.iter().flat_map(|outcome| &outcome.warning))
            .cloned()
            .collect(),
    })
}

fn installs(traffic: &Traffic, scores: &Scores) -> Result<DataFrame> {
    let rows = || 0..traffic.len();
    let verdict = [
        traffic.frame.column("tti_seconds")?.clone(),
        traffic.frame.column("events")?.clone(),
        Column::new("fraud_score".into(), &scores.points),
        text_column("fraud_level", scores.points.iter().map(|&p| Some(Level::of_score(p).id()))),
        list_column(
            "reasons",
            rows().map(|row| Some(scores.reasons(row).map(|reason| reasons()[reason].id))),
        ),
        text_column("fraud_type", scores.types.iter().map(|kind| kind.map(FraudType::id))),
    ];
    let installs =
        traffic.evidence.installs.hstack(&verdict)?.hstack(&credit::columns(traffic, scores)?)?;
    Ok(conform(&installs, &JUDGED_INSTALLS)?)
}

fn text_column<'a>(name: &str, values: impl Iterator<Item = Option<&'a str>>) -> Column {
    StringChunked::from_iter_options(name.into(), values).into_column()
}

fn int_column(name: &str, values: impl Iterator<Item = Option<u64>>) -> Column {
    let values = values.map(|value| value.map(|value| i64::try_from(value).unwrap_or(i64::MAX)));
    Int64Chunked::from_iter_options(name.into(), values).into_column()
}

fn float_column(name: &str, values: impl Iterator<Item = Option<f64>>) -> Column {
    Float64Chunked::from_iter_options(name.into(), values).into_column()
}
