//! Findings on flat cohorts, and points for their installs that are likely in the flat part.

use adsift_core::Result;
use adsift_core::text::{duration, percent};
use adsift_stats::flat::bin_of;
use adsift_table::FrameExt;
use polars::prelude::col;

use crate::context::Context;
use crate::methods::cohort::{MIN_INSTALLS, Raised, holders};
use crate::methods::flatness::FlatPart;
use crate::model::outcome::{Fact, Hit, Outcome, SourceFinding};

pub(crate) fn flat_outcome<'a>(
    context: &'a Context,
    raised: &[&Raised<FlatPart>],
    points: u32,
) -> Result<Outcome<'a>> {
    match context.features.count("delay")? as u32 {
        0 => return Ok(Outcome::not_checked("no install has a usable time from its click")),
        1..MIN_INSTALLS => return Ok(Outcome::too_few_to_compare()),
        _ => {}
    }
    let (delays, ttis) = (context.frame().floats("delay")?, context.frame().floats("tti_seconds")?);
    let posteriors: Vec<_> = raised.iter().map(|raised| raised.fit.fit.posterior).collect();
    let chance =
        move |hit: Hit| Some(posteriors[hit.because? as usize][bin_of(delays.get(hit.row())?)]);

    let timed = context.features.rows_where(col("delay").is_not_null())?;
    let held = context.by_cell(timed, &holders(&context.cells, raised.iter().copied()))?;
    let hits = (held.into_iter().map(|(row, because)| Hit::new(row, points, because)))
        .filter(|&hit| chance(hit) > Some(context.flatness.limits.min_posterior))
        .collect();
    let findings = raised.iter().map(|raised| finding(context, raised, points)).collect();
    Ok(Outcome::new(findings, hits, move |hit| {
        let delay = delays.get(hit.row());
        Fact::of_the_source(format!(
            "This install{} {} after the click, a delay at which {} of the source's installs are \
             estimated to be stolen.",
            if ttis.get(hit.row()) == delay { " came" } else { "'s download began" },
            duration(delay.unwrap_or_default().max(0.0)),
            percent(chance(hit).unwrap_or_default().min(0.99)),
        ))
    }))
}

fn finding(context: &Context, raised: &Raised<FlatPart>, points: u32) -> SourceFinding {
    let fit = &raised.fit.fit;
    let measure = raised.share(fit.share, 0.0, context.flatness.limits.min_share_of(fit));
    let sentence = format!(
        "An estimated {} of {} came at evenly spread times over {} from the click. Honest installs \
         thin out with time, so none is expected; the limit is {}.",
        percent(fit.share),
        raised.installs(),
        duration(fit.span_seconds),
        percent(measure.threshold),
    );
    raised.finding(points, measure, sentence)
}
