//! `adsift demo`.

use std::path::{Path, PathBuf};

use adsift_core::text::printable;
use adsift_core::{Error, Result};
use adsift_sim::Plan;

use super::stdout::print;
use crate::config::Config;
use crate::pipeline::progress::Progress;
use crate::pipeline::{Job, execute};

/// The folder, within the output, that holds the simulated logs.
const LOGS: &str = "simulated-logs";

const CONTRACT: &str = r#"[[cost.cpa]]
event = "purchase"
share = 0.3
per = "event"

[[rules]]
id = "late_install"
when = "tti_seconds > 5 * 86400"
says = "The contract pays for installs within five days of the click."
effect = "dispute"

[[rules]]
id = "old_android"
when = "platform = 'android' AND version(os_version) < version('12')"
says = "The app runs poorly before Android 12."
effect = "watch"
"#;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The folder to write
    #[arg(long, value_name = "DIR", default_value = "adsift-demo")]
    out: PathBuf,
}

pub(crate) fn run(args: Args) -> Result<()> {
    adsift_bucket::require_disk(&args.out, "the demo")?;
    let progress = Progress::on_stderr(false);
    progress.stage("simulate");
    let logs = args.out.join(LOGS);
    let files = adsift_sim::simulate(&Plan::demo(), &logs)?;
    let job = Job {
        installs: files.installs,
        clicks: files.clicks,
        events: files.events,
        signals: files.signals,
        orders: files.orders,
        intel: files.intel,
        ..Job::new(&args.out)
    };
    let settings = write_settings(&logs)?;
    let finished = execute(&job, &Config::load(Some(&settings))?, &progress)?;

    let (out, labels) = (argument(&args.out), argument(&files.truth.join("installs.parquet")));
    print(format!(
        "This week is simulated.\n\n{}\n\
         To score the verdicts against the truth:\n  adsift evaluate {out} --labels {labels}\n\n\
         To try other settings, edit {}, then:\n  {}\n  adsift compare {out} adsift-trial\n",
        finished.text,
        argument(&settings),
        run_command(&job, &settings),
    ))
}

/// The demo is the same for everyone, whatever they have downloaded or trained.
fn write_settings(folder: &Path) -> Result<PathBuf> {
    let untrained = toml::Value::from(folder.join("weights.json").display().to_string());
    let text = format!(
        "[detect]\nblock_share = {}\n\n[intel]\nuse_feeds = false\n\n\
         [device]\nweights_file = {untrained}\n\n\
         [report]\ntitle = \"Install fraud report (simulated data)\"\n\
         advertiser = \"Simulated advertiser\"\n\n{CONTRACT}",
        Config::default().detect.block_share
    );
    let path = folder.join("adsift.toml");
    std::fs::write(&path, text).map_err(|error| Error::io(&path, "write it", &error))?;
    Ok(path)
}

fn run_command(job: &Job, settings: &Path) -> String {
    let mut command = format!("adsift run --config {} --out adsift-trial", argument(settings));
    for (flag, paths) in [
        ("installs", &job.installs),
        ("clicks", &job.clicks),
        ("events", &job.events),
        ("signals", &job.signals),
        ("orders", &job.orders),
        ("intel", &job.intel),
    ] {
        for path in paths {
            command += &format!(" \\\n    --{flag} {}", argument(path));
        }
    }
    command
}

/// A path as a shell takes it.
fn argument(path: &Path) -> String {
    let text = printable(&path.display().to_string()).into_owned();
    let is_plain =
        |c: char| c.is_alphanumeric() || "._-/:".contains(c) || c == std::path::MAIN_SEPARATOR;
    if text.chars().all(is_plain) { text } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
