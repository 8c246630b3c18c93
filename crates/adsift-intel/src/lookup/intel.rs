//! The look-ups.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::path::Path;

use adsift_core::Result;
use adsift_core::manifest::IntelSource;
use chrono::NaiveDate;

use super::addresses::AddressBook;
use super::load::LoadedLists;
use super::words::{DisposableDomains, Listings};
use crate::embedded::browsers::{self, Browser};
use crate::embedded::crawlers::Crawlers;
use crate::embedded::handsets::{self, Handset};
use crate::embedded::{markets, tables};
use crate::model::facts::{Address, Coverage, Listing};
use crate::model::freshness::{self, ListSummary};
use crate::model::kind::ListKind;
use crate::model::settings::IntelSettings;

/// The embedded tables, the fetched feeds and the user's files, ready for look-ups.
#[derive(Debug)]
pub struct Intel {
    settings: IntelSettings,
    addresses: AddressBook,
    devices: Listings,
    referrers: Listings,
    disposable: DisposableDomains,
    crawlers: Crawlers,
    coverage: BTreeSet<Coverage>,
    sources: Vec<ListSummary>,
    warnings: Vec<String>,
}

impl Intel {
    /// Each spec is a file, folder or glob, optionally written `kind=PATH`.
    pub fn load<P: AsRef<Path>>(specs: &[P], settings: &IntelSettings) -> Result<Self> {
        let mut gathered = LoadedLists::default();
        gathered.add_files(&specs.iter().map(AsRef::as_ref).collect::<Vec<_>>())?;
        if let Some(folder) = settings.feeds_folder().filter(|_| settings.use_feeds) {
            gathered.add_feeds(&folder)?;
        }
        Ok(Self::assemble(gathered, settings))
    }

    /// The embedded tables alone. Reads no file.
    pub fn embedded() -> Self {
        Self::assemble(LoadedLists::default(), &IntelSettings::default())
    }

    fn assemble(gathered: LoadedLists, settings: &IntelSettings) -> Self {
        let LoadedLists { mut lists, mut sources, warnings } = gathered;
        if settings.embedded {
            sources.extend(tables::sources());
        }
        let mut coverage: BTreeSet<_> =
            sources.iter().filter_map(|source| source.kind.coverage()).collect();
        let (mut devices, mut referrers) = (Listings::default(), Listings::default());
        let mut disposable =
            DisposableDomains { embedded: settings.embedded, ..Default::default() };
        let mut patterns = Vec::new();
        for list in &mut lists {
            coverage.extend(&list.entries.coverage);
            let words = std::mem::take(&mut list.entries.words);
            match list.kind {
                ListKind::Devices(listing) => devices.add(words, listing),
                ListKind::Referrers(listing) => referrers.add(words, listing),
                ListKind::DisposableEmail => disposable.loaded.extend(words),
                ListKind::Crawlers => patterns.extend(words),
                _ => {}
            }
        }
        Self {
            settings: settings.clone(),
            addresses: AddressBook::new(lists, settings),
            devices,
            referrers,
            disposable,
            crawlers: Crawlers::new(patterns, settings.embedded),
            coverage,
            sources,
            warnings,
        }
    }

    /// The time chooses among dated Tor lists.
    pub fn address(&self, ip: IpAddr, at_unix_seconds: i64) -> Address<'_> {
        self.addresses.look_up(ip, at_unix_seconds)
    }

    pub fn covers(&self, question: Coverage) -> bool {
        self.coverage.contains(&question)
    }

    /// Whether a source answers what a list of this kind would, such as `tor` or `geo`.
    pub fn provides(&self, kind: &str) -> bool {
        let kind = ListKind::from_id(kind).or((kind == "browsers").then_some(ListKind::Browsers));
        kind.and_then(ListKind::coverage).is_some_and(|question| self.covers(question))
    }

    /// Every source with its age on `last_day`, and warnings for the stale and the unused.
    pub fn sources(
        &self,
        first_day: NaiveDate,
        last_day: NaiveDate,
    ) -> (Vec<IntelSource>, Vec<String>) {
        let (rows, mut warnings) =
            freshness::assess(&self.sources, &self.settings, first_day, last_day);
        warnings.extend(self.warnings.iter().cloned());
        (rows, warnings)
    }

    /// Whether any device is allowed or blocked, or a blocklist of them was given.
    pub fn lists_devices(&self) -> bool {
        !self.devices.is_empty() || self.covers(Coverage::DeviceList)
    }

    /// Ignores case. The zeroed advertising id is never listed.
    pub fn device(&self, id: &str) -> Listing {
        self.devices.device(id)
    }

    /// A listed domain covers its subdomains.
    pub fn referrer(&self, url_or_host: &str) -> Listing {
        self.referrers.host(url_or_host)
    }

    pub fn is_disposable_email(&self, address: &str) -> bool {
        self.disposable.holds(address)
    }

    /// The part of the agent that names a crawler.
    pub fn crawler<'a>(&self, user_agent: &'a str) -> Option<&'a str> {
        self.crawlers.find(user_agent)
    }

    /// `None` for an app's own agent, and for a version that the table does not have.
    pub fn browser(&self, user_agent: &str) -> Option<Browser> {
        browsers::identify(user_agent).filter(|_| self.settings.embedded)
    }

    /// Why the handset is an emulator or simulator.
    pub fn emulator(&self, handset: &Handset<'_>) -> Option<&'static str> {
        handsets::emulator(handset)
    }

    /// Why no such handset can exist on that day. What is merely unknown is never impossible.
    pub fn impossible_device(&self, handset: &Handset<'_>, day: NaiveDate) -> Option<&'static str> {
        handsets::impossible(handset, day)
    }

    /// The countries a regional variant is sold in. `None` for a global or unknown model.
    pub fn home_markets(&self, manufacturer: &str, model: &str) -> Option<&'static [&'static str]> {
        markets::home_markets(manufacturer, model)
    }
}
