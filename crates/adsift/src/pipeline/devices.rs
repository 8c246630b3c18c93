//! Device signals in a run.

use std::path::PathBuf;

use adsift_core::schema::OBSERVATIONS;
use adsift_core::text::{percent, thousands};
use adsift_core::{Error, Result};
use adsift_device::{Assessment, DeviceSettings, Payloads, VendorSignals, Weights};
use adsift_ingest::{Accounting, InputFile, ReadOptions};
use adsift_intel::Intel;
use adsift_table::Logs;
use polars::prelude::DataFrame;
use rayon::prelude::*;

/// Reads flat tables and vendors' payloads as `OBSERVATIONS`, the flat rows first.
pub(crate) fn read_signals(
    paths: &[PathBuf],
    options: &ReadOptions,
    settings: &DeviceSettings,
) -> Result<(DataFrame, Accounting)> {
    settings.validate()?;
    let files = adsift_ingest::expand(paths, options.settings)?;
    let read: Vec<_> = files.par_iter().map(|file| read_payloads(file, settings)).collect();
    let (mut tables, mut vendor_files) = (Vec::new(), Vec::new());
    for (file, payloads) in files.into_iter().zip(read) {
        match payloads? {
            Payloads::Vendor(payloads) => vendor_files.push(payloads),
            Payloads::Other => tables.push(file),
        }
    }
    let (flat, mut accounting) = adsift_ingest::read_signals(&tables, options)?;
    let vendors = VendorSignals::gather(vendor_files)?;
    check_refusals(&vendors, flat.height(), options.settings.max_rejected_share)?;

    for refusal in &vendors.refusals {
        accounting.reject(&refusal.file, refusal.line, &refusal.cause)?;
    }
    if let Some(first) = vendors.refusals.first() {
        accounting.warnings.push(format!(
            "device payloads refused: {} (a run lists them in rejected.csv); the first is {}, line {}: {}",
            thousands(vendors.refusals.len() as u64),
            first.file,
            first.line,
            first.cause
        ));
    }
    accounting.inputs.extend(vendors.inputs);
    accounting.warnings.extend(vendors.warnings);
    // Stacking would spell out the many columns that one kind of input leaves null.
    let observations = match (flat.height(), vendors.observations.height()) {
        (_, 0) => adsift_table::conform(&flat, &OBSERVATIONS)?,
        (0, _) => vendors.observations,
        _ => adsift_table::stack([flat, vendors.observations], &OBSERVATIONS)?,
    };
    Ok((observations, accounting))
}

fn read_payloads(file: &InputFile, settings: &DeviceSettings) -> Result<Payloads> {
    // Parquet and spreadsheets are no text. Whatever else cannot be opened fails again as a table.
    match file.open_text() {
        Ok(text) if !file.is_parquet() => {
            Payloads::read(file.name(), text, settings).map_err(|error| file.read_error(&error))
        }
        _ => Ok(Payloads::Other),
    }
}

/// A vendor's own failures are normal among its answers, unless they are all there is.
fn check_refusals(vendors: &VendorSignals, flat_rows: usize, max_malformed: f64) -> Result<()> {
    let payloads: u64 = vendors.inputs.iter().map(|input| input.rows_read).sum();
    let mut malformed = vendors.refusals.iter().filter(|refusal| refusal.is_malformed);
    let share = malformed.clone().count() as f64 / payloads.max(1) as f64;
    let (refusal, remedy) = match (malformed.next(), vendors.refusals.first()) {
        (_, Some(first)) if vendors.observations.height() + flat_rows == 0 => {
            (first, "fetch or export the signals again".to_owned())
        }
        (Some(first), _) if share > max_malformed => {
            let share = percent(share);
            (
                first,
                format!(
                    "{share} of the payloads are malformed: correct them, or raise input.max_rejected_share"
                ),
            )
        }
        _ => return Ok(()),
    };
    Err(Error::new(&refusal.cause, remedy).in_file(&refusal.file).at_line(refusal.line))
}

/// Classifies stored installs as the judged ones were.
pub(crate) fn enrich_history(history: &Logs, intel: &Intel) -> Result<Logs> {
    let mut enriched = history.clone();
    if history.installs.height() > 0 {
        enriched.installs = adsift_detect::enrich(&history.installs, intel)?;
    }
    Ok(enriched)
}

/// The installs of `logs` are enriched already.
pub(crate) fn assess_logs(
    logs: &Logs,
    history: Option<&Logs>,
    intel: &Intel,
    settings: &DeviceSettings,
    weights: &Weights,
) -> Result<Assessment> {
    let history = history.map(|history| enrich_history(history, intel)).transpose()?;
    adsift_device::assess(logs, history.as_ref(), intel, settings, weights)
}
