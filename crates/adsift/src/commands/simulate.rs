//! `adsift simulate`.

use std::fs;
use std::path::PathBuf;

use adsift_core::text::printable;
use adsift_core::{Error, Result};
use adsift_sim::{ClickFormat, Layout, Plan, RowCounts, Scenario};
use chrono::NaiveDate;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Folder to write; it must be new or empty
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Each seed gives other distributions, sites and tricks
    #[arg(long, value_name = "N", default_value_t = Plan::default().seed)]
    seed: u64,
    /// How much fraud there is, and the attribution window
    #[arg(long, value_enum, default_value_t = Plan::default().scenario)]
    scenario: Scenario,
    /// About how many installs, organic ones included
    #[arg(long, value_name = "N", default_value_t = Plan::default().installs)]
    installs: usize,
    /// How many sites; one that rotates its id counts once [default: one for 180 installs]
    #[arg(long, value_name = "N")]
    sites: Option<usize>,
    /// About how many clicks [default: what the sites' conversion rates give]
    #[arg(long, value_name = "N")]
    clicks: Option<u64>,
    /// Length of the period
    #[arg(long, value_name = "N", default_value_t = Plan::default().days)]
    days: u32,
    /// First day of the period
    #[arg(long, value_name = "YYYY-MM-DD", default_value_t = Plan::default().start)]
    start: NaiveDate,
    /// Add the optional columns, and the fraud that only they reveal
    #[arg(long)]
    all_columns: bool,
    /// Add fraud that avoids the known tells, begins partway or spreads over sites, and odd honest sites
    #[arg(long)]
    adaptive: bool,
    /// Give honest installs the quick opens, spike and long tail of real logs
    #[arg(long)]
    messy_timing: bool,
    /// The share of the organic installs that farms send, up to 0.9
    #[arg(long, value_name = "SHARE", default_value_t = Plan::default().fake_organics)]
    fake_organics: f64,
    /// Add order ids, the advertiser's orders, and purchases forged on real installs
    #[arg(long)]
    paid_events: bool,
    /// Use no IPv6 addresses
    #[arg(long)]
    ipv4_only: bool,
    /// Whose column names and spellings to use
    #[arg(long, value_enum, default_value_t = Plan::default().layout)]
    layout: Layout,
    /// File format of the clicks
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t = Plan::default().click_format)]
    click_format: ClickFormat,
    /// Compress the CSV files
    #[arg(long)]
    gzip: bool,
    /// Write one folder for each day of arrival
    #[arg(long)]
    daily: bool,
}

const INSTALLS_PER_SITE: usize = 180;

pub(crate) fn run(args: Args) -> Result<()> {
    // The names written are those that real logs have, so nothing is ever replaced.
    adsift_bucket::require_disk(&args.out, "simulated logs")?;
    if fs::read_dir(&args.out).is_ok_and(|mut entries| entries.next().is_some()) {
        let remedy = "choose a new folder, or empty this one";
        return Err(Error::new("the folder is not empty", remedy).in_file(&args.out));
    }
    let plan = Plan {
        seed: args.seed,
        scenario: args.scenario,
        installs: args.installs,
        sites: args.sites.unwrap_or(args.installs.div_ceil(INSTALLS_PER_SITE)),
        clicks: args.clicks,
        days: args.days,
        start: args.start,
        all_columns: args.all_columns,
        adaptive: args.adaptive,
        messy_timing: args.messy_timing,
        fake_organics: args.fake_organics,
        paid_events: args.paid_events,
        ipv4_only: args.ipv4_only,
        layout: args.layout,
        click_format: args.click_format,
        gzip: args.gzip,
        daily: args.daily,
    };
    let RowCounts { installs, clicks, events, signals, sites } =
        adsift_sim::simulate(&plan, &args.out)?.rows;
    super::print(format!(
        "Simulated {installs} installs, {clicks} clicks, {events} events and {signals} signals \
         from {sites} sites in {}\n",
        printable(&args.out.to_string_lossy())
    ))
}
