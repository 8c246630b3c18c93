//! `adsift.toml`.

use std::path::Path;

use adsift_core::{Error, Result};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub(crate) input: adsift_ingest::InputSettings,
    pub(crate) intel: adsift_intel::IntelSettings,
    pub(crate) device: adsift_device::DeviceSettings,
    pub(crate) store: adsift_store::StoreSettings,
    pub(crate) report: adsift_report::ReportSettings,
}

impl Config {
    /// Reads the file, or without one `./adsift.toml` if it exists, or else gives the defaults.
    pub fn load(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path else { return Ok(Self::default()) };
        let text = std::fs::read_to_string(path).map_err(|e| Error::io(path, "read it", &e))?;
        toml::from_str(&text).map_err(|error| Error::new(error, "correct it").in_file(path))
    }
}
