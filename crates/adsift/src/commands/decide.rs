//! `adsift decide`.

use adsift_core::text::printable;
use adsift_core::{Error, Result};
use adsift_store::{Decision, Ruling, SourcePattern, Store};
use chrono::NaiveDate;

use super::config_arg::ConfigArg;
use super::stdout::print;
use super::store::Folder;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(subcommand)]
    task: Task,
    #[command(flatten)]
    config: ConfigArg,
}

#[derive(Debug, clap::Subcommand)]
enum Task {
    /// Keep a source off the blocklists, whatever the evidence
    Allow(Terms),
    /// Put a source on the blocklists, whatever the evidence
    Block(Terms),
    /// Withdraw the decision on a source
    Clear(Source),
    /// Show the decisions in a store
    List {
        #[command(flatten)]
        folder: Folder,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
}

#[derive(Debug, clap::Args)]
struct Terms {
    #[command(flatten)]
    source: Source,
    /// Why, as reports will show it
    #[arg(long, value_name = "TEXT")]
    note: Option<String>,
    /// Expire once a window ends after this day [default: never]
    #[arg(long, value_name = "YYYY-MM-DD", visible_alias = "expires")]
    until: Option<NaiveDate>,
}

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("level").required(true).multiple(true))]
struct Source {
    #[command(flatten)]
    folder: Folder,
    /// The ad network; alone, the decision reaches all its trackers and sites
    #[arg(long, value_name = "NAME", group = "level")]
    publisher: Option<String>,
    /// The tracker; without --site, the decision reaches all its sites
    #[arg(long, value_name = "NAME", group = "level")]
    tracker: Option<String>,
    /// The site
    #[arg(long, value_name = "NAME", group = "level")]
    site: Option<String>,
    /// Only for this app [default: every app]
    #[arg(long, value_name = "ID")]
    app: Option<String>,
}

impl Source {
    fn pattern(&self) -> SourcePattern {
        SourcePattern {
            app_id: self.app.clone(),
            publisher: self.publisher.clone(),
            tracker: self.tracker.clone(),
            site: self.site.clone(),
        }
    }
}

pub(crate) fn run(args: Args) -> Result<()> {
    let settings = args.config.load()?.store;
    let edit = |source: &Source| Store::edit(&source.folder.store, &settings);
    match args.task {
        Task::Allow(terms) => record(edit(&terms.source)?, Ruling::Allow, terms),
        Task::Block(terms) => record(edit(&terms.source)?, Ruling::Block, terms),
        Task::Clear(source) => clear(edit(&source)?, &source.pattern()),
        Task::List { folder, json } => list(&Store::read(&folder.store, &settings)?, json),
    }
}

fn record(mut store: Store, ruling: Ruling, terms: Terms) -> Result<()> {
    let mut source = terms.source.pattern();
    // Networks name their sites independently, so a decision must not spread to a namesake.
    match store.publishers_matching(&source)?.as_slice() {
        [] => eprintln!("warning: the last run saw no {}", printable(&source.to_string())),
        [only] => source.publisher.clone_from(only),
        several => {
            let names: Vec<&str> = several.iter().flatten().map(String::as_str).collect();
            let cause = format!("more than one publisher has a {source}: {}", names.join(", "));
            return Err(Error::new(cause, "add --publisher"));
        }
    }
    let decision = Decision { source, ruling, note: terms.note, until: terms.until };
    let line = describe(&decision, store.last_install_day());
    store.decide(decision);
    store.commit()?;
    print(format!("Recorded: {line}The next run's reports will follow it.\n"))
}

fn clear(mut store: Store, source: &SourcePattern) -> Result<()> {
    let but_for_publisher = |decision: &&Decision| {
        SourcePattern { publisher: None, ..decision.source.clone() } == *source
    };
    let alike: Vec<&Decision> = store.decisions().iter().filter(but_for_publisher).collect();
    let source = if let [only] = alike[..] { only.source.clone() } else { source.clone() };
    let withdrawn = store.withdraw(&source).ok_or_else(|| {
        let remedy = "name the source as `adsift decide list` shows it";
        Error::new(format_args!("there is no decision on {source}"), remedy)
    })?;
    store.commit()?;
    print(format!("Withdrawn: {}", describe(&withdrawn, None)))
}

fn list(store: &Store, json: bool) -> Result<()> {
    if json {
        let text = serde_json::to_string_pretty(store.decisions()).map_err(Error::internal)?;
        return print(text + "\n");
    }
    if store.decisions().is_empty() {
        return print("No decisions\n");
    }
    let last_day = store.last_install_day();
    print(store.decisions().iter().map(|d| describe(d, last_day)).collect::<String>())
}

fn describe(decision: &Decision, last_day: Option<NaiveDate>) -> String {
    let mut line = format!("{} {}", decision.ruling.id(), decision.source);
    if let Some(until) = decision.until {
        line += &format!(" until {until}");
    }
    if last_day.is_some_and(|day| !decision.holds_on(day)) {
        line += " (expired)";
    }
    if let Some(note) = &decision.note {
        line += &format!(": {note}");
    }
    format!("{}\n", printable(&line))
}
