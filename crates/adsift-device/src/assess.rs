//! A run's devices: a verdict for each install, and a profile of each device.

use adsift_core::Result;
use adsift_core::manifest::SignalMatch;
use adsift_core::text::thousands;
use adsift_intel::Intel;
use polars::prelude::DataFrame;

use crate::profile::Profile;
use crate::score::Scorers;
use crate::sightings::{Family, IdColumns, Logs, Seen, Source, Timelines};
use crate::verdict::{self, Verdicts};
use crate::{DeviceSettings, HISTORY_MICROS, Weights, date_observations, devices_table};

/// Stored rows from before the judged ones, across all apps.
#[derive(Debug, Clone, Default)]
pub struct History {
    pub installs: DataFrame,
    pub events: DataFrame,
    pub observations: DataFrame,
}

/// Installs may carry `ip_class`, `ip_country`, `ip_blocklist` and `emulator_signature`.
/// Without `ip_class`, their addresses are looked up here.
#[derive(Debug, Clone, Copy)]
pub struct Inputs<'a> {
    pub installs: &'a DataFrame,
    pub events: Option<&'a DataFrame>,
    pub observations: Option<&'a DataFrame>,
    pub history: Option<&'a History>,
}

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Assessment {
    /// Scores and vendors' flags, a row for each install in its order.
    pub per_install: DataFrame,
    /// In the schema [`DEVICES`](crate::DEVICES).
    pub devices: DataFrame,
    pub signal_match: Option<SignalMatch>,
    pub warnings: Vec<String>,
}

/// Lends `work` the timelines of the inputs.
pub(crate) fn with_timelines<T>(
    inputs: Inputs,
    intel: &Intel,
    settings: &DeviceSettings,
    weights: &Weights,
    work: impl FnOnce(&Timelines, &IdColumns) -> Result<T>,
) -> Result<T> {
    let dated = inputs.observations.map(|rows| date_observations(rows, inputs.installs, settings));
    let dated = dated.transpose()?;
    let logs = Logs::read(Inputs { observations: dated.as_ref(), ..inputs }, intel)?;
    let (columns, scorers) = (IdColumns::read(&logs)?, Scorers::new(weights));
    work(&Timelines::new(&logs, &columns, &scorers, settings)?, &columns)
}

pub fn assess(
    inputs: Inputs,
    intel: &Intel,
    settings: &DeviceSettings,
    weights: &Weights,
) -> Result<Assessment> {
    with_timelines(inputs, intel, settings, weights, |timelines, _| {
        let recent_from = timelines.logs.end() - HISTORY_MICROS;
        let visit = |(found, verdicts): &mut (Vec<Profile>, Verdicts), family: &mut Family| {
            found.extend(profiles(family, recent_from, timelines));
            verdicts.judge(family.merge(), timelines);
        };
        let finish =
            |(found, verdicts): (Vec<_>, _)| (devices_table::block(&found, timelines), verdicts);
        let (blocks, verdicts): (Vec<_>, Vec<_>) =
            timelines.walk(visit, finish).into_iter().unzip();
        let blocks = blocks.into_iter().collect::<Result<Vec<_>>>()?;
        let (per_install, devices) = rayon::join(
            || verdict::frame(&verdicts, timelines.scorers),
            || devices_table::join_blocks(&blocks),
        );
        let signal_match = inputs.observations.map(|_| signal_match(timelines));
        let warnings = warnings(signal_match.as_ref(), &verdicts, inputs.installs.height());
        Ok(Assessment { per_install: per_install?, devices: devices?, signal_match, warnings })
    })
}

/// A profile of each id in the judged rows, from those rows and the recent history.
fn profiles(
    family: &Family,
    recent_from: i64,
    timelines: &Timelines,
) -> impl Iterator<Item = Profile> {
    let is_judged = |seen: &Seen| seen.row >= timelines.logs.of[seen.source].first_judged;
    family.members.iter().filter_map(move |(device, range)| {
        let timeline = family.seen[range.clone()].iter();
        let is_a_device = timelines.identities.is_device_id[*device as usize]
            || timeline.clone().any(|seen| seen.source == Source::Observation);
        let counted = timeline.clone().filter(|seen| is_judged(seen) || seen.time >= recent_from);
        (is_a_device && timeline.clone().any(is_judged))
            .then(|| Profile::of(*device, counted, timelines))
    })
}

fn signal_match(timelines: &Timelines) -> SignalMatch {
    let (identities, logs) = (&timelines.identities, timelines.logs);
    let judged = |source: Source| &identities.of[source][logs.of[source].first_judged..];
    let family = |device: u32| identities.family[device as usize] as usize;
    let mut has_signal = vec![false; identities.ids.len()];
    identities.of[Source::Observation].iter().for_each(|&device| has_signal[family(device)] = true);

    let (signals, installs) = (judged(Source::Observation), judged(Source::Install));
    let installs_matched = installs.iter().filter(|&&device| has_signal[family(device)]).count();
    let key = match (timelines.settings.join.as_str(), identities.joined_to) {
        ("auto", None) => "device_id".into(),
        ("auto", Some(column)) => format!("auto ({column})"),
        (key, _) => key.into(),
    };
    SignalMatch {
        key,
        signals: signals.len() as u64,
        signals_matched: signals.iter().filter(|&&d| d < identities.with_installs).count() as u64,
        installs_matched: installs_matched as u64,
        match_rate: installs_matched as f64 / installs.len().max(1) as f64,
    }
}

fn warnings(
    signal_match: Option<&SignalMatch>,
    verdicts: &[Verdicts],
    installs: usize,
) -> Vec<String> {
    let mut warnings = Vec::new();
    if signal_match.is_some_and(|m| m.signals > 0 && m.signals_matched == 0) && installs > 0 {
        warnings.push(
            "no device signal matched an install: set `join` and `join_to` under [device] \
             to an id that both hold"
                .into(),
        );
    }
    let stale: usize = verdicts.iter().map(Verdicts::stale).sum();
    if stale > 0 {
        warnings.push(format!(
            "installs whose nearest device signal is over 30 days away: {}; \
             their Suspect Score is shown but raises no reason",
            thousands(stale as u64)
        ));
    }
    warnings
}
