//! From the logs to the features.

use adsift_core::Result;
use adsift_intel::Intel;
use adsift_table::{Logs, category};
use polars::prelude::*;

use super::frame::Features;
use super::schema::{Declared, declared_columns, features};
use super::sources::Sources;
use super::touches::Touches;
use super::{
    activity, addresses, agents, conduct, handsets, identities, lists, sources, store_referrer,
    strata, timing, touches,
};
use crate::enrich::stand_ins::StandIns;
use crate::model::need::Available;
use crate::model::settings::DetectSettings;

// Taken over as the installs, the enrichment and the device assessment have them.
features! {
    row: Number,
    install_time: Time,
    is_reinstall: Flag,
    platform: Category,
    country: Category,
    language: Category,
    carrier: Category,
    manufacturer: Category,
    model: Category,
    os_version: Category,
    build: Category,
    app_version: Category,
    sdk_version: Category,
    installer: Category,
    city: Category,
    verification: Category,
    ip_class: Category,
    ip_provider: Category,
    ip_country: Category,
    origin_country: Category,
    signal_location_spoofing: Flag,
    signal_automation: Flag,
    signal_others: Category,
    suspect_own_score: Int,
    suspect_history_score: Int,
    suspect_threshold: Int,
    suspect_own_signals: Signals,
    suspect_history_signals: Signals,
}

/// `logs.installs` must be enriched, with the columns of the device assessment beside them.
pub(crate) fn build(logs: Logs, intel: &Intel, settings: &DetectSettings) -> Result<Features> {
    let available = Available::of(&logs, intel);
    let Logs { installs, click_counts, touches, events, .. } = logs;
    let installs = with_categorical_names(installs.with_row_index("row".into(), None)?)?;
    let (touches, events) = (with_categorical_names(touches)?, with_categorical_names(events)?);
    let mut warnings = Vec::new();
    let mut frame = DataFrame::new(installs.height(), declared_columns(&installs, FEATURES)?)?;
    let add = |frame: &mut DataFrame, declared: Declared, columns: DataFrame| -> Result<()> {
        frame.hstack_mut(&declared_columns(&columns, declared)?)?;
        Ok(())
    };

    // The clicks go first, so that their memory is free for the rest.
    let stand_ins = StandIns::among(&installs)?;
    let (clicked, by_advertising_id) = rayon::join(
        || touches::credited_columns(&installs, &touches),
        || -> Result<_> {
            let ids = stand_ins.real_ids("advertising_id")?;
            Ok((Touches::of(&installs, &ids, &touches)?, ids))
        },
    );
    drop(touches);
    let (clicked, ((touches, devices), advertising_ids)) = (clicked?, by_advertising_id?);
    add(&mut frame, touches::FEATURES, devices.hstack(clicked.columns())?)?;

    let mut of_sources = Vec::new();
    let (activity, sources) = rayon::join(
        || activity::columns(&installs, events, &mut warnings),
        || -> Result<_> {
            let (sources, numbers) =
                Sources::of(&installs, &click_counts, settings, &mut of_sources)?;
            add(&mut frame, sources::FEATURES, numbers)?;
            let strata = strata::columns(&installs, &frame, &sources, settings)?;
            add(&mut frame, strata::FEATURES, strata)?;
            let ids = [advertising_ids, stand_ins.real_ids("device_id")?];
            let identities = identities::columns(&installs, &frame, ids)?;
            add(&mut frame, identities::FEATURES, identities)?;
            Ok(sources)
        },
    );
    let ((activity, first_day_events), sources) = (activity?, sources?);
    add(&mut frame, activity::FEATURES, activity)?;
    warnings.append(&mut of_sources);

    let (timing, by_device) = rayon::join(
        || timing::columns(&installs, &frame, &mut warnings),
        || -> Result<_> {
            Ok([
                (agents::FEATURES, agents::columns(&installs, &clicked, &frame, intel)?),
                (addresses::FEATURES, addresses::columns(&installs, intel)?),
                (handsets::FEATURES, handsets::columns(&installs, &frame, intel)?),
                (lists::FEATURES, lists::columns(&installs, &clicked, intel)?),
                (store_referrer::FEATURES, store_referrer::columns(&installs)?),
            ])
        },
    );
    add(&mut frame, timing::FEATURES, timing?)?;
    for (declared, columns) in by_device? {
        add(&mut frame, declared, columns)?;
    }
    let traits = conduct::columns(&frame)?;
    add(&mut frame, conduct::FEATURES, traits)?;
    Ok(Features { frame, sources, touches, first_day_events, available, warnings })
}

/// Joins need the names of sources in one type.
fn with_categorical_names(mut log: DataFrame) -> Result<DataFrame> {
    for name in adsift_core::schema::SOURCE_KEY {
        if let Ok(names) = log.column(name) {
            log.with_column(names.cast(&category())?)?;
        }
    }
    Ok(log)
}
