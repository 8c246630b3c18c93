//! A job's files to frames.

use adsift_core::Result;
use adsift_ingest::{Accounting, LogPaths, Logs, ReadOptions};
use polars::prelude::DataFrame;

use super::devices;
use super::history::Session;
use super::job::Job;
use super::progress::Progress;
use crate::config::Config;

/// The logs, and the device observations where signals were given.
pub(super) fn read(
    job: &Job,
    config: &Config,
    session: Option<&Session>,
    progress: &Progress,
) -> Result<(Logs, Option<DataFrame>)> {
    let plain = ReadOptions::new(&config.input);
    let signals: Option<(DataFrame, Accounting)> = (!job.signals.is_empty())
        .then(|| devices::read_signals(&job.signals, &plain, &config.device))
        .transpose()?;

    let sink = session.map(Session::click_sink);
    let report_bytes = |done, total| progress.bytes(done, total);
    let mut options = ReadOptions { progress: Some(&report_bytes), ..plain };
    if let Some(sink) = &sink {
        options.click_sink = Some(sink);
    }
    let paths = LogPaths {
        installs: job.installs.clone(),
        clicks: job.clicks.clone(),
        events: job.events.clone(),
    };
    let mut logs = adsift_ingest::read_logs(&paths, &options)?;
    let Some((observations, accounting)) = signals else { return Ok((logs, None)) };
    logs.accounting.absorb(accounting)?;
    Ok((logs, Some(observations)))
}
