//! The `[intel]` table of `adsift.toml`.

use std::collections::BTreeMap;
use std::env;
use std::path::PathBuf;

adsift_core::settings! {
    /// What is known of addresses, agents and domains, and how it is kept fresh.
    pub struct IntelSettings {
        /// Use the tables built into adsift: networks, e-mail domains, crawlers and browsers.
        embedded: bool = true,
        /// Use the feeds that `adsift intel update` has fetched.
        use_feeds: bool = true,
        /// Where those feeds are kept. Without it: $ADSIFT_FEEDS_DIR, or `adsift/feeds` in your
        /// data folder. Example: feeds_dir = "/srv/adsift/feeds"
        feeds_dir: Option<PathBuf> = None,
        /// An install is judged by the dated Tor lists this many days either side of it, or by the
        /// nearest list if there is none so close.
        tor_window_days: u32 = 1 => 0..=365,
        /// `adsift intel update` deletes its copies of the Tor lists after this many days.
        tor_keep_days: u32 = 90 => 0..=36500,
        /// A feed or database this many days older than the last install is stale.
        stale_after_days: u32 = 90 => 0..=36500,
        /// The same for what changes daily: Tor, proxy and public block lists.
        volatile_stale_after_days: u32 = 14 => 0..=36500,
        /// The same for the built-in tables.
        embedded_stale_after_days: u32 = 365 => 0..=36500,
        /// How long one download may take.
        timeout_seconds: u64 = 120 => 1..=3600,
        /// How often a failed download is tried again.
        retries: u32 = 3 => 0..=10,
        /// Addresses that replace the publishers' own, by feed.
        /// Example: urls = { aws = "https://mirror.example.com/ip-ranges.json" }
        urls: BTreeMap<String, String> = BTreeMap::new(),
    }
}

impl IntelSettings {
    /// The folder of fetched feeds. `None` when nothing names one and there is no home folder.
    pub fn feeds_folder(&self) -> Option<PathBuf> {
        let variable = |name| env::var_os(name).filter(|text| !text.is_empty()).map(PathBuf::from);
        self.feeds_dir.clone().or_else(|| variable("ADSIFT_FEEDS_DIR")).or_else(|| {
            let data = variable("XDG_DATA_HOME")
                .or_else(|| variable("LOCALAPPDATA"))
                .or_else(|| Some(variable("HOME")?.join(".local/share")))?;
            Some(data.join("adsift").join("feeds"))
        })
    }
}
