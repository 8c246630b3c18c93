//! Vendor payloads, Suspect Score, reputation and weight training.
//!
//! Payloads become observations (`vendor`). With installs and events they form a timeline per
//! device (`sightings`), which gives each install a `verdict` and each device a `profile`.

mod assess;
mod columns;
mod details;
mod devices_table;
mod fetch;
mod observations;
mod profile;
mod reputation;
mod schema;
mod score;
mod settings;
mod sightings;
mod signal;
#[cfg(test)]
mod tests;
mod vendor;
mod verdict;
mod weights;
mod window;

use std::fs::File;
use std::io;
use std::path::Path;

pub use assess::{Assessment, History, Inputs, assess};
pub use fetch::{Fetched, Fetcher};
pub use observations::date_observations;
pub use reputation::{
    CountryActivity, Detector, DeviceReport, Extreme, RegionalActivity, Reputation, ScoreRange,
    Timestamps, report_device,
};
pub use schema::{DEVICES, OBSERVATIONS};
pub use settings::DeviceSettings;
pub use signal::Platform;
pub use vendor::{Payloads, Refusal, VendorFile, VendorSignals};
pub use weights::{
    Change, Entry, Label, LabelKey, PlatformTraining, Quality, Status, Training, WeightRow,
    Weights, WeightsLog, train,
};

/// How far back a device's reputation reaches.
pub const HISTORY_DAYS: i64 = 30;
const HISTORY_MICROS: i64 = HISTORY_DAYS * adsift_core::MICROS_PER_DAY;

/// Writes beside the path and renames, so that a reader sees the old file or the whole new one.
fn replace_file(path: &Path, write: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let draft = path.with_file_name(format!(".{name}.{}.tmp", std::process::id()));
    let written = File::create(&draft).and_then(|mut file| {
        write(&mut file)?;
        file.sync_all()
    });
    written.and_then(|()| std::fs::rename(&draft, path)).inspect_err(|_| {
        // The first error is the one to report.
        let _ = std::fs::remove_file(&draft);
    })
}
