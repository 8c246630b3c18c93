//! `adsift decide`.

use adsift_core::text::{printable, printable_json};
use adsift_core::{Error, Result};
use adsift_store::{Decision, Ruling, SourcePattern, StandingBlock, Store};
use chrono::NaiveDate;

use super::config_arg::ConfigArg;
use super::stdout::print;
use super::store::Folder;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(subcommand)]
    task: DecideTask,
    #[command(flatten)]
    config: ConfigArg,
}

#[derive(Debug, clap::Subcommand)]
enum DecideTask {
    /// Keep a source off the blocklists, whatever the evidence
    Allow(Terms),
    /// Put a source on the blocklists, whatever the evidence
    Block(Terms),
    /// Withdraw the decision on a source, or lift the block that evidence made
    Clear(SourceArgs),
    /// Show the decisions and the standing blocks in a store
    List {
        #[command(flatten)]
        folder: Folder,
        /// Print the decisions as JSON
        #[arg(long)]
        json: bool,
    },
}

#[derive(Debug, clap::Args)]
struct Terms {
    #[command(flatten)]
    source: SourceArgs,
    /// Why, as reports will show it
    #[arg(long, value_name = "TEXT")]
    note: Option<String>,
    /// Expire once a window ends after this day [default: never]
    #[arg(long, value_name = "YYYY-MM-DD", visible_alias = "expires")]
    until: Option<NaiveDate>,
}

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("level").required(true).multiple(true))]
struct SourceArgs {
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

impl SourceArgs {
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
    let edit = |source: &SourceArgs| Store::edit(&source.folder.store, &settings);
    match args.task {
        DecideTask::Allow(terms) => record(edit(&terms.source)?, Ruling::Allow, terms),
        DecideTask::Block(terms) => record(edit(&terms.source)?, Ruling::Block, terms),
        DecideTask::Clear(source) => clear(edit(&source)?, &source.pattern()),
        DecideTask::List { folder, json } => list(&Store::read(&folder.store, &settings)?, json),
    }
}

/// The pattern with its publisher filled in, or `None` if no run has seen such a source.
///
/// Networks name their sites independently, so a decision must not spread to another's.
fn with_publisher(store: &Store, source: SourcePattern) -> Result<Option<SourcePattern>> {
    match store.publishers_matching(&source)?.as_slice() {
        [] => Ok(None),
        [only] => Ok(Some(SourcePattern { publisher: only.clone(), ..source })),
        several => {
            let names: Vec<&str> = several.iter().flatten().map(String::as_str).collect();
            let cause = format!("more than one publisher has a {source}: {}", names.join(", "));
            Err(Error::new(cause, "add --publisher"))
        }
    }
}

fn record(mut store: Store, ruling: Ruling, terms: Terms) -> Result<()> {
    let named = terms.source.pattern();
    let source = with_publisher(&store, named.clone())?.unwrap_or_else(|| {
        eprintln!("warning: the last run saw no {}", printable(&named.to_string()));
        named
    });
    let decision = Decision { source, ruling, note: terms.note, until: terms.until };
    let line = describe(&decision, store.last_install_day());
    store.decide(decision);
    store.commit()?;
    print(format!("Recorded: {line}The next run's reports will follow it.\n"))
}

/// Withdraws the decision on the source, or if it has none lifts the block that evidence made.
fn clear(mut store: Store, source: &SourcePattern) -> Result<()> {
    let but_for_publisher = |decision: &&Decision| {
        SourcePattern { publisher: None, ..decision.source.clone() } == *source
    };
    let alike: Vec<&Decision> = store.decisions().iter().filter(but_for_publisher).collect();
    let decided = if let [only] = alike[..] { only.source.clone() } else { source.clone() };
    if let Some(withdrawn) = store.withdraw(&decided) {
        let is_proven = store.standing_blocks().iter().any(|block| {
            let (own, named) = (&block.source, &withdrawn.source);
            let is_same_tracker = own.site.is_some() || own.tracker == named.tracker;
            own.publisher == named.publisher && own.site == named.site && is_same_tracker
        });
        store.commit()?;
        let rest = "The evidence blocks it too. To lift that block, run this command again.\n";
        return print(format!(
            "Withdrawn: {}{}",
            describe(&withdrawn, None),
            if is_proven { rest } else { "" }
        ));
    }
    let source = with_publisher(&store, source.clone())?.unwrap_or_else(|| source.clone());
    if store.clear_blocks(&source) == 0 {
        let remedy = "name the source as `adsift decide list` shows it";
        return Err(Error::new(
            format_args!("there is no decision on {source}, and no block"),
            remedy,
        ));
    }
    store.commit()?;
    print(format!(
        "Lifted: the block on {}\nThe next run's reports will follow it. Only new fraud blocks it again.\n",
        printable(&source.to_string())
    ))
}

fn list(store: &Store, json: bool) -> Result<()> {
    if json {
        let text = serde_json::to_string_pretty(store.decisions()).map_err(Error::internal)?;
        return print(format!("{}\n", printable_json(&text)));
    }
    let last_day = store.last_install_day();
    let mut text: String = store.decisions().iter().map(|d| describe(d, last_day)).collect();
    if text.is_empty() {
        text += "No decisions\n";
    }
    let blocks = store.standing_blocks();
    if !blocks.is_empty() {
        text += "\nBlocks that evidence made:\n";
    }
    for StandingBlock { source, since, reasons } in blocks {
        let line = format!("{source} since {since}: {}", reasons.join(", "));
        text += &format!("{}\n", printable(&line));
    }
    print(text)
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
