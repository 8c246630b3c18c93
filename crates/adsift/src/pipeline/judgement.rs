//! From a period's logs to its verdicts.

use adsift_core::manifest::{SignalMatch, Window};
use adsift_core::schema::{PUBLISHERS, SITES, TRACKERS};
use adsift_core::{Error, Result};
use adsift_cost::Priced;
use adsift_detect::Verdicts;
use adsift_device::{Devices, Weights};
use adsift_intel::Intel;
use adsift_table::{FrameExt, Logs};
use polars::prelude::{BooleanChunked, DataFrame};

use super::devices;
use super::progress::Progress;
use crate::config::Config;

/// What is judged: a run's own input, or a window of the store.
pub(super) struct JudgedLogs {
    pub(super) window: Option<Window>,
    pub(super) logs: Logs,
    /// Stored rows from before the window.
    pub(super) history: Option<Logs>,
    pub(super) warnings: Vec<String>,
}

pub(super) struct Judgement {
    pub(super) window: Option<Window>,
    pub(super) verdicts: Verdicts,
    pub(super) click_counts: DataFrame,
    pub(super) paid_events: DataFrame,
    pub(super) signal_match: Option<SignalMatch>,
    pub(super) warnings: Vec<String>,
}

impl Judgement {
    /// Judges the `apps`, or all when none is named. A device's history spans them all regardless.
    ///
    /// `keep_devices` runs as detection begins, so their memory is free when that needs the most.
    pub(super) fn of(
        period: JudgedLogs,
        apps: &[String],
        intel: &Intel,
        weights: &Weights,
        config: &Config,
        progress: &Progress,
        keep_devices: impl FnOnce(Devices) -> Result<()> + Send,
    ) -> Result<Self> {
        let JudgedLogs { window, mut logs, history, warnings } = period;

        progress.stage("enrich");
        let local_day = config.input.local_day()?;
        let Priced { installs, warnings: unmatched_cost } =
            adsift_cost::fill_costs(&logs.installs, &logs.click_counts, local_day, &config.cost)?;
        logs.installs = installs;
        logs.installs = adsift_detect::enrich(&logs.installs, intel)?;

        progress.stage("assess devices");
        let assessment =
            devices::assess_logs(&logs, history.as_ref(), intel, &config.device, weights)?;
        drop(history);

        progress.stage("detect");
        let Logs { installs, click_counts, touches, events, observations, orders } = logs;
        drop(observations);
        let installs = of_apps(beside(installs, assessment.per_install)?, apps)?;
        let click_counts = of_apps(click_counts, apps)?;
        check_apps_exist(apps, [&installs, &click_counts])?;
        // Detection frees the events early, unless some have a price.
        let priced = if config.cost.cpa.is_empty() { events.clear() } else { events.clone() };
        let logs = Logs {
            installs,
            click_counts: click_counts.clone(),
            touches,
            events,
            ..Logs::default()
        };
        let (verdicts, kept) = rayon::join(
            || adsift_detect::judge(logs, intel, &config.detect, &config.reasons, &config.rules),
            || keep_devices(assessment.devices),
        );
        let mut verdicts = kept.and(verdicts)?;
        let Verdicts { installs, rules, publishers, trackers, sites, .. } = &mut verdicts;
        let paid = adsift_events::paid_events(installs, &priced, &orders, rules, &config.cost)?;
        for (sources, table) in [(publishers, &PUBLISHERS), (trackers, &TRACKERS), (sites, &SITES)]
        {
            *sources = adsift_events::with_event_costs(sources, table, &paid.events)?;
        }
        Ok(Self {
            window,
            warnings: [
                warnings,
                unmatched_cost,
                assessment.warnings,
                verdicts.warnings.clone(),
                paid.warnings,
            ]
            .concat(),
            verdicts,
            click_counts,
            paid_events: paid.events,
            signal_match: assessment.signal_match,
        })
    }
}

/// Takes both frames, so that no column outlives its rechunked or filtered copy.
fn beside(mut left: DataFrame, right: DataFrame) -> Result<DataFrame> {
    left.hstack_mut(right.columns())?;
    Ok(left)
}

fn of_apps(mut frame: DataFrame, apps: &[String]) -> Result<DataFrame> {
    if !apps.is_empty() {
        let is_wanted =
            |app: Option<&str>| apps.iter().any(|wanted| wanted == app.unwrap_or_default());
        let wanted: BooleanChunked = frame.text("app_id")?.iter().map(is_wanted).collect();
        frame = frame.filter(&wanted)?;
    }
    frame.rechunk_mut_par();
    Ok(frame)
}

fn check_apps_exist(apps: &[String], frames: [&DataFrame; 2]) -> Result<()> {
    let columns = [frames[0].text("app_id")?, frames[1].text("app_id")?];
    let exists =
        |app: &str| columns.iter().any(|ids| ids.iter().any(|id| id.unwrap_or_default() == app));
    match apps.iter().find(|app| !exists(app)) {
        Some(app) => Err(Error::new(
            format_args!("the input has no app `{app}`"),
            "check --app against its `app_id` column",
        )),
        None => Ok(()),
    }
}
