//! The distinct profiles as a frame, in the columns of `devices.parquet`.

use adsift_core::Result;
use adsift_table::{float_column, int_column, list_column, time_column};
use polars::prelude::*;

use super::profile::{CountryCounts, DeviceProfile};
use super::scores::with_scores;
use crate::model::columns::{flag_columns, numbers, texts};
use crate::model::details::{Details, ListMarks};
use crate::model::reputation::{Reputation, ScoreRange};
use crate::model::schema::DEVICES;
use crate::model::signal::{Platform, Signal};
use crate::model::signal_set::Readings;
use crate::score::points::Scorer;

type Builder = fn(&[DeviceProfile]) -> Vec<Column>;

/// A builder may skip columns that would be all null, as most are without a vendor.
const BUILDERS: [Builder; 5] = [counts, countries, signals, labels, imported];

/// A row for each profile. `profile_of` has an entry for each device.
pub(super) fn profile_frame(
    profiles: &[DeviceProfile],
    profile_of: &[IdxSize],
    situations: &DataFrame,
    scorer: &Scorer,
) -> Result<DataFrame> {
    let mut devices = vec![0; profiles.len()];
    profile_of.iter().for_each(|&profile| devices[profile as usize] += 1);
    let columns =
        vec![numbers("profile", 0..profiles.len() as i64), numbers("devices", devices.into_iter())];
    let scored =
        with_scores(DataFrame::new(profiles.len(), columns)?, profiles, situations, scorer)?;
    let described: Vec<Column> = BUILDERS.iter().flat_map(|build| build(profiles)).collect();
    Ok(scored.drop_many(["profile", "devices"]).hstack(&described)?)
}

fn counts(profiles: &[DeviceProfile]) -> Vec<Column> {
    vec![
        texts("platform", profiles.iter().map(|p| p.platform.known().map(Platform::id))),
        int_column("installs", profiles.iter().map(|p| Some(p.installs.into()))),
        int_column("observations", profiles.iter().map(|p| Some(p.observations.into()))),
        int_column("users", profiles.iter().map(|p| (p.users > 0).then_some(p.users.into()))),
        int_column("vendor_score", profiles.iter().map(|p| p.vendor_score)),
    ]
}

fn countries(profiles: &[DeviceProfile]) -> Vec<Column> {
    let column = |name, activity: fn(&DeviceProfile) -> &CountryCounts| {
        let spell = |profile: &DeviceProfile| -> Vec<String> {
            let shares = activity(profile).shares().into_iter();
            shares.map(|(country, share)| format!("{}={share}", country.as_str())).collect()
        };
        let lists: Vec<_> = profiles.iter().map(spell).collect();
        list_column(
            name,
            lists.iter().map(|list| (!list.is_empty()).then(|| list.iter().map(String::as_str))),
        )
    };
    vec![
        column("origin_countries", |p| &p.origin_activity),
        column("ip_countries", |p| &p.ip_activity),
    ]
}

fn signals(profiles: &[DeviceProfile]) -> Vec<Column> {
    let (readings, marks): (Vec<Readings>, Vec<ListMarks>) =
        profiles.iter().map(|profile| (profile.readings, profile.marks)).unzip();
    let mut columns = flag_columns(&readings);
    for (name, signal) in [
        ("cloud_providers", Signal::IpAddressAssociation),
        ("ip_blocklist_origins", Signal::IpBlocklist),
        ("device_blocklist_origins", Signal::DeviceBlocklist),
    ] {
        let names = |marks: ListMarks| marks.iter().filter(move |&(of, _)| of == signal);
        let rows = marks.iter().map(|&marks| names(marks).next().map(|_| marks));
        if rows.clone().any(|row| row.is_some()) {
            columns.push(list_column(
                name,
                rows.map(|marks| Some(names(marks?).map(|(_, name)| name))),
            ));
        }
    }
    columns
}

fn labels(profiles: &[DeviceProfile]) -> Vec<Column> {
    let graded: bool = profiles.iter().any(|profile| !profile.grades.is_empty());
    let mut columns = Vec::new();
    for &signal in Signal::ALL.iter().filter(|_| graded) {
        let grades = profiles.iter().map(|profile| profile.grade(signal));
        if let Some(column) = DEVICES.column(&format!("{}_label", signal.name())) {
            columns.push(texts(column.name, grades.clone().map(|grade| Some(grade?.label.text()))));
        }
        if let Some(column) = DEVICES.column(&format!("{}_score", signal.name())) {
            columns.push(float_column(column.name, grades.map(|grade| grade?.score)));
        }
    }
    columns
}

fn imported(profiles: &[DeviceProfile]) -> Vec<Column> {
    if profiles.iter().all(|profile| profile.details.is_none()) {
        return Vec::new();
    }
    let json = || profiles.iter().map(|profile| profile.details.as_deref());
    let parsed: Vec<_> = json().map(|json| Details::from_json(json?).map(Box::new)).collect();
    let details = || parsed.iter().map(Option::as_deref);
    let records = || details().map(|details| details?.reputation.as_ref());
    let ranges = || {
        records().map(|record| {
            record?.suspect_score.as_ref().filter(|_| record.is_some_and(Reputation::has_data))
        })
    };
    let timestamps = || records().map(|record| record?.timestamps.as_ref());
    let highest = |range: Option<&ScoreRange>| Some(range?.maximum.value);
    let reset_time =
        |details: Option<&Details>| Some(details?.factory_reset_time?.timestamp_micros());
    vec![
        int_column("drn_score_min", ranges().map(|range| Some(range?.minimum.value))),
        int_column("drn_score_max", ranges().map(highest)),
        float_column("drn_percentile", ranges().map(|range| range?.maximum.percentile)),
        time_column(
            "drn_first_seen",
            timestamps().map(|t| Some(t?.first_seen_at?.timestamp_micros())),
        ),
        time_column(
            "drn_last_seen",
            timestamps().map(|t| Some(t?.last_seen_at?.timestamp_micros())),
        ),
        time_column("factory_reset_time", details().map(reset_time)),
        texts("vendor_details", json()),
    ]
}
