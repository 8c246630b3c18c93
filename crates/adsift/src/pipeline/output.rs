//! The files of an output folder.

use std::path::Path;

use adsift_core::manifest::{FORMAT_VERSION, Manifest, Totals};
use adsift_core::schema::{CLICK_COUNTS, CLUSTERS, FINDINGS, SEGMENTS};
use adsift_core::{Action, Error, Result};
use adsift_ingest::Accounting;
use adsift_intel::Intel;
use adsift_report::{Billing, Claimed, RunResults, StoreRecords};
use adsift_table::{FrameExt, Numbering, write_parquet};
use chrono::DateTime;
use polars::prelude::{ChunkAgg, DataFrame, col};
use rayon::prelude::*;
use serde_json::Value;

use super::judgement::Judgement;
use crate::config::Config;

/// A judged run, with what its manifest tells of it.
pub(super) struct Run<'a> {
    pub(super) judgement: &'a Judgement,
    pub(super) accounting: &'a Accounting,
    pub(super) intel: &'a Intel,
    /// The settings in force.
    pub(super) config: &'a Config,
    pub(super) store: Option<StoreRecords<'a>>,
}

pub(super) struct Written {
    pub(super) manifest: Manifest,
    /// The summary for the terminal.
    pub(super) text: String,
}

/// Writes all but the devices into `staged`. `out` still holds the earlier run's output.
pub(super) fn write_run(run: &Run<'_>, staged: &Path, out: &Path) -> Result<Written> {
    let &Run { judgement, accounting, intel, config, store } = run;
    let manifest = manifest(judgement, accounting, intel, config)?;
    let results = RunResults { store, ..results(judgement, &manifest) };
    let text = write_files(&results, accounting, staged, out, config)?;
    Ok(Written { manifest, text })
}

/// Writes each publisher's claim for the billing period into `folder`.
pub(super) fn write_claim(
    judgement: &Judgement,
    intel: &Intel,
    billing: Billing<'_>,
    config: &Config,
    folder: &Path,
) -> Result<Claimed> {
    let manifest = manifest(judgement, &Accounting::default(), intel, config)?;
    adsift_report::write_claims(&results(judgement, &manifest), billing, folder, &config.report)
}

fn results<'a>(judgement: &'a Judgement, manifest: &'a Manifest) -> RunResults<'a> {
    let verdicts = &judgement.verdicts;
    RunResults {
        manifest,
        installs: &verdicts.installs,
        findings: &verdicts.findings,
        sites: &verdicts.sites,
        trackers: &verdicts.trackers,
        publishers: &verdicts.publishers,
        segments: &verdicts.segments,
        click_counts: &judgement.click_counts,
        clusters: &verdicts.clusters,
        paid_events: &judgement.paid_events,
        store: None,
    }
}

fn manifest(
    judgement: &Judgement,
    accounting: &Accounting,
    intel: &Intel,
    config: &Config,
) -> Result<Manifest> {
    let totals = totals(judgement)?;
    let days = totals.first_install.zip(totals.last_install);
    let (intelligence, stale) = days
        .map(|(first, last)| intel.sources(first.date_naive(), last.date_naive()))
        .unwrap_or_default();
    Ok(Manifest {
        format_version: FORMAT_VERSION,
        adsift_version: env!("CARGO_PKG_VERSION").to_owned(),
        totals,
        window: judgement.window,
        inputs: accounting.inputs.clone(),
        intelligence,
        reasons: judgement.verdicts.reasons.clone(),
        rules: judgement.verdicts.rules.clone(),
        signal_match: judgement.signal_match.clone(),
        warnings: [&accounting.gaps[..], &accounting.warnings, &judgement.warnings, &stale]
            .concat(),
        input_gaps: accounting.gaps.clone(),
        settings: without_secrets(config.to_json()?),
    })
}

/// A feed's address may carry a token, and the manifest is passed around.
fn without_secrets(mut settings: Value) -> Value {
    let urls =
        settings["intel"]["urls"].as_object_mut().into_iter().flat_map(|urls| urls.values_mut());
    urls.for_each(|url| *url = "(set)".into());
    settings
}

fn totals(judgement: &Judgement) -> Result<Totals> {
    let adsift_detect::Verdicts { installs, sites, trackers, publishers, .. } = &judgement.verdicts;
    let sum = |frame: &DataFrame, column| -> Result<u64> {
        Ok(frame
            .ints(column)?
            .iter()
            .flatten()
            .fold(0, |sum: u64, n| sum.saturating_add(n.max(0) as u64)))
    };
    let names = |frame: &DataFrame, keys: &[&str]| -> Result<u64> {
        let named = Numbering::of(frame, keys, col(keys[0]).is_not_null())?;
        Ok(named.first_rows.len() as u64)
    };
    let blocked = |frame: &DataFrame, column| -> Result<u64> {
        let rows = frame.text("action")?.iter().zip(frame.text(column)?.iter());
        Ok(rows
            .filter(|(action, name)| *action == Some(Action::Block.id()) && name.is_some())
            .count() as u64)
    };
    let times = installs.times("install_time")?;
    Ok(Totals {
        clicks: sum(&judgement.click_counts, "clicks")?,
        installs: installs.height() as u64,
        organic_installs: installs.flags("is_organic")?.num_trues() as u64,
        fraud_installs: sum(publishers, "likely_fraud")? + sum(publishers, "fraud")?,
        publishers: names(publishers, &["publisher"])?,
        trackers: names(trackers, &["tracker", "publisher"])?,
        sites: names(sites, &["site", "publisher"])?,
        blocked_trackers: blocked(trackers, "tracker")?,
        blocked_sites: blocked(sites, "site")?,
        median_tti_seconds: adsift_stats::median(installs.floats("tti_seconds")?.iter().flatten()),
        first_install: times.min().and_then(DateTime::from_timestamp_micros),
        last_install: times.max().and_then(DateTime::from_timestamp_micros),
    })
}

fn write_files(
    results: &RunResults,
    accounting: &Accounting,
    staged: &Path,
    out: &Path,
    config: &Config,
) -> Result<String> {
    let mut tables = vec![
        (results.findings, &FINDINGS),
        (results.clusters, &CLUSTERS),
        (results.segments, &SEGMENTS),
        (results.click_counts, &CLICK_COUNTS),
    ];
    tables.extend(results.store.map(|store| (store.changes, &adsift_store::CHANGES)));
    let (summary, tables) = rayon::join(
        || {
            adsift_report::write_reports(
                results,
                staged,
                out,
                config.detect.block_share,
                &config.report,
            )
        },
        || {
            tables.par_iter().try_for_each(|(frame, table)| {
                write_parquet(&staged.join(table.file_name()), frame, table)
            })
        },
    );
    let summary = tables.and(summary)?;
    accounting.write_rejected(&staged.join("rejected.csv"))?;

    let path = staged.join("manifest.json");
    let json = serde_json::to_string_pretty(results.manifest).map_err(Error::internal)?;
    std::fs::write(&path, json + "\n").map_err(|error| Error::io(&path, "write it", &error))?;
    Ok(summary)
}
