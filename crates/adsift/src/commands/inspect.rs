//! `adsift inspect`.

use adsift_core::{Error, Result};
use adsift_ingest::{DateOrder, InputSettings};

/// The flags of every command that reads logs.
#[derive(Debug, Default, clap::Args)]
pub(crate) struct InputArgs {
    /// The zone of times that carry no offset, such as Europe/Berlin or +05:30 [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    timezone: Option<String>,

    /// Whether 11/7/2017 is month first or day first, where a file does not show it
    #[arg(long, value_name = "mdy|dmy")]
    date_order: Option<DateOrder>,
}

impl InputArgs {
    /// A flag outranks the settings file.
    pub(crate) fn apply(&self, settings: &mut InputSettings) {
        settings.timezone = self.timezone.clone().or(settings.timezone.take());
        settings.date_order = self.date_order.or(settings.date_order);
    }
}

#[derive(Debug, clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_args: Args) -> Result<()> {
    Err(Error::internal("PLACEHOLDER"))
}
