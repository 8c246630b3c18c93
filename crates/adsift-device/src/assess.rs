//! A run's devices: scores and flags for each install, and a profile of each device.

use adsift_core::Result;
use adsift_core::manifest::SignalMatch;
use adsift_core::text::thousands;
use adsift_intel::Intel;
use adsift_table::Logs;
use polars::prelude::DataFrame;

use crate::model::period::HISTORY_MICROS;
use crate::model::settings::DeviceSettings;
use crate::model::weights::Weights;
use crate::reputation::devices::{DeviceRows, Devices};
use crate::score::installs::InstallScores;
use crate::score::points::Scorer;
use crate::score::situations::situation_frame;
use crate::timeline::family::walk;
use crate::timeline::interner::Interner;
use crate::timeline::logs::LogKind;
use crate::timeline::past::InstallContexts;
use crate::timeline::timelines::{PreparedLogs, Timelines};

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Assessment {
    /// Scores and vendors' flags, a row for each install in its order.
    pub per_install: DataFrame,
    pub devices: Devices,
    /// `None` without observations.
    pub signal_match: Option<SignalMatch>,
    pub warnings: Vec<String>,
}

/// `history` holds stored rows from before the judged ones, across all apps.
///
/// Installs may carry `ip_class`, `ip_country`, `ip_blocklist` and `emulator_signature`.
/// Without `ip_class`, their addresses are looked up here.
pub fn assess(
    logs: &Logs,
    history: Option<&Logs>,
    intel: &Intel,
    settings: &DeviceSettings,
    weights: &Weights,
) -> Result<Assessment> {
    let prepared = PreparedLogs::new(logs, history, settings)?;
    let timelines = Timelines::new(&prepared, None, intel, settings)?;
    let recent_from = timelines.logs.end() - HISTORY_MICROS;
    let (profiles, contexts) = (Interner::default(), Interner::default());
    let (blocks, situations) = walk(
        &timelines,
        || (DeviceRows::new(profiles.cached()), InstallContexts::new(contexts.cached())),
        |(devices, installs), family| {
            devices.add(family, recent_from, &timelines);
            installs.add(family.merge(), &timelines);
        },
        |(devices, installs)| (devices.into_frame(&timelines), installs.rows),
    );
    let mut signal_match = (logs.observations.height() > 0).then(|| signal_match(&timelines));
    let details = timelines.into_vendor_details();

    let (mut device_blocks, mut context_of) = (Vec::new(), vec![0; logs.installs.height()]);
    for (devices, installs) in blocks {
        device_blocks.push(devices?);
        installs.into_iter().for_each(|(row, context)| context_of[row as usize] = context);
    }
    let scorer = Scorer::new(weights)?;
    let situations = situation_frame(&situations, &scorer)?;
    let devices = Devices::new(device_blocks, &profiles.into_values(), &situations, &scorer)?;
    let scores = InstallScores::new(
        &contexts.into_values(),
        &context_of,
        &situations,
        &details.records,
        &scorer,
    )?;

    if let Some(found) = &mut signal_match {
        found.unknown_signals = details.unknown;
        found.weightless_signals = scores.weightless_signals()?;
    }
    let warnings = [
        unmatched_warning(signal_match.as_ref()).filter(|_| logs.installs.height() > 0),
        stale_warning(scores.stale_installs()?),
    ];
    let warnings = warnings.into_iter().flatten().collect();
    Ok(Assessment { per_install: scores.per_install(context_of)?, devices, signal_match, warnings })
}

fn signal_match(timelines: &Timelines) -> SignalMatch {
    let (identities, logs) = (&timelines.identities, &timelines.logs);
    let judged = |log: LogKind| &identities.of[log][logs.of[log].first_judged..];
    let family = |device: u32| identities.family[device as usize] as usize;
    let mut has_signal = vec![false; identities.ids.len()];
    identities.of[LogKind::Observation]
        .iter()
        .for_each(|&device| has_signal[family(device)] = true);

    let (signals, installs) = (judged(LogKind::Observation), judged(LogKind::Install));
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
        ..SignalMatch::default()
    }
}

fn unmatched_warning(signal_match: Option<&SignalMatch>) -> Option<String> {
    signal_match.filter(|found| found.signals_matched == 0).map(|_| {
        "no device signal matched an install: set `join` and `join_to` under [device] \
         to an id that both hold"
            .into()
    })
}

fn stale_warning(installs: u64) -> Option<String> {
    (installs > 0).then(|| {
        format!(
            "installs whose nearest device signal is over 30 days away: {}; \
             their Suspect Score is shown but raises no reason",
            thousands(installs)
        )
    })
}
