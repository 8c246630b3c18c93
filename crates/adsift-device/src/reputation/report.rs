//! One device's reputation, as `adsift device` shows it.

use adsift_core::Result;
use adsift_intel::Intel;
use adsift_table::{FrameExt, Logs};
use chrono::{DateTime, SubsecRound, Utc};
use polars::prelude::DataFrame;

use super::devices::to_the_minute;
use super::profile::DeviceProfile;
use super::profile_frame::profile_frame;
use crate::model::details::Details;
use crate::model::period::HISTORY_MICROS;
use crate::model::reputation::{
    CountryActivity, Extreme, RegionDetector, RegionalActivity, Reputation, ScoreRange, Timestamps,
};
use crate::model::settings::DeviceSettings;
use crate::model::signal::{Platform, Signal};
use crate::model::weights::Weights;
use crate::score::points::Scorer;
use crate::score::situations::situation_frame;
use crate::timeline::family::{Family, walk};
use crate::timeline::interner::Interner;
use crate::timeline::sighting::Sighting;
use crate::timeline::timelines::{PreparedLogs, Timelines};

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct DeviceReport {
    /// From the team's own logs and observations.
    pub reputation: Reputation,
    /// The latest record imported from the network.
    pub imported: Option<Reputation>,
    /// What an earlier report gave as its own, where that was read back beside an imported record.
    pub exported: Option<Reputation>,
    pub platform: Option<&'static str>,
    pub installs: u32,
    pub observations: u32,
    pub users: u32,
    /// Whether a vendor saw the device or the logs raise a weighted signal.
    pub is_scored: bool,
    /// Every signal that was true, weighted or not.
    pub signals: Vec<&'static str>,
}

/// A device that goes by the id asked for.
#[derive(Debug, Clone, Copy)]
struct NamedDevice {
    profile: u32,
    /// When it was first and last seen.
    span: Option<(i64, i64)>,
}

/// Activity and scores are those of the 30 days up to `until` (microseconds), by default the
/// latest time in the logs. First and last seen go back as far as the logs do.
///
/// `id` is a device, advertising, install, visitor or linked id. `None` if no row gives it.
pub fn report_device(
    id: &str,
    until: Option<i64>,
    logs: &Logs,
    intel: &Intel,
    settings: &DeviceSettings,
    weights: &Weights,
) -> Result<Option<DeviceReport>> {
    let prepared = PreparedLogs::new(logs, None, settings)?;
    let timelines = &Timelines::new(&prepared, until, intel, settings)?;
    let end = until.unwrap_or_else(|| timelines.logs.end());
    // A record is usually fetched after the last install.
    let counts = |seen: &Sighting| {
        seen.time >= end - HISTORY_MICROS && (seen.time <= end || seen.is_record())
    };
    let profiles = Interner::default();
    let visit = |(profile_of, found): &mut (Vec<u32>, Option<NamedDevice>), family: &mut Family| {
        let spans = family
            .members
            .iter()
            .filter_map(|(device, _)| timelines.presence[*device as usize].span());
        let span = spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let timeline = family.merge();
        let profile = profiles.number(DeviceProfile::of(timeline, counts, timelines));
        profile_of.push(profile);
        let names =
            |seen: &Sighting| timelines.id_columns.names(&timelines.logs, seen.log, seen.row, id);
        if found.is_none() && timeline.iter().any(names) {
            *found = Some(NamedDevice { profile, span });
        }
    };
    let (blocks, situations) = walk(timelines, Default::default, visit, |block| block);
    let Some(found) = blocks.iter().find_map(|block| block.1) else { return Ok(None) };

    let profile_of: Vec<u32> = blocks.into_iter().flat_map(|block| block.0).collect();
    let (profiles, scorer) = (profiles.into_values(), Scorer::new(weights)?);
    let frame =
        profile_frame(&profiles, &profile_of, &situation_frame(&situations, &scorer)?, &scorer)?;
    let scores = frame.slice(found.profile.into(), 1);
    report(&profiles[found.profile as usize], &scores, found.span, end).map(Some)
}

/// `scores` is the profile's one row.
fn report(
    profile: &DeviceProfile,
    scores: &DataFrame,
    span: Option<(i64, i64)>,
    end: i64,
) -> Result<DeviceReport> {
    let (start_date, end_date) = (time(end - HISTORY_MICROS), time(end));
    let minimum = Extreme::of(&parts(scores, "suspect_signals_min")?, None);
    let maximum = Extreme::of(
        &parts(scores, "suspect_signals_max")?,
        scores.floats("suspect_percentile")?.get(0),
    );
    let reputation = Reputation {
        regional_activity: Some(RegionalActivity {
            start_date,
            end_date,
            countries: countries(profile),
        }),
        suspect_score: Some(ScoreRange { start_date, end_date, minimum, maximum }),
        timestamps: Some(Timestamps {
            first_seen_at: span.and_then(|(first, _)| time(to_the_minute(first))),
            last_seen_at: span.and_then(|(_, last)| time(to_the_minute(last))),
        }),
    };
    let details = profile.details.as_deref().and_then(Details::from_json).unwrap_or_default();
    Ok(DeviceReport {
        reputation,
        imported: details.reputation,
        exported: details.exported_reputation,
        platform: profile.platform.known().map(Platform::id),
        installs: profile.installs,
        observations: profile.observations,
        users: profile.users,
        is_scored: scores.has_values("suspect_score_max"),
        signals: profile.readings.on.iter().map(Signal::name).collect(),
    })
}

fn time(micros: i64) -> Option<DateTime<Utc>> {
    DateTime::from_timestamp_micros(micros).map(|time| time.trunc_subsecs(0))
}

fn parts(scores: &DataFrame, column: &str) -> Result<Vec<(Signal, i64)>> {
    let part = |label: &str| {
        let (name, weight) = label.split_once('=')?;
        Some((Signal::named(name)?, weight.parse().ok()?))
    };
    Ok(scores.lists(column)?.concat().into_iter().filter_map(part).collect())
}

fn countries(profile: &DeviceProfile) -> Vec<CountryActivity> {
    let mut countries: Vec<CountryActivity> = Vec::new();
    for (kind, activity) in [("origin", &profile.origin_activity), ("ip", &profile.ip_activity)] {
        for (country, activity_percentage) in activity.shares() {
            let detector = RegionDetector { kind: kind.into(), activity_percentage };
            match countries.iter_mut().find(|listed| listed.code == country.as_str()) {
                Some(listed) => listed.detectors.push(detector),
                None => countries.push(CountryActivity {
                    code: country.as_str().into(),
                    detectors: vec![detector],
                }),
            }
        }
    }
    countries
}
