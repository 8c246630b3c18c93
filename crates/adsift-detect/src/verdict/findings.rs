//! `findings.parquet`: the sources' findings, then each install's.

use std::cmp::Reverse;

use adsift_core::Result;
use adsift_core::schema::{FINDINGS, SOURCE_KEY};
use adsift_table::stack;
use polars::prelude::*;

use super::{float_column, int_column, text_column};
use crate::reason::{Measure, Outcome};
use crate::reasons;
use crate::traffic::{Source, Subject, Traffic};

/// What findings on installs and on sources have in common.
struct Row<'a> {
    reason: usize,
    points: u32,
    measure: Measure,
    q_value: Option<f64>,
    sentences: [&'a str; 2],
}

pub(super) fn frame(traffic: &Traffic, outcomes: &[Outcome]) -> Result<DataFrame> {
    Ok(stack([on_sources(traffic, outcomes)?, on_installs(traffic, outcomes)?], &FINDINGS)?)
}

fn on_sources(traffic: &Traffic, outcomes: &[Outcome]) -> Result<DataFrame> {
    let sources = &traffic.sources;
    let names = |source: Source| sources.by(source.subject).names[source.index as usize];
    let segment =
        |source: Source| sources.by(source.subject).segments.get(source.index as usize).copied();
    let mut found = Vec::new();
    for (reason, outcome) in outcomes.iter().enumerate() {
        for finding in &outcome.sources {
            let (points, measure, q_value) =
                (finding.points, finding.measure, Some(finding.q_value));
            found.push((
                finding.source,
                Row { reason, points, measure, q_value, sentences: [&finding.sentence, ""] },
            ));
        }
    }
    // A reason with several tests may raise a source twice; its first test speaks for it.
    found.sort_by_key(|(source, row)| {
        (source.subject, names(*source), segment(*source), row.reason)
    });
    found.dedup_by_key(|(source, row)| (*source, row.reason));
    let (subjects, rows): (Vec<Source>, Vec<Row>) = found.into_iter().unzip();

    let mut sites_of_tracker = vec![0; sources.by(Subject::Tracker).len()];
    sources
        .by(Subject::Tracker)
        .of_site
        .iter()
        .for_each(|&tracker| sites_of_tracker[tracker as usize] += 1);
    // Where the log has no sites, the one nameless site of a tracker is that tracker.
    let subject = |source: &Source| match source.subject {
        Subject::Site if names(*source)[3].is_none() => {
            let tracker = sources.by(Subject::Tracker).of_site[source.index as usize];
            if sites_of_tracker[tracker as usize] == 1 { Subject::Tracker } else { Subject::Site }
        }
        subject => subject,
    };
    let mut columns = evidence_columns(&rows);
    columns.push(text_column("subject", subjects.iter().map(|source| Some(subject(source).id()))));
    columns.push(text_column("segment", subjects.iter().map(|&source| segment(source))));
    for (level, name) in SOURCE_KEY.into_iter().enumerate() {
        columns.push(text_column(name, subjects.iter().map(|&source| names(source)[level])));
    }
    Ok(DataFrame::new(rows.len(), columns)?)
}

fn on_installs(traffic: &Traffic, outcomes: &[Outcome]) -> Result<DataFrame> {
    let mut found = Vec::new();
    for (reason, outcome) in outcomes.iter().enumerate() {
        found.extend(outcome.hits.iter().map(|hit| (hit.row, Reverse(hit.points), reason, hit)));
    }
    found.sort_by_key(|&(row, points, reason, _)| (row, points, reason));
    let rows = found.iter().map(|&(_, _, reason, hit)| {
        let because = hit.because.map(|index| &outcomes[reason].sources[index as usize]);
        Row {
            reason,
            points: hit.points,
            measure: hit.measure,
            q_value: because.map(|finding| finding.q_value),
            sentences: [&hit.fact, because.map_or("", |finding| &finding.sentence)],
        }
    });
    let mut columns = evidence_columns(&rows.collect::<Vec<_>>());
    columns.push(text_column("subject", found.iter().map(|_| Some("install"))));
    let installs = IdxCa::from_iter_values(PlSmallStr::EMPTY, found.iter().map(|found| found.0));
    for name in ["install_id"].into_iter().chain(SOURCE_KEY) {
        columns.push(traffic.frame.column(name)?.take(&installs)?);
    }
    Ok(DataFrame::new(found.len(), columns)?)
}

fn evidence_columns(rows: &[Row]) -> Vec<Column> {
    let mut evidence = StringChunkedBuilder::new("evidence".into(), rows.len());
    let mut text = String::new();
    for Row { sentences: [first, second], .. } in rows {
        text.clear();
        text.extend([first, " ", second]);
        evidence.append_value(text.trim());
    }
    let measures = || rows.iter().map(|row| row.measure);
    vec![
        text_column("reason", rows.iter().map(|row| Some(reasons()[row.reason].id))),
        int_column("points", rows.iter().map(|row| Some(row.points.into()))),
        float_column("observed", measures().map(|measure| Some(measure.observed))),
        float_column("expected", measures().map(|measure| measure.expected)),
        float_column("threshold", measures().map(|measure| Some(measure.threshold))),
        text_column("unit", measures().map(|measure| Some(measure.unit.id()))),
        int_column("sample_size", measures().map(|measure| Some(measure.sample_size))),
        float_column("q_value", rows.iter().map(|row| row.q_value)),
        evidence.finish().into_column(),
    ]
}
