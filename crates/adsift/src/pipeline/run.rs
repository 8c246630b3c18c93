//! A run from end to end: read, enrich, detect, score, report.

use adsift_core::manifest::Manifest;
use adsift_core::{Error, Result};
use adsift_detect::Verdicts;
use adsift_device::Weights;
use adsift_ingest::{ClickSink, Ingested};
use adsift_intel::Intel;
use adsift_output::StagedFolder;
use adsift_table::Logs;
use polars::prelude::DataFrame;

use super::history::Session;
use super::job::Job;
use super::judgement::{Judgement, Period};
use super::output;
use super::progress::Progress;
use super::read::read_logs;
use crate::config::Config;

/// The headline figures of a finished run.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Summary {
    pub clicks: u64,
    pub installs: u64,
    /// Paid installs at `likely_fraud` or `fraud`.
    pub fraud_installs: u64,
    pub blocked_trackers: u64,
    pub blocked_sites: u64,
    /// What the command line prints.
    pub text: String,
}

/// Judges the job's input and writes its output folder, whole or not at all.
pub fn run(job: &Job, config: &Config) -> Result<Summary> {
    let Finished { manifest: Manifest { totals, .. }, text, .. } =
        execute(job, config, &Progress::hidden())?;
    Ok(Summary {
        clicks: totals.clicks,
        installs: totals.installs,
        fraud_installs: totals.fraud_installs,
        blocked_trackers: totals.blocked_trackers,
        blocked_sites: totals.blocked_sites,
        text,
    })
}

pub(crate) struct Finished {
    pub(crate) manifest: Manifest,
    pub(crate) verdicts: Verdicts,
    pub(crate) changes: Option<DataFrame>,
    pub(crate) text: String,
}

pub(crate) fn execute(job: &Job, config: &Config, progress: &Progress) -> Result<Finished> {
    if job.store.is_none() && job.installs.is_empty() && job.clicks.is_empty() {
        return Err(Error::new(
            "there is nothing to judge",
            "give --installs, --clicks or --store",
        ));
    }
    progress.stage("load intelligence");
    let intel = Intel::load(&job.intel, &config.intel)?;
    let weights = Weights::in_force(&config.device, job.store.as_deref())?;
    let mut session =
        job.store.as_deref().map(|store| Session::open(store, &config.store)).transpose()?;
    let staged = StagedFolder::begin(&job.out)?;

    progress.stage("read");
    let Ingested { logs, counted_clicks, click_totals, has_digests, has_event_log, accounting } = {
        let sink = session.as_ref().map(Session::click_sink);
        read_logs(job, config, sink.as_ref().map(|sink| sink as &ClickSink), progress)?
    };
    let period = match &mut session {
        Some(session) => {
            progress.stage("store");
            let logs = Logs { click_counts: counted_clicks, ..logs };
            session.add(logs, click_totals, has_digests, &config.device)?;
            session.period(job.from, job.to, &config.input)?
        }
        None => Period { window: None, logs, has_event_log, history: None, warnings: Vec::new() },
    };
    let mut judgement = Judgement::of(period, &job.apps, &intel, &weights, config, progress)?;

    let mut changes = None;
    if let Some((session, window)) = session.as_mut().zip(judgement.window) {
        progress.stage("compare with the last run");
        let Verdicts { installs, sites, trackers, publishers, segments, .. } =
            &mut judgement.verdicts;
        for sources in [&mut *sites, trackers, publishers, segments] {
            session.apply_decisions(window, sources)?;
        }
        changes = Some(session.record_verdicts(window, installs, sites, trackers, publishers)?);
    }

    progress.stage("write");
    let mut in_force = config.clone();
    in_force.device.weights = weights.table();
    let manifest = output::manifest(&judgement, &accounting, &intel, &in_force)?;
    let results = judgement.results(&manifest, changes.as_ref());
    output::write(&results, &judgement.devices, &accounting, staged.path(), &job.out, config)?;
    let text = adsift_report::summary(&results, &job.out)?;
    progress.stage("commit");
    match session.filter(|_| !job.is_trial) {
        Some(session) => session.commit(staged)?,
        None => staged.commit()?,
    }
    progress.finish();
    Ok(Finished { manifest, verdicts: judgement.verdicts, changes, text })
}
