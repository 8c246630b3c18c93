//! `adsift signals`.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::Duration;

use adsift_core::text::{printable, thousands};
use adsift_core::{Error, Result};
use adsift_device::Fetcher;
use chrono::{Days, NaiveDate, Utc};

const KEY_VARIABLE: &str = "FINGERPRINT_API_KEY";
const DRN_URL: &str = "https://drn-api.fpjs.io";

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, clap::Subcommand)]
enum Command {
    /// Fetch Fingerprint events and reputation records into a folder for `run --signals`
    ///
    /// The secret key is read from FINGERPRINT_API_KEY. Run the command again to resume: what the
    /// folder holds is not fetched twice. Tested against a local stand-in, not a live account.
    Fetch(FetchArgs),
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Region {
    Global,
    Eu,
    Ap,
}

#[derive(Debug, clap::Args)]
struct FetchArgs {
    /// The folder to fill
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    /// The first UTC day [default: six days before --to]
    #[arg(long, value_name = "DATE")]
    from: Option<NaiveDate>,

    /// The last UTC day [default: today]
    #[arg(long, value_name = "DATE")]
    to: Option<NaiveDate>,

    /// Also fetch the Device Reputation Network's record of every Android visitor in the events
    #[arg(long)]
    drn: bool,

    /// Fetch only these visitors' records, and no events
    #[arg(long, value_name = "ID", num_args = 1.., conflicts_with_all = ["from", "to", "drn"])]
    visitor: Vec<String>,

    /// Your workspace's region
    #[arg(long, default_value = "global")]
    region: Region,

    /// The most requests a second
    #[arg(long, value_name = "N", default_value_t = 5.0)]
    rate: f64,

    /// How often to repeat a request after 429, 5xx or a time-out
    #[arg(long, value_name = "N", default_value_t = 6)]
    retries: u32,

    /// Another address for the Server API, such as a proxy's
    #[arg(long, value_name = "URL", conflicts_with = "region")]
    api_url: Option<String>,

    /// Another address for the Device Reputation Network [default: --api-url, if that is given]
    #[arg(long, value_name = "URL")]
    drn_url: Option<String>,
}

pub(crate) fn run(args: Args) -> Result<()> {
    let Command::Fetch(args) = args.command;
    adsift_bucket::require_disk(&args.out, "fetched signals")?;
    let key = std::env::var(KEY_VARIABLE).ok().filter(|key| !key.trim().is_empty());
    let key = key.ok_or_else(|| {
        Error::new(format_args!("{KEY_VARIABLE} is not set"), "set it to your secret API key")
    })?;
    let pause = Duration::try_from_secs_f64(1.0 / args.rate)
        .map_err(|_| Error::new(format_args!("--rate is {}", args.rate), "use a number above 0"))?;
    let mut fetcher = Fetcher::new(key.trim(), args.retries, pause, &args.out)?;
    let today = Utc::now().date_naive();

    let mut visitors: BTreeSet<String> = args.visitor.iter().cloned().collect();
    if visitors.is_empty() {
        fetch_events(&mut fetcher, &args, today)?;
    }
    if args.drn {
        visitors.clone_from(&fetcher.fetched().android_visitors);
        eprintln!("reputation records to look for: {}", thousands(visitors.len() as u64));
    }
    let drn_url = args.drn_url.as_ref().or(args.api_url.as_ref()).map_or(DRN_URL, String::as_str);
    visitors.iter().try_for_each(|visitor| fetcher.reputation(drn_url, visitor, today))?;

    let fetched = fetcher.fetched();
    if fetched.unknown_visitors > 0 && fetched.records == 0 {
        eprintln!(
            "warning: the network knew none of the visitors; a wrong address answers the same way"
        );
    }
    let [events, pages, records, unknown, requests] = [
        fetched.events,
        fetched.pages,
        fetched.records,
        fetched.unknown_visitors,
        fetched.requests,
    ]
    .map(thousands);
    super::print(format!(
        "Events: {events} (pages: {pages})\nReputation records: {records} (visitors unknown: {unknown})\n\
         Requests made: {requests}\nUse them with: adsift run --signals {} ...\n",
        printable(&args.out.to_string_lossy())
    ))
}

fn fetch_events(fetcher: &mut Fetcher, args: &FetchArgs, today: NaiveDate) -> Result<()> {
    let last = args.to.unwrap_or(today).min(today);
    let first = args.from.or(last.checked_sub_days(Days::new(6))).unwrap_or(last);
    if first > last {
        let cause = format!("--from {first} is after the last day to fetch, {last}");
        return Err(Error::new(cause, "give an earlier --from"));
    }
    let api_url = args.api_url.as_deref().unwrap_or(match args.region {
        Region::Global => "https://api.fpjs.io",
        Region::Eu => "https://eu.api.fpjs.io",
        Region::Ap => "https://ap.api.fpjs.io",
    });
    for day in first.iter_days().take_while(|&day| day <= last) {
        let before = fetcher.fetched().events;
        fetcher.events(api_url, day, day < today)?;
        eprintln!("events of {day}: {}", thousands(fetcher.fetched().events - before));
    }
    Ok(())
}
