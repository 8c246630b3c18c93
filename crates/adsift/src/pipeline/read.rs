//! A job's files to frames.

use adsift_core::Result;
use adsift_ingest::{ClickSink, Ingested, LogPaths, ReadOptions};

use super::devices;
use super::job::Job;
use super::progress::Progress;
use crate::config::Config;

/// All the logs. The sink, if any, gets every click.
pub(super) fn read_logs(
    job: &Job,
    config: &Config,
    sink: Option<&ClickSink>,
    progress: &Progress,
) -> Result<Ingested> {
    let plain = ReadOptions::new(&config.input);
    let mut signals = None;
    let read_signals = || {
        if !job.signals.is_empty() {
            signals = Some(devices::read_signals(&job.signals, &plain, &config.device)?);
        }
        Ok(())
    };

    let report_bytes = |done, total| progress.bytes(done, total);
    let click_sink = sink.map(|sink| sink as &ClickSink);
    let options = ReadOptions { progress: Some(&report_bytes), click_sink, ..plain };
    let paths = LogPaths {
        installs: job.installs.clone(),
        clicks: job.clicks.clone(),
        events: job.events.clone(),
        orders: job.orders.clone(),
    };
    let mut read = adsift_ingest::ingest_beside(&paths, &options, read_signals)?;
    if let Some((observations, accounting)) = signals {
        read.logs.observations = observations;
        read.accounting.absorb(accounting)?;
    }
    Ok(read)
}
