//! `adsift demo`.

use adsift_core::{Error, Result};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_args: Args) -> Result<()> {
    Err(Error::internal("PLACEHOLDER"))
}
