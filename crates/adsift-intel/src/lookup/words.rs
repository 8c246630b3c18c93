//! Lists of device ids and of domains.

use std::sync::LazyLock;

use foldhash::{HashMap, HashSet};

use crate::embedded::tables;
use crate::model::facts::Listing;
use crate::model::keys::{device_key, host_of, lower_case};

/// Lower-case words, each with the strongest listing it was given.
#[derive(Debug, Default)]
pub(crate) struct Listings(HashMap<String, Listing>);

impl Listings {
    pub(crate) fn add(&mut self, words: Vec<String>, listing: Listing) {
        for word in words {
            let held = self.0.entry(word).or_insert(listing);
            *held = listing.min(*held);
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn device(&self, id: &str) -> Listing {
        if self.is_empty() {
            return Listing::Unlisted;
        }
        self.0.get(device_key(id).as_ref()).copied().unwrap_or(Listing::Unlisted)
    }

    /// The longest listed domain decides, so one host of a blocked domain can be allowed.
    pub(crate) fn host(&self, url_or_host: &str) -> Listing {
        let host = host_of(url_or_host);
        let listing = with_parents(&host).find_map(|domain| self.0.get(domain));
        listing.copied().unwrap_or(Listing::Unlisted)
    }
}

#[derive(Debug, Default)]
pub(crate) struct DisposableDomains {
    pub(crate) embedded: bool,
    pub(crate) loaded: HashSet<String>,
}

impl DisposableDomains {
    /// Takes an address, or its domain alone.
    pub(crate) fn holds(&self, address: &str) -> bool {
        static EMBEDDED: LazyLock<HashSet<&str>> =
            LazyLock::new(|| tables::DISPOSABLE.lines().collect());
        let domain = address.rsplit('@').next().unwrap_or(address);
        let domain = lower_case(domain.trim().trim_end_matches(['>', '.']));
        with_parents(&domain).any(|domain| {
            self.loaded.contains(domain) || (self.embedded && EMBEDDED.contains(domain))
        })
    }
}

/// `a.b.c`, `b.c`, `c`.
fn with_parents(host: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(host), |host| Some(host.split_once('.')?.1))
}
