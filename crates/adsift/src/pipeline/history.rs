//! A run with a store: its input is added, and a window of the store is judged.

use std::collections::BTreeMap;
use std::path::Path;

use adsift_core::Result;
use adsift_core::manifest::{Window, rule_reason};
use adsift_detect::Verdicts;
use adsift_device::{DeviceSettings, Devices, HISTORY_DAYS, date_observations};
use adsift_ingest::{
    ClickDigest, ClickFile, InputSettings, click_coverage, sort_events, sort_installs,
};
use adsift_intel::Intel;
use adsift_store::{
    BlockRules, Checks, ClickSpool, Delivery, JudgedWindow, RecordedVerdicts, Store, WindowRows,
};
use adsift_table::{FrameExt, Logs, text_column};
use chrono::{Days, NaiveDate};
use polars::prelude::DataFrame;
use serde_json::Value;

use super::job::Job;
use super::judgement::{JudgedLogs, Judgement};
use crate::config::Config;

/// The settings of detection that hide no fraud, or that a block's review sees in another way.
const HARMLESS_SETTINGS: [&str; 10] = [
    "block_share",
    "review_share",
    "confidence",
    "min_fraud_to_block",
    "min_installs",
    "review_points",
    "credit_window_days",
    "exclude_trackers",
    "exclude_publishers",
    "disable_reasons",
];

/// A store that is taking a run's input. Dropping it leaves the store as it was.
pub(super) struct Intake {
    spool: ClickSpool,
    store: Store,
}

/// What the store adds to a run's verdicts.
pub(super) struct Records {
    pub(super) changes: DataFrame,
    pub(super) blocks: DataFrame,
    pub(super) claimed: DataFrame,
    pub(super) claimed_events: DataFrame,
}

impl Intake {
    pub(super) fn open(folder: &Path, config: &Config) -> Result<Self> {
        let store = Store::edit_or_start(folder, &config.store)?;
        Ok(Self { spool: store.click_spool()?, store })
    }

    pub(super) fn click_sink(&self) -> impl Fn(&ClickFile, DataFrame) -> Result<()> + Sync {
        |file, clicks| self.spool.push(&file.name, &file.id, &clicks)
    }

    /// The logs must have been read with [`Self::click_sink`]. Gives the store, and warnings.
    pub(super) fn add(
        self,
        logs: Logs,
        click_totals: DataFrame,
        has_digests: bool,
        settings: &DeviceSettings,
    ) -> Result<(Store, Vec<String>)> {
        let Self { spool: clicks, mut store } = self;
        let date =
            |rows: &DataFrame, installs: &DataFrame| date_observations(rows, installs, settings);
        let warnings = store.add(Delivery { logs, clicks, click_totals, has_digests }, &date)?;
        Ok((store, warnings))
    }
}

/// A window's rows, in the shapes and order that reading the logs gives.
pub(super) fn period(
    store: &mut Store,
    window: Window,
    mut warnings: Vec<String>,
    input: &InputSettings,
) -> Result<JudgedLogs> {
    let WindowRows { logs, click_totals, history } =
        store.window_rows(window, HISTORY_DAYS as u32)?;
    let of_app = |clicks| with_only_app(clicks, &logs.installs);
    let digest = ClickDigest::merge(vec![ClickDigest {
        rows: of_app(logs.click_counts)?,
        totals: of_app(click_totals)?,
        touches: of_app(logs.touches)?,
    }])?;
    let click_counts = digest.counts()?;
    if click_counts.height() > 0 {
        warnings.extend(click_coverage(&logs.installs, &click_counts, input)?);
    }
    Ok(JudgedLogs {
        window: Some(window),
        logs: Logs {
            installs: sort_installs(&logs.installs)?,
            click_counts,
            touches: digest.touches,
            events: sort_events(&logs.events)?,
            ..logs
        },
        history: Some(history),
        warnings,
    })
}

/// Clicks that name no app are for the installs' only app, even if they came without installs.
fn with_only_app(mut clicks: DataFrame, installs: &DataFrame) -> Result<DataFrame> {
    let apps = installs.text("app_id")?;
    let first = apps.iter().next().flatten();
    if let Some(only) = first.filter(|_| apps.iter().all(|app| app == first)) {
        let named =
            text_column("app_id", clicks.text("app_id")?.iter().map(|app| app.or(Some(only))));
        clicks.with_column(named.cast(clicks.column("app_id")?.dtype())?)?;
    }
    Ok(clicks)
}

/// A device may have been seen before the days whose rows were read.
pub(super) fn extend_first_seen(
    store: &Store,
    window: Window,
    devices: &mut Devices,
) -> Result<()> {
    let first_read = window.from.checked_sub_days(Days::new(HISTORY_DAYS as u64));
    let mut earlier = store.ids_before(first_read.unwrap_or(NaiveDate::MIN));
    earlier.try_for_each(|ids| devices.extend_first_seen(&ids?))
}

/// Applies decisions and standing blocks to a run's verdicts, and keeps them in the store.
pub(super) fn record(
    store: &mut Store,
    job: &Job,
    window: Window,
    judgement: &mut Judgement,
    intel: &Intel,
    config: &Config,
) -> Result<Records> {
    let checks = checks(judgement, window, intel, config)?;
    let judged = judged_window(judgement, window, &checks, store.is_daily(job.from, job.to));
    let RecordedVerdicts { changes, blocks, warnings } =
        with_rules(config, |rules| store.record_verdicts(judged, rules))?;
    judgement.warnings.extend(warnings);
    Ok(Records {
        changes,
        blocks,
        claimed: store.claimed(window)?,
        claimed_events: store.claimed_events(window)?,
    })
}

/// As [`record`], keeping nothing. Gives what the run could see.
pub(super) fn look_back(
    store: &Store,
    window: Window,
    judgement: &mut Judgement,
    intel: &Intel,
    config: &Config,
) -> Result<Checks> {
    let checks = checks(judgement, window, intel, config)?;
    let judged = judged_window(judgement, window, &checks, false);
    with_rules(config, |rules| store.apply_blocks(judged, rules))?;
    Ok(checks)
}

fn judged_window<'a>(
    judgement: &'a mut Judgement,
    window: Window,
    checks: &'a Checks,
    is_daily: bool,
) -> JudgedWindow<'a> {
    let Verdicts { installs, publishers, trackers, sites, segments, .. } = &mut judgement.verdicts;
    JudgedWindow {
        window,
        is_daily,
        checks,
        installs,
        sources: [publishers, trackers, sites],
        segments,
    }
}

fn with_rules<T>(config: &Config, work: impl FnOnce(BlockRules) -> T) -> T {
    let detect = &config.detect;
    work(BlockRules {
        block_share: detect.block_share,
        review_share: detect.review_share,
        confidence: detect.confidence,
        min_fraud: detect.min_fraud_to_block.into(),
        min_installs: detect.min_installs.into(),
        action: &|fraud, installs| detect.action(fraud, installs),
        to_block: &|tiers| adsift_report::sources_to_block(tiers, detect.block_share),
    })
}

/// `config` holds the weights in force.
fn checks(judgement: &Judgement, window: Window, intel: &Intel, config: &Config) -> Result<Checks> {
    let checked = judgement.verdicts.reasons.iter().filter(|reason| reason.checked);
    let rules = judgement
        .verdicts
        .rules
        .iter()
        .filter(|rule| rule.checked)
        .map(|rule| rule_reason(&rule.id));
    let loaded = intel.sources(window.from, window.to).0.into_iter().filter(|list| !list.embedded);
    Ok(Checks {
        reasons: checked.map(|reason| reason.id.clone()).chain(rules).collect(),
        intelligence: loaded.map(|list| list.kind).collect(),
        settings: changed_settings(config)?,
    })
}

/// Defaults are left out, so that a release which changes one does not count as a change.
fn changed_settings(config: &Config) -> Result<BTreeMap<String, String>> {
    let mut default = Config::default();
    default.device.weights = adsift_device::Weights::default().table();
    let defaults = leaves(&default.to_json()?);
    let changed = leaves(&config.to_json()?)
        .into_iter()
        .filter(|(name, value)| defaults.get(name) != Some(value));
    let of_detection = changed.filter_map(|(name, value)| match name.split_once('.')? {
        ("device", "weights_file") => None,
        ("device", _) => Some((format!("reasons.suspect_device.{name}"), value)),
        ("detect", setting) if HARMLESS_SETTINGS.contains(&setting) => None,
        ("detect" | "reasons", _) | ("intel", "embedded" | "tor_window_days") => {
            Some((name, value))
        }
        _ => None,
    });
    let of_rules =
        config.rules.iter().map(|rule| (format!("reasons.{}.test", rule.reason()), rule.test()));
    Ok(of_detection.chain(of_rules).collect())
}

/// Each value by its dotted name.
fn leaves(settings: &Value) -> BTreeMap<String, String> {
    let mut found = BTreeMap::new();
    for (name, value) in settings.as_object().into_iter().flatten() {
        if value.is_object() {
            found.extend(
                leaves(value).into_iter().map(|(key, leaf)| (format!("{name}.{key}"), leaf)),
            );
        } else {
            found.insert(name.clone(), value.to_string());
        }
    }
    found
}

/// The settings in force, whose weights may come from the weights log.
pub(super) fn with_weights(config: &Config, weights: &adsift_device::Weights) -> Config {
    let mut in_force = config.clone();
    in_force.device.weights = weights.table();
    in_force
}
