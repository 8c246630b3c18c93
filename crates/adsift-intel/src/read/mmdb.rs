//! An MMDB file, and which questions its type and its fields let it answer.
//!
//! | Database | Gives |
//! |---|---|
//! | Country, city and location databases; IPinfo Lite | The user's country, and any ASN |
//! | ASN, company and WHOIS databases | The ASN. Their country is the owner's, and is not used |
//! | MaxMind Anonymous IP, Anonymous Plus and IP Risk | Tor, VPN, hosting, and both kinds of proxy |
//! | IPinfo Core | Country, ASN, hosting and mobile. `is_anonymous` counts as `vpn` |
//! | IPinfo Plus and Privacy | Each flag that it has |
//! | Residential proxy databases | `residential_proxy` for every address listed |
//! | Carrier, connection type and ISP databases | `mobile`, for a cellular address |

use std::collections::BTreeSet;
use std::net::IpAddr;

use adsift_core::{Error, Result};
use chrono::{DateTime, NaiveDate};
use maxminddb::{LookupResult, Reader};
use serde::de::IgnoredAny;

use super::mmdb_record::{Answer, MmdbRecord};
use crate::model::facts::{Class, Coverage};
use crate::model::kind::ListKind;

/// How many networks are read to learn which fields a database has.
const SAMPLE: usize = 5_000;

/// Words of a database's type which say that its countries are the users', or the owners'.
const LOCATION_WORDS: [&str; 5] = ["country", "city", "location", "geolocation", "enterprise"];
const REGISTRY_WORDS: [&str; 6] = ["asn", "whois", "rwhois", "company", "abuse", "carrier"];

/// MaxMind writes these flags only where they are true, so a sample may show none of them.
const MAXMIND_ANONYMITY: [Coverage; 5] =
    [Coverage::Hosting, Coverage::Vpn, Coverage::Tor, Coverage::Proxy, Coverage::ResidentialProxy];

#[derive(Debug)]
pub(crate) struct Database {
    reader: Reader<Vec<u8>>,
    /// The class of every address that it holds, where being listed is the finding.
    listed_as: Option<Class>,
    /// Its countries are where networks are registered, and not where their users are.
    is_registry: bool,
}

impl Database {
    pub(crate) fn is_one(bytes: &[u8]) -> bool {
        let tail = &bytes[bytes.len().saturating_sub(128 * 1024)..];
        memchr::memmem::rfind(tail, b"\xab\xcd\xefMaxMind.com").is_some()
    }

    /// Gives the database, and the questions that it answers.
    pub(crate) fn open(
        bytes: Vec<u8>,
        stated: Option<ListKind>,
    ) -> Result<(Self, BTreeSet<Coverage>)> {
        let damaged =
            |error| Error::new(format_args!("the database is damaged: {error}"), "fetch it again");
        let reader = Reader::from_source(bytes).map_err(damaged)?;
        let (mut coverage, mut has_owners, mut has_proxy_sightings) =
            (BTreeSet::new(), false, false);
        for network in reader.networks(Default::default()).map_err(damaged)?.take(SAMPLE) {
            let network = network.map_err(damaged)?;
            network.decode::<IgnoredAny>().map_err(damaged)?;
            let Some(record) = record_of(&network) else { continue };
            coverage.extend(record.coverage());
            has_owners |= record.is_about_an_owner();
            has_proxy_sightings |= record.is_a_proxy_sighting();
        }

        let type_name = reader.metadata().database_type.to_ascii_lowercase();
        let type_has = |words: &[&str]| {
            type_name.split(|c: char| !c.is_ascii_alphanumeric()).any(|word| words.contains(&word))
        };
        if type_has(&["geoip", "geoip2"]) && type_has(&["anonymous", "risk"]) {
            coverage.extend(MAXMIND_ANONYMITY);
        }
        let is_registry = !type_has(&LOCATION_WORDS) && (has_owners || type_has(&REGISTRY_WORDS));
        if is_registry {
            coverage.remove(&Coverage::Country);
        }
        let lists_proxies = has_proxy_sightings || type_has(&["residential", "resproxy"]);
        let listed_as = match stated {
            _ if lists_proxies && !coverage.contains(&Coverage::ResidentialProxy) => {
                Some(Class::ResidentialProxy)
            }
            Some(ListKind::Class(class)) if coverage.is_empty() => Some(class),
            _ => None,
        };
        coverage.extend(listed_as.and_then(|class| ListKind::Class(class).coverage()));
        Ok((Self { reader, listed_as, is_registry }, coverage))
    }

    pub(crate) fn type_name(&self) -> &str {
        &self.reader.metadata().database_type
    }

    pub(crate) fn nodes(&self) -> u64 {
        self.reader.metadata().node_count.into()
    }

    pub(crate) fn built(&self) -> Option<NaiveDate> {
        let seconds = self.reader.metadata().build_epoch.try_into().ok()?;
        Some(DateTime::from_timestamp(seconds, 0)?.date_naive())
    }

    pub(crate) fn answer(&self, ip: IpAddr) -> Option<Answer<'_>> {
        if ip.is_ipv6() && self.reader.metadata().ip_version == 4 {
            return None;
        }
        let mut answer = record_of(&self.reader.lookup(ip).ok()?)?.answer();
        answer.class = answer.class.min(self.listed_as.unwrap_or_default());
        answer.mobile |= self.listed_as == Some(Class::Mobile);
        answer.country = answer.country.filter(|_| !self.is_registry);
        Some(answer)
    }
}

fn record_of<'a>(found: &LookupResult<'a, Vec<u8>>) -> Option<MmdbRecord<'a>> {
    found.decode().ok().flatten()
}
