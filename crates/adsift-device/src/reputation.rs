//! A device's last 30 days, in the shape of Fingerprint's Device Reputation Network.

use adsift_core::Result;
use adsift_intel::Intel;
use chrono::{DateTime, SubsecRound, Utc};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::assess::with_timelines;
use crate::profile::{Profile, Ranking};
use crate::score::{Score, Scorers};
use crate::sightings::{Basis, Family, Timelines, between};
use crate::signal::Signal;
use crate::{DeviceSettings, HISTORY_MICROS, Inputs, Weights};

type Time = Option<DateTime<Utc>>;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
#[non_exhaustive]
pub struct Reputation {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub regional_activity: Option<RegionalActivity>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub suspect_score: Option<ScoreRange>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub timestamps: Option<Timestamps>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
#[non_exhaustive]
pub struct RegionalActivity {
    pub start_date: Time,
    pub end_date: Time,
    pub countries: Vec<CountryActivity>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CountryActivity {
    pub code: String,
    pub detectors: Vec<Detector>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
#[non_exhaustive]
pub struct Detector {
    /// `origin` or `ip`.
    #[serde(rename = "type")]
    pub kind: String,
    /// From 0 to 1, despite the name.
    pub activity_percentage: f64,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
#[non_exhaustive]
pub struct ScoreRange {
    pub start_date: Time,
    pub end_date: Time,
    pub minimum: Extreme,
    pub maximum: Extreme,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Extreme {
    pub value: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub percentile: Option<f64>,
    /// Weights by signal. Those of VPNs and blocklists are nested under `vpn` and `ipBlocklist`.
    pub signals: Map<String, Value>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase")]
#[non_exhaustive]
pub struct Timestamps {
    pub first_seen_at: Time,
    pub last_seen_at: Time,
}

impl Reputation {
    /// False for an idle device, which the network reports as no countries and scores of 0.
    pub fn has_data(&self) -> bool {
        let was_seen = self.regional_activity.as_ref().is_some_and(|a| !a.countries.is_empty());
        was_seen || self.suspect_score.as_ref().is_some_and(|range| range.maximum.value > 0)
    }
}

impl Extreme {
    /// Each signal's weight, under adsift's name for it where there is one.
    pub fn breakdown(&self) -> Vec<(&str, i64)> {
        let leaves = self.signals.iter().flat_map(|(name, value)| match value {
            Value::Object(nested) => nested.iter().collect(),
            _ => vec![(name, value)],
        });
        let ours = |name| Signal::named(name).map_or(name, |signal| signal.name());
        leaves.filter_map(|(name, value)| Some((ours(name.as_str()), value.as_i64()?))).collect()
    }

    fn of(score: Option<Score>, scorers: &Scorers) -> Self {
        let score = score.unwrap_or_default();
        let mut signals = Map::new();
        for (signal, weight) in scorers.on(score.platform).breakdown(score.signals) {
            match network_name(signal) {
                (Some(group), name) => {
                    signals.entry(group).or_insert(json!({}))[name] = weight.into()
                }
                (None, name) => drop(signals.insert(name, weight.into())),
            }
        }
        Self { value: score.points.into(), percentile: None, signals }
    }
}

/// The network's spelling of a signal: its group, if any, and its name in camel case.
fn network_name(signal: Signal) -> (Option<&'static str>, String) {
    let (group, name) = match (signal, signal.name().strip_prefix("vpn_")) {
        (Signal::VpnPublic, _) => (Some("vpn"), "publicVPN"),
        (_, Some(method)) => (Some("vpn"), method),
        (Signal::EmailSpam | Signal::AttackSource, _) => (Some("ipBlocklist"), signal.name()),
        (Signal::Jailbreak, _) => (None, "jailbroken"),
        _ => (None, signal.name()),
    };
    let mut words = name.split('_');
    let mut camel = words.next().unwrap_or_default().to_owned();
    for word in words {
        camel += &word[..1].to_ascii_uppercase();
        camel += &word[1..];
    }
    (group, camel)
}

/// What `adsift device` shows.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct DeviceReport {
    /// From the team's own logs and observations.
    pub reputation: Reputation,
    /// The latest record imported from the network.
    pub imported: Option<Reputation>,
    pub platform: Option<&'static str>,
    pub installs: u32,
    pub observations: u32,
    pub users: u32,
    /// Whether a vendor saw the device or the logs raise a weighted signal.
    pub is_scored: bool,
    /// Every signal that was true, weighted or not.
    pub signals: Vec<&'static str>,
}

#[derive(Default)]
struct Search {
    highest: Vec<i64>,
    found: Option<Profile>,
}

/// Reports on the 30 days up to `until` (microseconds), by default the latest time in the inputs.
/// `id` is a device, advertising, install, visitor or linked id. `None` if no row gives it.
pub fn report_device(
    id: &str,
    until: Option<i64>,
    inputs: Inputs,
    intel: &Intel,
    settings: &DeviceSettings,
    weights: &Weights,
) -> Result<Option<DeviceReport>> {
    with_timelines(inputs, intel, settings, weights, |timelines, columns| {
        let end = until.unwrap_or_else(|| timelines.logs.end());
        let visit = |search: &mut Search, family: &mut Family| {
            let seen = family.merge();
            let recent = &seen[between(seen, end - HISTORY_MICROS, end)];
            // A record is usually fetched after the last install.
            let later_records = seen.iter().filter(|s| s.basis == Basis::Record && s.time > end);
            let profile = Profile::of(0, recent.iter().chain(later_records), timelines);
            search.highest.extend(profile.highest.map(|score| i64::from(score.points)));
            let is_named =
                || seen.iter().any(|s| columns.names(timelines.logs, s.source, s.row, id));
            if search.found.is_none() && is_named() {
                search.found = Some(profile);
            }
        };
        let searches = timelines.walk(visit, |search| search);
        let ranking =
            Ranking::new(searches.iter().flat_map(|search| search.highest.iter().copied()));
        let found = searches.into_iter().find_map(|search| search.found);
        Ok(found.map(|profile| report(profile, end, &ranking, timelines)))
    })
}

fn report(profile: Profile, end: i64, ranking: &Ranking, timelines: &Timelines) -> DeviceReport {
    let time = |micros| DateTime::from_timestamp_micros(micros).map(|time| time.trunc_subsecs(0));
    let (start_date, end_date) = (time(end - HISTORY_MICROS), time(end));
    let minimum = Extreme::of(profile.lowest, timelines.scorers);
    let mut maximum = Extreme::of(profile.highest, timelines.scorers);
    maximum.percentile = profile.highest.and_then(|score| ranking.percentile(score.points.into()));
    let reputation = Reputation {
        regional_activity: Some(RegionalActivity {
            start_date,
            end_date,
            countries: countries(&profile),
        }),
        suspect_score: Some(ScoreRange { start_date, end_date, minimum, maximum }),
        timestamps: Some(Timestamps {
            first_seen_at: profile.seen.and_then(|(first, _)| time(first)),
            last_seen_at: profile.seen.and_then(|(_, last)| time(last)),
        }),
    };
    DeviceReport {
        reputation,
        platform: profile.platform.known().map(|platform| platform.id()),
        installs: profile.installs,
        observations: profile.observations,
        users: profile.users,
        is_scored: profile.highest.is_some(),
        signals: profile.readings.on.iter().map(Signal::name).collect(),
        imported: profile.details.and_then(|details| details.reputation),
    }
}

fn countries(profile: &Profile) -> Vec<CountryActivity> {
    let mut countries: Vec<CountryActivity> = Vec::new();
    for (kind, activity) in [("origin", &profile.origin_activity), ("ip", &profile.ip_activity)] {
        for (country, activity_percentage) in activity.shares() {
            let detector = Detector { kind: kind.into(), activity_percentage };
            match countries.iter_mut().find(|listed| listed.code == country.code()) {
                Some(listed) => listed.detectors.push(detector),
                None => countries.push(CountryActivity {
                    code: country.code().into(),
                    detectors: vec![detector],
                }),
            }
        }
    }
    countries
}
