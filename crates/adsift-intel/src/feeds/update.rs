//! Fetches the public feeds, checks each, and replaces a copy only with a good one.
//!
//! A good copy parses, is not another feed, lists no block wider than an IPv4 /8 or an IPv6 /16,
//! and has at least half as many entries as the last one.

use std::collections::BTreeSet;
use std::io::Write;
use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;
use std::{fs, thread};

use adsift_core::{Error, Result, replace_file};
use adsift_http::{Client, without_secrets};
use chrono::NaiveDate;
use regex::bytes::Regex;
use tempfile::NamedTempFile;

use super::catalog::{FEEDS, Feed, FeedCopy};
use crate::model::facts::Cloud;
use crate::model::kind::ListKind;
use crate::model::ranges::IpRange;
use crate::model::settings::IntelSettings;
use crate::model::special::is_special;
use crate::read::file::{evident_kind, open, read_list};
use crate::read::list::IntelList;

/// What to fetch.
#[derive(Debug, Clone, Default)]
pub struct Update {
    /// Empty for every feed that is still published.
    pub feeds: Vec<String>,
    /// Fetch each feed from `MIRROR/FEED`, unless the settings give it an address.
    pub mirror: Option<String>,
    /// Accept a feed that has lost over half its entries.
    pub force: bool,
}

/// What became of one feed.
#[derive(Debug)]
pub struct FeedUpdate {
    pub feed: &'static str,
    /// The entries of the new copy, or why there is none.
    pub outcome: Result<u64>,
    /// The day on which the copy now in use was fetched.
    pub in_use: Option<NaiveDate>,
}

impl Update {
    /// One feed's failure does not stop the others.
    pub fn run(&self, settings: &IntelSettings, today: NaiveDate) -> Result<Vec<FeedUpdate>> {
        let feeds = self.chosen(settings)?;
        let folder = &settings.feeds_folder().ok_or_else(|| {
            Error::new("there is no home folder to keep the feeds in", "pass --feeds-dir DIR")
        })?;
        fs::create_dir_all(folder).map_err(|error| Error::io(folder, "create it", &error))?;
        let client = &Client::new(Duration::from_secs(settings.timeout_seconds), settings.retries)?;
        let fetch = |feed: &Feed| {
            let outcome = download(client, feed, &self.url(feed, settings))
                .and_then(|body| self.accept(feed, body, folder, today))
                .and_then(|entries| prune(feed, folder, today, settings).map(|()| entries));
            let in_use = feed.copies(folder).ok().and_then(|copies| Some(copies.last()?.fetched));
            FeedUpdate { feed: feed.name, outcome, in_use }
        };
        thread::scope(|scope| {
            let tasks: Vec<_> =
                feeds.into_iter().map(|feed| scope.spawn(move || fetch(feed))).collect();
            tasks
                .into_iter()
                .map(|task| task.join().map_err(|_| Error::internal("a download stopped")))
                .collect()
        })
    }

    fn chosen(&self, settings: &IntelSettings) -> Result<Vec<&'static Feed>> {
        let names: Vec<&str> = FEEDS.iter().map(|feed| feed.name).collect();
        let mut given = self.feeds.iter().chain(settings.urls.keys());
        if let Some(unknown) = given.find(|name| !names.contains(&name.as_str())) {
            let remedy = format!("use one of {}", names.join(", "));
            return Err(Error::new(format_args!("there is no feed `{unknown}`"), remedy));
        }
        let is_wanted = |feed: &&Feed| match self.feeds.as_slice() {
            // That cloud has closed, and its page may go at any time.
            [] => feed.kind != ListKind::Cloud(Cloud::AzureGermany),
            named => named.iter().any(|name| name == feed.name),
        };
        Ok(FEEDS.iter().filter(is_wanted).collect())
    }

    fn url(&self, feed: &Feed, settings: &IntelSettings) -> String {
        match (settings.urls.get(feed.name), &self.mirror) {
            (Some(url), _) => url.clone(),
            (None, Some(mirror)) => format!("{}/{}", mirror.trim_end_matches('/'), feed.name),
            (None, None) => feed.url.to_owned(),
        }
    }

    fn accept(&self, feed: &Feed, body: Vec<u8>, folder: &Path, today: NaiveDate) -> Result<u64> {
        let list = checked(feed, &body, folder)?;
        let copies = feed.copies(folder)?;
        let previous = copies.last().and_then(|copy| feed.read(copy).ok());
        let (before, now) =
            (previous.as_ref().map_or(0, |list| list.entries.count()), list.entries.count());
        if now * 2 < before && !self.force {
            let cause = format!("it has shrunk from {before} entries to {now}");
            return Err(Error::new(cause, "try again later, or pass --force if that is right"));
        }
        let path = folder.join(feed.name).join(today.to_string());
        if feed.keeps_history() {
            let earlier_today =
                previous.filter(|_| copies.last().is_some_and(|copy| copy.path == path));
            write(&path, days_exits(&list, earlier_today.as_ref()).as_bytes())?;
        } else {
            write(&path, &body)?;
        }
        Ok(now)
    }
}

/// Removes the copies that today's replaces. A Tor list goes on judging its own day's installs.
fn prune(feed: &Feed, folder: &Path, today: NaiveDate, settings: &IntelSettings) -> Result<()> {
    let is_kept = |copy: &FeedCopy| match (today - copy.fetched).num_days() {
        age if feed.keeps_history() => age <= settings.tor_keep_days.into(),
        age => age == 0,
    };
    for FeedCopy { path, .. } in feed.copies(folder)?.iter().filter(|copy| !is_kept(copy)) {
        fs::remove_file(path).map_err(|error| Error::io(path, "remove it", &error))?;
    }
    Ok(())
}

fn download(client: &Client, feed: &Feed, url: &str) -> Result<Vec<u8>> {
    let get = |url: &str| {
        let response = client.get(url, &[])?;
        if response.status == 200 {
            return Ok(response.body);
        }
        let cause = format!("{} answered with status {}", without_secrets(url), response.status);
        Err(Error::new(cause, "try again later, or give the feed's new address under [intel.urls]"))
    };
    let body = get(url)?;
    let is_page = body.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'<');
    if !(feed.name.starts_with("azure") && is_page) {
        return Ok(body);
    }
    // Azure's files change name weekly, behind a download page. A mirror may link only to itself.
    let origin = if url == feed.url { "https://download.microsoft.com" } else { origin_of(url) };
    let link =
        Regex::new(&format!(r#"{}/[^"'<>\s]*ServiceTags_[^"'<>\s]+\.json"#, regex::escape(origin)));
    match link.map_err(Error::internal)?.find(&body) {
        Some(link) => get(&String::from_utf8_lossy(link.as_bytes())),
        None => Err(Error::new(
            "the download page has no link to a ServiceTags file",
            "give the file's address under [intel.urls]",
        )),
    }
}

fn origin_of(url: &str) -> &str {
    url.match_indices('/').nth(2).map_or(url, |(end, _)| &url[..end])
}

/// Reads a download as a run would, and refuses one that would accuse half the internet.
fn checked(feed: &Feed, body: &[u8], folder: &Path) -> Result<IntelList> {
    let refuse = |cause: &str| {
        Error::new(
            format_args!("the download is unusable: {cause}"),
            "check the feed's address, or try again later",
        )
    };
    let download = NamedTempFile::new_in(folder)
        .and_then(|mut file| file.write_all(body).map(|()| file))
        .map_err(|error| Error::io(folder, "write in it", &error))?;
    let file = open(download.path())?;
    let list = read_list(&file, Path::new(""), Some(feed.kind))
        .map_err(|refusal| refuse(Error::from(refusal).cause()))?;
    if let Some(other) = evident_kind(&file).filter(|&kind| kind != list.kind) {
        return Err(refuse(&format!("it lists `{}`", other.id())));
    }
    let mut ranges =
        list.entries.ranges.iter().filter(|_| !matches!(feed.kind, ListKind::Geo | ListKind::Asn));
    match ranges.find(|range| is_implausibly_wide(**range)) {
        Some(range) => {
            Err(refuse(&format!("it lists all of {} to {}", range.first(), range.last())))
        }
        None => Ok(list),
    }
}

/// Wider than an IPv4 /8 or an IPv6 /16, and not just a reserved block.
fn is_implausibly_wide(range: IpRange) -> bool {
    match (range.first(), range.last()) {
        (IpAddr::V4(first), IpAddr::V4(last)) => {
            last.to_bits() - first.to_bits() >= 1 << 24 && first.octets()[0] < 224
        }
        (first @ IpAddr::V6(low), IpAddr::V6(high)) => {
            high.to_bits() - low.to_bits() >= 1 << 112
                && (low.is_unspecified() || !is_special(first))
        }
        _ => false,
    }
}

/// Exits change by the hour, so a day's copy holds all that were seen that day.
fn days_exits(list: &IntelList, earlier: Option<&IntelList>) -> String {
    let lists = earlier.into_iter().chain([list]);
    let exits: BTreeSet<IpAddr> =
        lists.flat_map(|list| &list.entries.ranges).map(|range| range.first()).collect();
    let date = list.as_of.map(|date| format!("# Date: {date}\n"));
    date.into_iter().chain(exits.iter().map(|exit| format!("{exit}\n"))).collect()
}

/// A run that reads the folder meanwhile sees the old copy or the whole new one.
fn write(path: &Path, content: &[u8]) -> Result<()> {
    fs::create_dir_all(path.parent().unwrap_or(path))
        .and_then(|()| replace_file(path, |file| file.write_all(content)))
        .map_err(|error| Error::io(path, "write it", &error))
}
