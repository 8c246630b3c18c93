//! The `--config` flag that commands share.

use std::path::PathBuf;

use adsift_core::Result;

use crate::config::Config;

#[derive(Debug, clap::Args)]
pub(super) struct ConfigArg {
    /// Settings file [default: ./adsift.toml, if it exists]
    #[arg(long, value_name = "FILE", global = true)]
    config: Option<PathBuf>,
}

impl ConfigArg {
    pub(super) fn load(&self) -> Result<Config> {
        Config::load(self.config.as_deref())
    }
}
