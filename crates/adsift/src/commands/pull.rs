//! `adsift pull`.

use std::io::{self, Write};
use std::path::PathBuf;

use adsift_core::Result;
use adsift_core::text::{printable, thousands};
use adsift_pull::{PullJob, Pulled, pull};
use chrono::NaiveDate;

use super::stdout::print;

#[derive(Debug, clap::Args)]
#[command(after_help = "The token is read from APPMETRICA_TOKEN or APPSFLYER_TOKEN.\n\
    Run the command again to resume. `adsift run --installs DIR` reads all that it wrote.")]
pub(crate) struct Args {
    /// The attribution vendor
    vendor: Vendor,

    /// The apps, by the vendor's ids
    #[arg(long = "app", value_name = "ID", num_args = 1.., required = true)]
    apps: Vec<String>,

    /// The first day, as YYYY-MM-DD in UTC
    #[arg(long, value_name = "DAY")]
    from: NaiveDate,

    /// The last day
    #[arg(long, value_name = "DAY")]
    to: NaiveDate,

    /// The folder to fill
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    /// How many of the last days to fetch again, for their late rows
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(..=90))]
    late_days: u32,

    /// Another address for the vendor's API, without its path
    #[arg(long, value_name = "URL")]
    api_url: Option<String>,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Vendor {
    Appmetrica,
    Appsflyer,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let Args { vendor, mut apps, from, to, out, late_days, api_url } = args;
    adsift_bucket::require_disk(&out, "pulled logs")?;
    let vendor = match vendor {
        Vendor::Appmetrica => adsift_pull::Vendor::AppMetrica,
        Vendor::Appsflyer => adsift_pull::Vendor::AppsFlyer,
    };
    apps.sort();
    apps.dedup();
    let job = PullJob { vendor, apps, from, to, late_days, out, api_url };
    // A closed stderr is no reason to fail.
    let tell = |line: &str| drop(writeln!(io::stderr(), "{}", printable(line)));
    let Pulled { rows, files, calls } = pull(&job, &tell)?;
    let [rows, files, calls] = [rows, files, calls].map(thousands);
    let folder = job.out.to_string_lossy();
    print(format!(
        "Wrote to {}. Rows: {rows}. Files: {files}. API calls: {calls}.\n",
        printable(&folder)
    ))
}
