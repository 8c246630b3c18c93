//! The events that a network can look up for an install whose activity counts against it.

use adsift_core::Result;
use adsift_table::{FrameExt, category_column};
use foldhash::HashMap;
use polars::prelude::*;

use super::hits::ReasonHit;
use crate::features::frame::Features;
use crate::model::evidence::EvidenceGroup;
use crate::reasons::detectors::Detector;

const MAX_NAMES: usize = 5;

pub(crate) fn column(
    features: &Features,
    detectors: &[Detector],
    hits: &[ReasonHit],
) -> Result<Column> {
    let mut lines: HashMap<u32, String> = HashMap::default();
    if let Some(events) = &features.first_day_events {
        let rests_on_activity =
            |hit: &&ReasonHit| detectors[hit.reason].evidence.contains(&EvidenceGroup::Activity);
        let rows: Vec<u32> = hits.iter().filter(rests_on_activity).map(|hit| hit.hit.row).collect();
        let events = (events.clone().lazy().filter(col("event_name").is_not_null()))
            .semi_join(df!("row" => rows)?.lazy(), col("row"), col("row"))
            .sort(["row", "age", "event_name"], SortMultipleOptions::default())
            .collect()?;
        let names = events.text("event_name")?.iter().flatten();
        let named: Vec<(u32, &str)> = events.numbers("row")?.no_null_iter().zip(names).collect();
        for own in named.chunk_by(|a, b| a.0 == b.0) {
            let first: Vec<&str> = own.iter().take(MAX_NAMES).map(|event| event.1).collect();
            lines.insert(own[0].0, first.join(", "));
        }
    }
    let rows = 0..features.frame().height() as u32;
    Ok(category_column("event_names", rows.map(|row| lines.get(&row).map(String::as_str)))?)
}

#[cfg(test)]
mod tests {
    use adsift_table::FrameExt;

    use crate::fixture::*;

    #[test]
    fn only_scripted_installs_have_their_first_five_events_named() {
        let week = Week::honest().suspect(80, |_, install| {
            install.installed_at(2.0 * DAY).events = vec![60.0, 50.0, 40.0, 30.0, 20.0, 10.0];
        });
        let judged = week.judge();
        let named: Vec<&str> =
            judged.verdicts.installs.text("event_names").unwrap().iter().flatten().collect();
        assert_eq!(named, ["step-5, step-4, step-3, step-2, step-1"; 80]);
    }
}
