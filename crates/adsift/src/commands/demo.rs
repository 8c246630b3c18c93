//! `adsift demo`.

use std::path::PathBuf;

use adsift_core::text::printable;
use adsift_core::{Error, Result};
use adsift_sim::Plan;

use crate::Config;
use crate::pipeline::progress::Progress;
use crate::pipeline::{Job, execute};

/// The folder, within the output, that holds the simulated logs.
const LOGS: &str = "simulated-logs";

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The folder to write
    #[arg(long, value_name = "DIR", default_value = "adsift-demo")]
    out: PathBuf,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let progress = Progress::on_stderr(false);
    progress.stage("simulate");
    let logs = args.out.join(LOGS);
    let files = adsift_sim::simulate(&Plan::demo(), &logs)?;
    let job = Job {
        installs: files.installs,
        clicks: files.clicks,
        events: files.events,
        signals: files.signals,
        intel: files.intel,
        ..Job::new(&args.out)
    };
    // The demo is the same for everyone, whatever they have downloaded or trained.
    let mut config = Config::default();
    config.report.title = "Install fraud report (simulated data)".to_owned();
    config.intel.use_feeds = false;
    let untrained = tempfile::tempdir()
        .map_err(|error| Error::io(std::env::temp_dir(), "write there", &error))?;
    config.device.weights_file = Some(untrained.path().join("weights.json"));
    let finished = execute(&job, &config, &progress)?;

    let shown = |path: PathBuf| printable(&path.display().to_string()).into_owned();
    super::print(format!(
        "This week is simulated.\n\n{}\nThe simulated logs are in {}. To score the verdicts against the truth:\n  \
         adsift evaluate {} --labels {}\n",
        finished.text,
        shown(logs),
        shown(args.out),
        shown(files.truth.join("installs.parquet")),
    ))
}
