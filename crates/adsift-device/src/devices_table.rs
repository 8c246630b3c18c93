//! Profiles as the frame of `devices.parquet`.

use adsift_core::Result;
use adsift_table::{FrameExt, conform, time_column};
use polars::prelude::{Column, DataFrame};

use crate::DEVICES;
use crate::columns::{flag_columns, floats, ints, lists, texts};
use crate::details::{Details, Marks};
use crate::profile::{Activity, Profile, Ranking};
use crate::reputation::{Reputation, ScoreRange};
use crate::sightings::{Source, Timelines};
use crate::signal::{Platform, Readings, Signal};

type Builder = fn(&[Profile], &Timelines) -> Vec<Column>;

/// A builder may skip columns that would be all null, as most are without a vendor.
const BUILDERS: [Builder; 7] = [identity, presence, countries, scores, signals, labels, imported];

/// Some rows of the table, without the columns that they leave null.
pub(crate) fn block(profiles: &[Profile], timelines: &Timelines) -> Result<DataFrame> {
    let columns = BUILDERS.iter().flat_map(|build| build(profiles, timelines));
    let columns = columns.filter(|column| column.null_count() < column.len());
    Ok(DataFrame::new(profiles.len(), columns.collect())?)
}

/// A column that is null throughout takes no memory.
pub(crate) fn join_blocks(blocks: &[DataFrame]) -> Result<DataFrame> {
    let height = blocks.iter().map(DataFrame::height).sum();
    let mut columns = Vec::new();
    for name in DEVICES.columns().map(|column| column.name) {
        let Some(sample) = blocks.iter().find_map(|block| block.column(name).ok()) else {
            continue;
        };
        let mut column = sample.clear();
        for block in blocks {
            let nulls = |_| Column::full_null(name.into(), block.height(), sample.dtype());
            column.append_owned(block.column(name).cloned().unwrap_or_else(nulls))?;
        }
        columns.push(column);
    }
    let mut table = DataFrame::new(height, columns)?;
    if let Ok(highest) = table.ints("suspect_score_max") {
        let ranking = Ranking::new(highest.iter().flatten());
        let percentiles = highest.iter().map(|score| ranking.percentile(score?));
        table.with_column(floats("suspect_percentile", percentiles))?;
    }
    Ok(conform(&table, &DEVICES)?)
}

fn identity(profiles: &[Profile], timelines: &Timelines) -> Vec<Column> {
    let id = |profile: &Profile| timelines.identities.ids[profile.device as usize];
    let visitor = |profile: &Profile| {
        let ids = &timelines.logs.of[Source::Observation].device_id;
        ids.id(profile.latest_observation? as usize).filter(|&visitor| visitor != id(profile))
    };
    vec![
        texts("device_id", profiles.iter().map(|p| Some(id(p)))),
        texts("visitor_id", profiles.iter().map(visitor)),
        texts("platform", profiles.iter().map(|p| p.platform.known().map(Platform::id))),
    ]
}

fn presence(profiles: &[Profile], _: &Timelines) -> Vec<Column> {
    vec![
        ints("installs", profiles.iter().map(|p| Some(p.installs.into()))),
        ints("observations", profiles.iter().map(|p| Some(p.observations.into()))),
        ints("users", profiles.iter().map(|p| (p.users > 0).then_some(p.users.into()))),
        time_column("first_seen", profiles.iter().map(|p| Some(p.seen?.0))),
        time_column("last_seen", profiles.iter().map(|p| Some(p.seen?.1))),
    ]
}

fn countries(profiles: &[Profile], _: &Timelines) -> Vec<Column> {
    let column = |name, activity: fn(&Profile) -> &Activity| {
        let rows = profiles.iter().map(|p| Some(activity(p)).filter(|a| **a != Activity::Nowhere));
        lists(name, rows, |activity| {
            let shares = activity.shares().into_iter();
            shares.map(|(country, share)| format!("{}={share}", country.code())).collect()
        })
    };
    vec![
        column("origin_countries", |p| &p.origin_activity),
        column("ip_countries", |p| &p.ip_activity),
    ]
}

fn scores(profiles: &[Profile], timelines: &Timelines) -> Vec<Column> {
    let lowest = || profiles.iter().map(|profile| profile.lowest);
    let highest = || profiles.iter().map(|profile| profile.highest);
    let describe = |score| timelines.scorers.describe(score);

    vec![
        ints("suspect_score_min", lowest().map(|score| Some(score?.points.into()))),
        lists("suspect_signals_min", lowest(), describe),
        ints("suspect_score_max", highest().map(|score| Some(score?.points.into()))),
        lists("suspect_signals_max", highest(), describe),
        ints("vendor_score", profiles.iter().map(|profile| profile.vendor_score)),
    ]
}

fn signals(profiles: &[Profile], _: &Timelines) -> Vec<Column> {
    let (readings, marks): (Vec<Readings>, Vec<Marks>) =
        profiles.iter().map(|profile| (profile.readings, profile.marks)).unzip();
    let mut columns = flag_columns(&readings);
    for (name, signal) in [
        ("cloud_providers", Signal::IpAddressAssociation),
        ("ip_blocklist_origins", Signal::IpBlocklist),
        ("device_blocklist_origins", Signal::DeviceBlocklist),
    ] {
        let names = |marks: Marks| marks.iter().filter(move |&(of, _)| of == signal);
        let rows = marks.iter().map(|&marks| names(marks).next().map(|_| marks));
        if rows.clone().any(|row| row.is_some()) {
            columns.push(lists(name, rows, |marks| names(marks).map(|(_, n)| n.into()).collect()));
        }
    }
    columns
}

fn labels(profiles: &[Profile], _: &Timelines) -> Vec<Column> {
    let graded: bool = profiles.iter().any(|profile| !profile.grades.is_empty());
    let mut columns = Vec::new();
    for &signal in Signal::ALL.iter().filter(|_| graded) {
        let grades = profiles.iter().map(|profile| profile.grade(signal));
        if let Some(column) = DEVICES.column(&format!("{}_label", signal.name())) {
            columns.push(texts(column.name, grades.clone().map(|grade| Some(grade?.label.text()))));
        }
        if let Some(column) = DEVICES.column(&format!("{}_score", signal.name())) {
            columns.push(floats(column.name, grades.map(|grade| grade?.score)));
        }
    }
    columns
}

fn imported(profiles: &[Profile], _: &Timelines) -> Vec<Column> {
    let details = || profiles.iter().map(|profile| profile.details.as_deref());
    if details().all(|details| details.is_none()) {
        return Vec::new();
    }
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
        ints("drn_score_min", ranges().map(|range| Some(range?.minimum.value))),
        ints("drn_score_max", ranges().map(highest)),
        floats("drn_percentile", ranges().map(|range| range?.maximum.percentile)),
        time_column(
            "drn_first_seen",
            timestamps().map(|t| Some(t?.first_seen_at?.timestamp_micros())),
        ),
        time_column(
            "drn_last_seen",
            timestamps().map(|t| Some(t?.last_seen_at?.timestamp_micros())),
        ),
        time_column("factory_reset_time", details().map(reset_time)),
        texts("vendor_details", details().map(|details| details?.to_json())),
    ]
}
