//! A run from end to end: read, enrich, detect, score, report.

use adsift_core::manifest::Manifest;
use adsift_core::{Error, Result};
use adsift_detect::Verdicts;
use adsift_device::{DEVICES, Devices, Weights};
use adsift_ingest::{ClickSink, Ingested};
use adsift_intel::Intel;
use adsift_output::StagedFolder;
use adsift_report::StoreRecords;
use adsift_table::{Logs, on_polars_threads};
use polars::prelude::DataFrame;

use super::history::{self, Intake, Records};
use super::job::Job;
use super::judgement::{JudgedLogs, Judgement};
use super::output::{self, Run, Written};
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
    pub(crate) blocks: Option<DataFrame>,
    pub(crate) text: String,
}

pub(crate) fn execute(job: &Job, config: &Config, progress: &Progress) -> Result<Finished> {
    on_polars_threads(|| run_stages(job, config, progress))
}

fn run_stages(job: &Job, config: &Config, progress: &Progress) -> Result<Finished> {
    if job.store.is_none() && job.installs.is_empty() && job.clicks.is_empty() {
        return Err(Error::new(
            "there is nothing to judge",
            "give --installs, --clicks or --store",
        ));
    }
    progress.stage("load intelligence");
    let intel = Intel::load(&job.intel, &config.intel)?;
    let weights = Weights::in_force(&config.device, job.store.as_deref())?;
    let config = &history::with_weights(config, &weights);
    let intake = job.store.as_deref().map(|store| Intake::open(store, config)).transpose()?;
    let staged = StagedFolder::begin(&job.out)?;

    progress.stage("read");
    let Ingested { logs, counted_clicks, click_totals, has_digests, accounting, .. } = {
        let sink = intake.as_ref().map(Intake::click_sink);
        read_logs(job, config, sink.as_ref().map(|sink| sink as &ClickSink), progress)?
    };
    let (mut store, period) = match intake {
        Some(intake) => {
            progress.stage("store");
            let logs = Logs { click_counts: counted_clicks, ..logs };
            let (mut store, added) = intake.add(logs, click_totals, has_digests, &config.device)?;
            progress.stage("read the store");
            let (window, chosen) = store.window(job.from, job.to)?;
            let period =
                history::period(&mut store, window, [added, chosen].concat(), &config.input)?;
            (Some(store), period)
        }
        None => (None, JudgedLogs { window: None, logs, history: None, warnings: Vec::new() }),
    };
    let stored = store.as_ref().zip(period.window);
    let write_devices = |mut devices: Devices| {
        if let Some((store, window)) = stored {
            history::extend_first_seen(store, window, &mut devices)?;
        }
        devices.write(&staged.path().join(DEVICES.file_name()))
    };
    let mut judgement =
        Judgement::of(period, &job.apps, &intel, &weights, config, progress, write_devices)?;

    let mut records = None;
    if let Some((store, window)) = store.as_mut().zip(judgement.window) {
        progress.stage("compare with earlier days");
        records = Some(history::record(store, job, window, &mut judgement, &intel, config)?);
    }

    progress.stage("write");
    let run = Run {
        judgement: &judgement,
        accounting: &accounting,
        intel: &intel,
        config,
        store: records.as_ref().map(|Records { changes, blocks, claimed, claimed_events }| {
            StoreRecords { changes, blocks, claimed, claimed_events }
        }),
    };
    let Written { manifest, text } = output::write_run(&run, staged.path(), &job.out)?;
    progress.stage("commit");
    match store.filter(|_| !job.is_trial) {
        Some(store) => store.commit_with(staged)?,
        None => staged.commit()?,
    }
    progress.finish();
    let (changes, blocks) = records.map(|records| (records.changes, records.blocks)).unzip();
    Ok(Finished { manifest, verdicts: judgement.verdicts, changes, blocks, text })
}
