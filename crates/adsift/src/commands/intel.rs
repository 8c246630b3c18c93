//! `adsift intel`.

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;

use adsift_core::manifest::IntelSource;
use adsift_core::text::{printable, printable_json, thousands};
use adsift_core::{Error, Result};
use adsift_intel::{Address, Cloud, Coverage, FeedUpdate, Intel, IntelSettings, Origin, Update};
use chrono::{NaiveDate, NaiveTime, Utc};
use serde_json::{Value, json};

use super::{ConfigArg, print};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    config: ConfigArg,
    /// Where fetched feeds are kept [default: adsift/feeds in your data folder]
    #[arg(long, value_name = "DIR", global = true)]
    feeds_dir: Option<PathBuf>,
}

#[derive(Debug, clap::Subcommand)]
enum Command {
    /// Download the public feeds, which later runs use without being told
    Update {
        /// Feeds to fetch, such as `tor` or `aws` [default: all]
        #[arg(value_name = "FEED")]
        feeds: Vec<String>,
        /// Fetch each feed from URL/FEED instead of its publisher
        #[arg(long, value_name = "URL")]
        mirror: Option<String>,
        /// Accept a feed that has lost over half its entries
        #[arg(long)]
        force: bool,
    },
    /// Show each source with its age, and what no source covers
    Status(Query),
    /// Show what is known of addresses
    Lookup {
        /// IPv4 or IPv6 addresses
        #[arg(value_name = "IP", required = true)]
        addresses: Vec<String>,
        #[command(flatten)]
        query: Query,
    },
}

#[derive(Debug, clap::Args)]
struct Query {
    /// Further lists and databases: a file, folder or glob, or KIND=PATH such as tor=exits.txt
    #[arg(long, value_name = "PATH", num_args = 1..)]
    intel: Vec<PathBuf>,
    /// Answer as for an install on this day [default: today]
    #[arg(long, value_name = "YYYY-MM-DD")]
    on: Option<NaiveDate>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Query {
    fn day(&self) -> NaiveDate {
        self.on.unwrap_or_else(|| Utc::now().date_naive())
    }
}

pub(crate) fn run(args: Args) -> Result<()> {
    let mut settings = args.config.load()?.intel;
    settings.feeds_dir = args.feeds_dir.or(settings.feeds_dir);
    match args.command {
        Command::Update { feeds, mirror, force } => {
            update(&Update { feeds, mirror, force }, &settings)
        }
        Command::Status(query) => status(&query, &settings),
        Command::Lookup { addresses, query } => lookup(&addresses, &query, &settings),
    }
}

fn update(request: &Update, settings: &IntelSettings) -> Result<()> {
    if let Some(folder) = settings.feeds_folder() {
        eprintln!("Fetching feeds into {}", printable(&folder.to_string_lossy()));
    }
    let fetched = request.run(settings, Utc::now().date_naive())?;
    let line = |FeedUpdate { feed, outcome, in_use }: &FeedUpdate| match (outcome, in_use) {
        (Ok(entries), _) => format!("{feed:<18} updated, {} entries\n", thousands(*entries)),
        (Err(_), Some(day)) => format!("{feed:<18} failed, keeping the copy of {day}\n"),
        (Err(_), None) => format!("{feed:<18} failed, no earlier copy\n"),
    };
    print(fetched.iter().map(line).collect::<String>())?;

    let mut failed = Vec::new();
    for FeedUpdate { feed, outcome, .. } in &fetched {
        if let Err(error) = outcome {
            eprintln!("{feed}: {error}");
            failed.push(*feed);
        }
    }
    if failed.is_empty() {
        return Ok(());
    }
    Err(Error::new(
        format_args!("{} of {} feeds could not be updated", failed.len(), fetched.len()),
        format_args!("runs still use the last good copies; try again for {}", failed.join(" ")),
    ))
}

fn status(query: &Query, settings: &IntelSettings) -> Result<()> {
    let intel = Intel::load(&query.intel, settings)?;
    let (sources, warnings) = intel.sources(query.day(), query.day());
    let gaps = Coverage::ALL.iter().filter(|&&question| !intel.covers(question));
    let gaps: Vec<&str> = gaps.map(|question| question.remedy()).collect();
    let folder = settings.feeds_folder().filter(|_| settings.use_feeds);
    let folder = folder.map(|folder| folder.display().to_string());
    if query.json {
        let status = json!({
            "feeds_dir": folder, "sources": sources, "not_covered": gaps, "warnings": warnings,
        });
        return print(format!("{}\n", printable_json(&format!("{status:#}"))));
    }
    let mut text =
        format!("{:<17} {:>10}  {:<10}  {:>16}  source\n", "kind", "entries", "as of", "age");
    text.extend(sources.iter().map(source_line));
    text.extend(folder.map(|folder| format!("\nFeeds folder: {}\n", printable(&folder))));
    for (title, lines) in
        [("Not covered", gaps), ("Warnings", warnings.iter().map(String::as_str).collect())]
    {
        text.extend((!lines.is_empty()).then(|| format!("\n{title}:\n")));
        text.extend(lines.iter().map(|line| format!("  {}\n", printable(line))));
    }
    print(text)
}

fn source_line(source: &IntelSource) -> String {
    let as_of = source.as_of.map_or("undated".to_owned(), |day| day.to_string());
    let age = match source.age_days {
        None => String::new(),
        Some(days) => {
            let mark = if source.stale { "stale, " } else { "" };
            format!("{mark}{days} {}", if days == 1 { "day" } else { "days" })
        }
    };
    let (kind, entries, name) = (&source.kind, thousands(source.entries), printable(&source.name));
    format!("{kind:<17} {entries:>10}  {as_of:<10}  {age:>16}  {name}\n")
}

fn lookup(addresses: &[String], query: &Query, settings: &IntelSettings) -> Result<()> {
    let addresses: Vec<IpAddr> =
        addresses.iter().map(|text| parse_address(text)).collect::<Result<_>>()?;
    let intel = Intel::load(&query.intel, settings)?;
    for warning in intel.sources(query.day(), query.day()).1 {
        eprintln!("warning: {}", printable(&warning));
    }
    let at = query.day().and_time(NaiveTime::MIN).and_utc().timestamp();
    let answers = addresses.iter().map(|&ip| (ip, intel.address(ip, at)));
    if query.json {
        return print(
            answers
                .map(|(ip, found)| {
                    format!("{}\n", printable_json(&as_json(ip, &found).to_string()))
                })
                .collect::<String>(),
        );
    }
    print(answers.map(|(ip, found)| as_text(ip, &found, &intel)).collect::<Vec<_>>().join("\n"))
}

fn parse_address(text: &str) -> Result<IpAddr> {
    let with_port = || text.trim().parse().map(|socket: SocketAddr| socket.ip());
    text.trim().parse().or_else(|_| with_port()).map_err(|_| {
        Error::new(
            format_args!("`{text}` is not an IP address"),
            "write it as 192.0.2.1 or 2001:db8::1",
        )
    })
}

fn as_json(ip: IpAddr, found: &Address<'_>) -> Value {
    json!({
        "ip": ip,
        "class": found.class.id(),
        "provider": found.provider,
        "cloud": found.cloud.map(Cloud::id),
        "asn": found.asn,
        "country": found.country,
        "blocklist": found.blocklist.map(Origin::id),
        "mobile": found.mobile,
    })
}

fn as_text(ip: IpAddr, found: &Address<'_>, intel: &Intel) -> String {
    let absent = |question, word| Some(if intel.covers(question) { word } else { "not checked" });
    let asn = found.asn.map(|asn| format!("AS{asn}"));
    let facts = [
        ("class", Some(found.class.id())),
        ("provider", found.provider),
        ("cloud", found.cloud.map(Cloud::id)),
        ("asn", asn.as_deref().or(absent(Coverage::Asn, "unknown"))),
        ("country", found.country.or(absent(Coverage::Country, "unknown"))),
        ("blocklist", found.blocklist.map(Origin::id).or(absent(Coverage::Blocklist, "none"))),
        ("mobile", found.mobile.then_some("yes")),
    ];
    let lines = facts
        .iter()
        .filter_map(|&(name, value)| Some(format!("  {name:<10} {}\n", printable(value?))));
    format!("{ip}\n{}", lines.collect::<String>())
}
