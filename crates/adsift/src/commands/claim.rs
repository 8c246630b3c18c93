//! `adsift claim`.

use std::path::PathBuf;

use adsift_core::Result;
use adsift_core::manifest::Window;
use chrono::NaiveDate;

use super::config_arg::ConfigArg;
use super::stdout::print;
use super::store::Folder;
use crate::pipeline::claim::{ClaimJob, claim};
use crate::pipeline::progress::Progress;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    folder: Folder,

    /// The first day of the billing period, as YYYY-MM-DD in UTC
    #[arg(long, value_name = "DAY")]
    from: NaiveDate,

    /// Its last day
    #[arg(long, value_name = "DAY")]
    to: NaiveDate,

    /// Address lists, feeds and MMDB files, as for `run`
    #[arg(long, value_name = "PATH", num_args = 1..)]
    intel: Vec<PathBuf>,

    /// Remember what is claimed and withdrawn, so that no later claim repeats it
    #[arg(long)]
    record: bool,

    /// The folder to write each network's claim into
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    #[command(flatten)]
    config: ConfigArg,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let Args { folder, from, to, intel, record, out, config } = args;
    let job = ClaimJob { store: folder.store, period: Window { from, to }, intel, record, out };
    print(claim(&job, &config.load()?, &Progress::on_stderr(false))?)
}
