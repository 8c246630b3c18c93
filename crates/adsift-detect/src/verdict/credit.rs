//! Who should have had the credit for a stolen install.

use adsift_core::{FraudType, MICROS_PER_DAY, Result};
use adsift_table::FrameExt;
use foldhash::HashSet;
use polars::prelude::Column;

use super::score::Scores;
use super::text_column;
use crate::traffic::{Traffic, source_names};

/// A device's touches are read no further back, so that one very busy device stays cheap.
const MOST_TOUCHES_READ: usize = 1_000;

/// A publisher, tracker and site.
type Credited<'a> = [Option<&'a str>; 3];

const ORGANIC: Credited = [Some("organic"), None, None];

/// `credit_to`, `credit_to_tracker` and `credit_to_site`. A valid touch came within the window,
/// before the download began, from another site, and not from one that steals installs itself.
pub(super) fn columns(traffic: &Traffic, scores: &Scores) -> Result<[Column; 3]> {
    let (installs, touches) = (traffic.evidence.installs, &traffic.touches);
    let (install_names, touch_names) = (source_names(installs)?, source_names(touches.frame)?);
    let is_stolen = |row: usize| scores.types[row].is_some_and(FraudType::is_stolen);
    let sites = traffic.sources.sites();
    let steals = |rows: &[u32]| {
        let stolen = rows.iter().filter(|&&row| is_stolen(row as usize)).count();
        stolen > 0 && stolen as f64 >= traffic.settings.review_share * rows.len() as f64
    };
    let thieves: HashSet<_> = sites
        .rows
        .iter()
        .zip(&sites.names)
        .filter(|(rows, _)| steals(rows))
        .map(|(_, names)| names)
        .collect();

    let [installed, touched, begun, assisted] =
        ["install_time", "touch_time", "install_begin_time", "assist_time"]
            .map(|name| installs.times(name));
    let (installed, touched, begun, assisted) = (installed?, touched?, begun?, assisted?);
    let (assist_publishers, assist_trackers) =
        (installs.text("assist_publisher")?, installs.text("assist_tracker")?);
    let has_store_time = traffic.frame.floats("touch_after_download")?;
    let window = i64::from(traffic.settings.credit_window_days) * MICROS_PER_DAY;

    let rightful = |row: usize| -> Option<Credited> {
        let installed = installed.get(row)?;
        let ends = [touched.get(row), has_store_time.get(row).and(begun.get(row))];
        let (from, to) = (installed - window, ends.into_iter().flatten().fold(installed, i64::min));
        let [app, thief, thiefs_tracker, thiefs_site] = install_names(row);
        let earlier = touches.between(row, from, to).into_iter().flatten().take(MOST_TOUCHES_READ);
        let clicked = earlier.map(|touch| (touches.time(touch), touch_names(touch))).find_map(
            |(time, [_, publisher, tracker, site])| {
                let is_valid = publisher.or(tracker).is_some()
                    && (publisher, tracker, site) != (thief, thiefs_tracker, thiefs_site)
                    && !thieves.contains(&[app, publisher, tracker, site]);
                is_valid.then_some((time, [publisher.or(tracker), tracker, site]))
            },
        );
        let assist = [assist_publishers.get(row), assist_trackers.get(row), None];
        let is_anothers =
            assist[0].is_some() && (assist[0] != thief || assist[1] != thiefs_tracker);
        let listed = assisted.get(row).filter(|time| is_anothers && (from..=to).contains(time));
        let latest = listed
            .map(|time| (time, assist))
            .into_iter()
            .chain(clicked)
            .max_by_key(|touch| touch.0);
        latest.map(|(_, credited)| credited)
    };
    let credited: Vec<Credited> = (0..traffic.len())
        .map(|row| if is_stolen(row) { rightful(row).unwrap_or(ORGANIC) } else { [None; 3] })
        .collect();
    let column =
        |name: &str, level: usize| text_column(name, credited.iter().map(|names| names[level]));
    Ok([column("credit_to", 0), column("credit_to_tracker", 1), column("credit_to_site", 2)])
}

#[cfg(test)]
mod tests {
    use crate::fixture::*;

    #[test]
    fn credit_goes_to_the_last_click_before_the_download_or_to_organic() {
        let week = Week::honest().suspect(40, |i, install| {
            install.tti(20.0 + i as f64).download_began(300.0);
            install.earlier_clicks = 3;
            install.other_clicks = match i {
                0 => vec![("first", 9_000.0), ("last", 600.0), ("during the download", 100.0)],
                1 => vec![("too long before", 20.0 * DAY)],
                _ => Vec::new(),
            };
            if i == 2 {
                install.set("assist_publisher", "listed").set_time("assist_time", -900.0);
            }
        });
        assert_eq!(week.judge().texts("credit_to")[..4], ["last", "organic", "listed", "organic"]);
    }
}
