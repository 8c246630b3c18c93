//! `findings.parquet`: the sources' findings, then each install's.

use adsift_core::Result;
use adsift_core::schema::{FINDINGS, SOURCE_KEY};
use adsift_table::expr::{cols_named, only_where};
use adsift_table::{category, category_column, conform, float_column, int_column, stack};
use polars::prelude::*;
use rayon::prelude::*;

use super::hits::ReasonHit;
use crate::features::frame::Features;
use crate::model::measure::Measure;
use crate::model::outcome::Outcome;
use crate::model::source::Subject;
use crate::reasons::detectors::Detector;

/// Sentences are made this many at a time, and only the distinct ones are kept.
const HITS_PER_BATCH: usize = 16_384;

/// What findings on installs and on sources have in common.
struct Evidence<'a> {
    reason: &'a str,
    points: u32,
    measure: Option<Measure>,
    q_value: Option<f64>,
    sentence: String,
}

pub(crate) fn table(
    features: &Features,
    installs: &DataFrame,
    detectors: &[Detector],
    outcomes: &[Outcome],
    hits: &[ReasonHit],
) -> Result<DataFrame> {
    let mut parts = Vec::new();
    for subject in Subject::ALL {
        parts.push(on_sources(features, subject, detectors, outcomes)?);
    }
    let batches = hits
        .par_chunks(HITS_PER_BATCH)
        .map(|hits| on_installs(installs, detectors, outcomes, hits));
    parts.extend(batches.collect::<Result<Vec<_>>>()?);
    Ok(stack(parts, &FINDINGS)?)
}

fn on_sources(
    features: &Features,
    subject: Subject,
    detectors: &[Detector],
    outcomes: &[Outcome],
) -> Result<DataFrame> {
    let mut found = Vec::new();
    for (reason, outcome) in outcomes.iter().enumerate() {
        let own = outcome.findings.iter().filter(|finding| finding.source.subject == subject);
        found.extend(own.map(|finding| (finding.source.number, reason, finding)));
    }
    // A reason with several tests may raise a source twice; its first test speaks for it.
    found.sort_by_key(|&(source, reason, _)| (source, reason));
    found.dedup_by_key(|&mut (source, reason, _)| (source, reason));
    let evidence = found.iter().map(|&(_, reason, finding)| Evidence {
        reason: &detectors[reason].id,
        points: finding.points,
        measure: Some(finding.measure),
        q_value: Some(finding.q_value),
        sentence: finding.sentence.clone(),
    });

    let mut name = lit(subject.id());
    if subject == Subject::Site {
        // Where the log has no sites, the one nameless site of a tracker is that tracker.
        let is_the_tracker =
            col("site").is_null().and(len().over([col("tracker_number")])?.eq(lit(1)));
        name = only_where(is_the_tracker, lit(Subject::Tracker.id())).fill_null(name);
    }
    let order = [&SOURCE_KEY[..], if subject.is_segment() { &["segment"] } else { &[] }].concat();
    let sources = features.sources.table(subject).clone().lazy();
    let sources =
        sources.select([cols_named(&order), vec![name.cast(category()).alias("subject")]].concat());
    let numbers = IdxCa::from_iter_values(PlSmallStr::EMPTY, found.iter().map(|found| found.0));
    let table = sources
        .collect()?
        .take(&numbers)?
        .hstack(&evidence_columns(&evidence.collect::<Vec<_>>())?)?;
    Ok(table.sort(order, SortMultipleOptions::default().with_maintain_order(true))?)
}

fn on_installs(
    installs: &DataFrame,
    detectors: &[Detector],
    outcomes: &[Outcome],
    hits: &[ReasonHit],
) -> Result<DataFrame> {
    let evidence = hits.iter().map(|&ReasonHit { reason, hit }| {
        let (fact, because) = (outcomes[reason].fact(hit), outcomes[reason].finding(hit));
        let sentences = [fact.sentence.as_str(), because.map_or("", |finding| &finding.sentence)];
        Evidence {
            reason: &detectors[reason].id,
            points: hit.points,
            measure: fact.measure.or(because.map(|finding| finding.measure)),
            q_value: because.map(|finding| finding.q_value),
            sentence: sentences.join(" ").trim().to_owned(),
        }
    });
    let rows = IdxCa::from_iter_values(PlSmallStr::EMPTY, hits.iter().map(|hit| hit.hit.row));
    let mut table = installs.select([&["install_id"], &SOURCE_KEY[..]].concat())?.take(&rows)?;
    table.with_column(category_column("subject", hits.iter().map(|_| Some("install")))?)?;
    Ok(conform(&table.hstack(&evidence_columns(&evidence.collect::<Vec<_>>())?)?, &FINDINGS)?)
}

fn evidence_columns(rows: &[Evidence]) -> Result<Vec<Column>> {
    let measures = || rows.iter().map(|row| row.measure);
    let sample_size = |measure: Measure| i64::try_from(measure.sample_size).unwrap_or(i64::MAX);
    Ok(vec![
        category_column("reason", rows.iter().map(|row| Some(row.reason)))?,
        int_column("points", rows.iter().map(|row| Some(row.points.into()))),
        float_column("observed", measures().map(|measure| Some(measure?.observed))),
        float_column("expected", measures().map(|measure| measure?.expected)),
        float_column("threshold", measures().map(|measure| Some(measure?.threshold))),
        category_column("unit", measures().map(|measure| Some(measure?.unit.id())))?,
        int_column("sample_size", measures().map(|measure| measure.map(sample_size))),
        float_column("q_value", rows.iter().map(|row| row.q_value)),
        category_column("evidence", rows.iter().map(|row| Some(&*row.sentence)))?,
    ])
}
