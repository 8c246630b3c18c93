//! From fraud labels to proposed weights.

use adsift_core::text::thousands;
use adsift_core::{Error, Result};
use adsift_intel::Intel;
use adsift_table::{FrameExt, Logs};
use foldhash::HashMap;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::fit::fit;
use super::quality::{Example, ScoreQuality, levels, quality};
use crate::model::settings::DeviceSettings;
use crate::model::signal::{Platform, Signal};
use crate::model::signal_set::SignalSet;
use crate::model::weights::{THRESHOLD, WeightTable, Weights};
use crate::score::points::Scorer;
use crate::score::situations::situation_frame;
use crate::timeline::family::{Family, walk};
use crate::timeline::logs::LogKind;
use crate::timeline::sighting::{Sighting, SignalBasis};
use crate::timeline::timelines::{PreparedLogs, Timelines};

const MIN_LABELS: usize = 1_000;
/// A platform with fewer of either class keeps its weights.
const MIN_PER_CLASS: usize = 20;
/// One device in this many is held out.
const HELD_OUT: u64 = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum LabelKey {
    InstallId,
    EventId,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FraudLabel {
    pub id: String,
    /// Narrows an install id to one app.
    pub app_id: Option<String>,
    pub is_fraud: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Training {
    pub labels: usize,
    /// Labels whose install or event has device signals.
    pub matched: usize,
    pub platforms: Vec<PlatformTraining>,
    /// Why each other platform with labels keeps its weights.
    pub skipped: Vec<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PlatformTraining {
    pub platform: String,
    pub trained_on: usize,
    pub held_out: usize,
    /// Every signal that is not N/A, changed or not.
    pub signals: Vec<WeightChange>,
    /// Both on the held-out devices.
    pub before: ScoreQuality,
    pub after: ScoreQuality,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WeightChange {
    pub signal: String,
    pub before: u32,
    pub after: u32,
    /// The training labels that have the signal, and the fraudulent ones among them.
    pub seen: usize,
    pub seen_in_fraud: usize,
}

impl Training {
    /// All of each trained platform's cells, since they share one scale.
    pub(super) fn table(&self) -> WeightTable {
        let cells = |trained: &PlatformTraining| {
            let weights =
                trained.signals.iter().map(|change| (change.signal.clone(), change.after));
            let threshold = (THRESHOLD.into(), trained.after.threshold);
            (trained.platform.clone(), weights.chain([threshold]).collect())
        };
        self.platforms.iter().map(cells).collect()
    }
}

#[derive(Debug, Clone, Copy)]
struct MatchedLabel {
    platform: Platform,
    is_held_out: bool,
    example: Example,
}

/// Fits weights to the labels, whose ids may be of any kind in `keys`.
pub fn train(
    labels: &[FraudLabel],
    keys: &[LabelKey],
    logs: &Logs,
    intel: &Intel,
    settings: &DeviceSettings,
    current: &Weights,
) -> Result<Training> {
    let prepared = PreparedLogs::new(logs, None, settings)?;
    let matches =
        match_labels(labels, keys, &Timelines::new(&prepared, None, intel, settings)?, current)?;
    require_enough(&matches, labels.len())?;
    let mut training = Training {
        labels: labels.len(),
        matched: matches.len(),
        platforms: vec![],
        skipped: vec![],
    };
    for platform in Platform::ALL.into_iter().chain([Platform::Unknown]) {
        let own: Vec<MatchedLabel> =
            matches.iter().copied().filter(|m| m.platform == platform).collect();
        if own.is_empty() {
            continue;
        }
        match train_platform(&own, platform, current)? {
            Ok(trained) => training.platforms.push(trained),
            Err(why) => training.skipped.push(format!("{}: {why}", platform.id())),
        }
    }
    if training.platforms.is_empty() {
        let cause = format!("no platform could be trained ({})", training.skipped.join("; "));
        return Err(Error::new(cause, "label more installs, or give more device signals"));
    }
    Ok(training)
}

/// At most one match for each label, in the labels' order.
fn match_labels(
    labels: &[FraudLabel],
    keys: &[LabelKey],
    timelines: &Timelines,
    weights: &Weights,
) -> Result<Vec<MatchedLabel>> {
    let columns = &timelines.id_columns;
    let numbered = labels.iter().enumerate();
    let by_id: HashMap<_, _> =
        numbered.map(|(n, label)| ((&*label.id, label.app_id.as_deref()), n)).collect();
    let label_of = |seen: &Sighting| match (seen.log, seen.situation.basis) {
        (LogKind::Install, SignalBasis::Observed | SignalBasis::Distant)
            if keys.contains(&LabelKey::InstallId) =>
        {
            let id = columns.install_id.get(seen.row)?;
            by_id.get(&(id, columns.app_id.get(seen.row))).or_else(|| by_id.get(&(id, None)))
        }
        (LogKind::Observation, SignalBasis::Observed) if keys.contains(&LabelKey::EventId) => {
            by_id.get(&(columns.event_id.get(seen.row)?, None))
        }
        _ => None,
    };
    let visit = |matches: &mut Vec<(usize, u32, bool)>, family: &mut Family| {
        let ids =
            family.members.iter().map(|(device, _)| timelines.identities.ids[*device as usize]);
        let is_held_out =
            ids.min().is_some_and(|id| xxh3_64(id.as_bytes()).is_multiple_of(HELD_OUT));
        let found = |seen: &Sighting| Some((*label_of(seen)?, seen.situation_number, is_held_out));
        matches.extend(family.sightings.iter().filter_map(found));
    };
    let (blocks, situations) = walk(timelines, Vec::new, visit, |matches| matches);
    let mut matches = blocks.concat();
    matches.sort_by_key(|&(label, ..)| label);
    matches.dedup_by_key(|&mut (label, ..)| label);

    let situations = situation_frame(&situations, &Scorer::new(weights)?)?;
    let (platforms, facts) = (situations.ints("platform")?, situations.ints("facts")?);
    let matched = |(label, situation, is_held_out): (usize, u32, bool)| {
        let platform = Platform::WITH_UNKNOWN[platforms.get(situation as usize)? as usize];
        let facts = SignalSet::from_bits(facts.get(situation as usize)?);
        Some(MatchedLabel {
            platform,
            is_held_out,
            example: Example { facts, is_fraud: labels[label].is_fraud },
        })
    };
    Ok(matches.into_iter().filter_map(matched).collect())
}

fn require_enough(matches: &[MatchedLabel], labels: usize) -> Result<()> {
    if matches.len() < MIN_LABELS {
        let [matched, labels] = [matches.len(), labels].map(|count| thousands(count as u64));
        return Err(Error::new(
            format_args!(
                "{matched} of {labels} labels match an install or event with device signals, \
                 and training needs 1,000"
            ),
            "add labels, or check that their ids are those of the installs and signals given",
        ));
    }
    if matches.iter().all(|found| found.example.is_fraud == matches[0].example.is_fraud) {
        let class = if matches[0].example.is_fraud { "fraud" } else { "honest" };
        return Err(Error::new(
            format_args!("every matched label is {class}, and training needs both classes"),
            "label both fraudulent and honest installs",
        ));
    }
    Ok(())
}

/// The inner error says why the platform keeps its weights.
fn train_platform(
    matches: &[MatchedLabel],
    platform: Platform,
    current: &Weights,
) -> Result<Result<PlatformTraining, String>> {
    if platform == Platform::Unknown {
        return Ok(Err(format!("{} labels have no platform", matches.len())));
    }
    let part = |held_out: bool| -> Vec<Example> {
        matches.iter().filter(|m| m.is_held_out == held_out).map(|m| m.example).collect()
    };
    let (taught, held_out) = (part(false), part(true));
    let rarer_class = |examples: &[Example]| {
        let fraud = examples.iter().filter(|example| example.is_fraud).count();
        fraud.min(examples.len() - fraud)
    };
    if rarer_class(&taught) < MIN_PER_CLASS || rarer_class(&held_out) == 0 {
        return Ok(Err(format!(
            "needs {MIN_PER_CLASS} labels of each class, and both among held-out devices"
        )));
    }
    let before = current.scale(platform);
    let Some(after) = fit(&taught, platform, &before)? else {
        return Ok(Err("these labels say nothing clear of any signal".into()));
    };
    let change = |&signal: &Signal| {
        let having = taught.iter().filter(|example| example.facts.has(signal));
        Some(WeightChange {
            signal: signal.name().into(),
            before: current.cell(signal, platform)?,
            after: after.weight(signal),
            seen: having.clone().count(),
            seen_in_fraud: having.filter(|example| example.is_fraud).count(),
        })
    };
    Ok(Ok(PlatformTraining {
        platform: platform.id().into(),
        trained_on: taught.len(),
        held_out: held_out.len(),
        signals: Signal::ALL.iter().filter_map(change).collect(),
        before: quality(&levels(&held_out, &before)?, before.threshold),
        after: quality(&levels(&held_out, &after)?, after.threshold),
    }))
}
