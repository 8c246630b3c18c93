//! Who should have had the credit for a stolen install.

use adsift_core::{FraudType, MICROS_PER_DAY, Result};
use adsift_table::expr::{is_one_of, is_true, micros, only_where};
use adsift_table::{FrameExt, category_column};
use foldhash::HashSet;
use polars::lazy::dsl::min_horizontal;
use polars::prelude::*;

use crate::features::frame::Features;
use crate::features::sources::source_at;
use crate::model::settings::DetectSettings;
use crate::model::source::Source;

const ORGANIC: Source =
    Source { app_id: None, publisher: Some("organic"), tracker: None, site: None };

fn is_stolen() -> Expr {
    let stolen = FraudType::ALL.iter().filter(|kind| kind.is_stolen()).map(|kind| kind.id());
    is_true(is_one_of("fraud_type", &stolen.collect::<Vec<_>>()))
}

/// `credit_to`, `credit_to_tracker` and `credit_to_site` of the scored installs.
pub(crate) fn columns(
    features: &Features,
    installs: &DataFrame,
    settings: &DetectSettings,
) -> Result<Vec<Column>> {
    let own = ["row", "device", "touch_after_download"]
        .map(|name| features.frame().column(name).cloned());
    let mut rows = installs.hstack(&own.into_iter().collect::<PolarsResult<Vec<_>>>()?)?;
    rows.with_column(features.frame().column("site")?.clone().with_name("site_number".into()))?;
    let thieves = (rows.clone().lazy().filter(col("site_number").is_not_null()))
        .with_column(is_stolen().alias("stolen"))
        .group_by([col("site_number")])
        .agg([col("stolen").mean()])
        .filter(col("stolen").gt(lit(0.0)).and(col("stolen").gt_eq(lit(settings.review_share))))
        .collect()?;
    let site_at = source_at(features.sources.sites())?;
    let thieves = thieves.numbers("site_number")?.no_null_iter().map(|site| site_at(site as usize));

    // A valid touch came within the window, and before the credited one and the download.
    let begun = only_where(col("touch_after_download").is_not_null(), micros("install_begin_time"));
    let window = i64::from(settings.credit_window_days) * MICROS_PER_DAY;
    let stolen = rows.lazy().filter(is_stolen()).select([
        cols(["row", "device", "app_id", "publisher", "tracker", "site"]).as_expr(),
        cols(["assist_publisher", "assist_tracker", "assist_time"]).as_expr(),
        (micros("install_time") - lit(window)).alias("from"),
        min_horizontal([micros("install_time"), micros("touch_time"), begun])?.alias("to"),
    ]);
    let stolen = stolen.collect()?;
    let rightful = rightful_sources(features, &stolen, &thieves.collect())?;

    let mut places = vec![None; installs.height()];
    stolen
        .numbers("row")?
        .no_null_iter()
        .zip(0..)
        .for_each(|(row, at)| places[row as usize] = Some(at));
    let places = IdxCa::from_iter_options(PlSmallStr::EMPTY, places.into_iter());
    let columns = [
        category_column("credit_to", rightful.iter().map(|source| source.publisher))?,
        category_column("credit_to_tracker", rightful.iter().map(|source| source.tracker))?,
        category_column("credit_to_site", rightful.iter().map(|source| source.site))?,
    ];
    Ok(columns.iter().map(|column| column.take(&places)).collect::<PolarsResult<_>>()?)
}

/// Per stolen install, its latest valid touch from another site that steals no installs itself.
fn rightful_sources<'a>(
    features: &'a Features,
    stolen: &'a DataFrame,
    thieves: &HashSet<Source>,
) -> Result<Vec<Source<'a>>> {
    let (credited_at, touched_at) = (source_at(stolen)?, source_at(&features.touches.sources)?);
    let (devices, from, to) = (stolen.numbers("device")?, stolen.ints("from")?, stolen.ints("to")?);
    let (publishers, trackers) = (stolen.text("assist_publisher")?, stolen.text("assist_tracker")?);
    let assisted = stolen.times("assist_time")?;
    let rightful = |row: usize| {
        let (thief, from, to) = (credited_at(row), from.get(row)?, to.get(row)?);
        let earlier = devices
            .get(row)
            .into_iter()
            .flat_map(|device| features.touches.between(device, from, to));
        let clicked = earlier.into_iter().find_map(|touch| {
            let source = Source { app_id: thief.app_id, ..touched_at(touch) };
            let publisher = source.publisher.or(source.tracker);
            let is_valid = publisher.is_some() && source != thief && !thieves.contains(&source);
            is_valid.then(|| (features.touches.time(touch), Source { publisher, ..source }))
        });
        let assist = Source {
            publisher: publishers.get(row),
            tracker: trackers.get(row),
            site: None,
            ..thief
        };
        let is_anothers = assist.publisher.is_some() && assist != Source { site: None, ..thief };
        let listed = assisted.get(row).filter(|time| is_anothers && (from..=to).contains(time));
        let touches = listed.map(|time| (time, assist)).into_iter().chain(clicked);
        touches.max_by_key(|&(time, _)| time).map(|(_, source)| source)
    };
    Ok((0..stolen.height()).map(|row| rightful(row).unwrap_or(ORGANIC)).collect())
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
