//! `adsift explain`.

use std::path::PathBuf;

use adsift_core::Result;
use adsift_report::ExplainQuery;
use clap::ArgGroup;

use super::stdout::print;

#[derive(Debug, clap::Args)]
#[command(group(ArgGroup::new("subject").required(true).multiple(true)))]
pub(crate) struct Args {
    /// An output folder of `adsift run`
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// An install id, a click id, a ring's id, or the name of a publisher, tracker or site
    #[arg(group = "subject", conflicts_with_all = ["install", "click"])]
    name: Option<String>,
    /// Explain this install
    #[arg(long, value_name = "ID", group = "subject", allow_hyphen_values = true)]
    install: Option<String>,
    /// Explain the install credited to this click
    #[arg(
        long,
        value_name = "ID",
        group = "subject",
        allow_hyphen_values = true,
        conflicts_with = "install"
    )]
    click: Option<String>,
    /// Explain this site
    #[arg(long, value_name = "NAME", group = "subject", allow_hyphen_values = true)]
    site: Option<String>,
    /// Explain this tracker, or look only within it
    #[arg(long, value_name = "NAME", group = "subject", allow_hyphen_values = true)]
    tracker: Option<String>,
    /// Explain this publisher, or look only within it
    #[arg(long, value_name = "NAME", group = "subject", allow_hyphen_values = true)]
    publisher: Option<String>,
    /// Look only within this app
    #[arg(long, value_name = "ID")]
    app: Option<String>,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let Args { output, name, install, click, site, tracker, publisher, app } = args;
    let query = ExplainQuery { name, install, click, app, publisher, tracker, site };
    print(adsift_report::explain(&output, &query)?)
}
