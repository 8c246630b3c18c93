//! MMDB files in the layouts of MaxMind, DB-IP, IPinfo and ip-location-db.

use std::collections::BTreeSet;
use std::fmt;
use std::net::IpAddr;

use adsift_core::{Error, Result};
use chrono::{DateTime, NaiveDate};
use maxminddb::{LookupResult, Reader};
use serde::de::{self, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::read::parse_asn;
use crate::{Class, Coverage};

/// How many networks are read to learn which fields a database has.
const SAMPLE: usize = 5_000;

#[derive(Debug)]
pub(crate) struct Database {
    reader: Reader<Vec<u8>>,
    /// Its records name a provider and carry no flag, because being listed is the finding.
    lists_residential_proxies: bool,
    pub(crate) coverage: BTreeSet<Coverage>,
}

/// What a database says of one address.
#[derive(Debug, Default)]
pub(crate) struct Answer<'a> {
    pub(crate) class: Class,
    pub(crate) mobile: bool,
    pub(crate) asn: Option<u32>,
    pub(crate) network_name: Option<&'a str>,
    /// The VPN or proxy service.
    pub(crate) service: Option<&'a str>,
    pub(crate) country: Option<&'a str>,
}

impl Database {
    pub(crate) fn is_one(bytes: &[u8]) -> bool {
        let tail = &bytes[bytes.len().saturating_sub(128 * 1024)..];
        memchr::memmem::rfind(tail, b"\xab\xcd\xefMaxMind.com").is_some()
    }

    pub(crate) fn open(bytes: Vec<u8>) -> Result<Self> {
        let damaged =
            |error| Error::new(format_args!("the database is damaged: {error}"), "fetch it again");
        let reader = Reader::from_source(bytes).map_err(damaged)?;
        let lists_residential_proxies =
            reader.metadata().database_type.contains("Residential-Proxy");
        let mut coverage = BTreeSet::new();
        coverage.extend(lists_residential_proxies.then_some(Coverage::ResidentialProxy));
        for network in reader.networks(Default::default()).map_err(damaged)?.take(SAMPLE) {
            let network = network.map_err(damaged)?;
            network.decode::<IgnoredAny>().map_err(damaged)?;
            coverage.extend(Record::of(&network).iter().flat_map(Record::coverage));
        }
        Ok(Self { reader, lists_residential_proxies, coverage })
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
        let mut answer = Record::of(&self.reader.lookup(ip).ok()?)?.answer();
        if self.lists_residential_proxies {
            answer.class = answer.class.min(Class::ResidentialProxy);
        }
        Some(answer)
    }
}

/// The fields of every known layout. Enterprise databases nest most of them under `traits`.
#[derive(Debug, Default, Deserialize)]
#[serde(default, bound(deserialize = "'de: 'a, Traits: Default + Deserialize<'de>"))]
struct Record<'a, Traits = Record<'a, IgnoredAny>> {
    country: Field<'a>,
    country_code: Field<'a>,
    autonomous_system_number: Field<'a>,
    asn: Field<'a>,
    autonomous_system_organization: Field<'a>,
    as_name: Field<'a>,
    name: Field<'a>,
    connection_type: Field<'a>,
    user_type: Field<'a>,
    mobile_country_code: Field<'a>,
    provider_name: Field<'a>,
    service: Field<'a>,
    is_anonymous: Field<'a>,
    #[serde(alias = "is_vpn", alias = "vpn")]
    is_anonymous_vpn: Field<'a>,
    #[serde(alias = "is_hosting", alias = "hosting")]
    is_hosting_provider: Field<'a>,
    #[serde(alias = "is_proxy", alias = "proxy")]
    is_public_proxy: Field<'a>,
    is_residential_proxy: Field<'a>,
    #[serde(alias = "is_tor", alias = "tor")]
    is_tor_exit_node: Field<'a>,
    #[serde(alias = "relay")]
    is_relay: Field<'a>,
    is_legitimate_proxy: Field<'a>,
    is_mobile: Field<'a>,
    traits: Option<Traits>,
}

impl<'a> Record<'a> {
    fn of(found: &LookupResult<'a, Vec<u8>>) -> Option<Self> {
        found.decode().ok().flatten()
    }

    fn answer(&self) -> Answer<'a> {
        let own = self.own_answer();
        let Some(nested) = self.traits.as_ref().map(Record::own_answer) else { return own };
        Answer { class: own.class.min(nested.class), country: own.country, ..nested }
    }

    fn coverage(&self) -> impl Iterator<Item = Coverage> + use<> {
        let answer = self.answer();
        let user_type = self.traits.as_ref().is_some_and(|traits| traits.user_type.is_given());
        // MaxMind writes a flag only when it is true, so one flag vouches for the others.
        let flags = self.is_anonymous.is_given();
        let known = [
            (Coverage::Country, answer.country.is_some()),
            (Coverage::Asn, answer.asn.is_some()),
            (Coverage::Mobile, answer.mobile || user_type || self.connection_type.is_given()),
            (Coverage::Hosting, flags || user_type || self.is_hosting_provider.is_given()),
            (Coverage::Vpn, flags || self.is_anonymous_vpn.is_given()),
            (Coverage::Tor, flags || self.is_tor_exit_node.is_given()),
            (Coverage::Proxy, flags || self.is_public_proxy.is_given()),
            (Coverage::ResidentialProxy, flags || self.is_residential_proxy.is_given()),
        ];
        known.into_iter().filter_map(|(coverage, known)| known.then_some(coverage))
    }
}

impl<'a, Traits> Record<'a, Traits> {
    fn own_answer(&self) -> Answer<'a> {
        let user_type = self.user_type.text().unwrap_or("");
        let mobile = user_type == "cellular"
            || self
                .connection_type
                .text()
                .is_some_and(|kind| kind.eq_ignore_ascii_case("cellular"))
            || self.mobile_country_code.text().is_some()
            || self.is_mobile.is_true();
        let classes = [
            (Class::Relay, self.is_relay.is_true()),
            (Class::Tor, self.is_tor_exit_node.is_true()),
            (Class::Gateway, self.is_legitimate_proxy.is_true()),
            (Class::Gateway, user_type == "content_delivery_network"),
            (Class::Proxy, self.is_public_proxy.is_true()),
            (Class::ResidentialProxy, self.is_residential_proxy.is_true()),
            (Class::Vpn, self.is_anonymous_vpn.is_true()),
            (Class::Hosting, self.is_hosting_provider.is_true()),
            (Class::Hosting, matches!(user_type, "hosting" | "search_engine_spider")),
            (Class::Mobile, mobile),
        ];
        let names = [self.autonomous_system_organization, self.as_name, self.name];
        let mut countries = [self.country_code, self.country].into_iter().filter_map(Field::text);
        Answer {
            class: classes.iter().find(|class| class.1).map_or(Class::Other, |class| class.0),
            mobile,
            asn: self.autonomous_system_number.asn().or(self.asn.asn()),
            network_name: names.into_iter().find_map(Field::text),
            service: self.provider_name.text().or(self.service.text()),
            country: countries.find(|code| code.len() == 2 && *code != "ZZ"),
        }
    }
}

/// A value whose type differs between publishers. A map stands for its `iso_code`.
#[derive(Debug, Clone, Copy, Default)]
enum Field<'a> {
    #[default]
    Absent,
    Flag(bool),
    Number(u64),
    Text(&'a str),
}

impl<'a> Field<'a> {
    fn is_given(self) -> bool {
        !matches!(self, Self::Absent)
    }

    fn is_true(self) -> bool {
        matches!(self, Self::Flag(true) | Self::Text("true"))
    }

    fn text(self) -> Option<&'a str> {
        match self {
            Self::Text(text) if !text.is_empty() => Some(text),
            _ => None,
        }
    }

    fn asn(self) -> Option<u32> {
        let asn = match self {
            Self::Number(number) => number.try_into().ok(),
            _ => parse_asn(self.text()?),
        };
        asn.filter(|&asn| asn != 0)
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Field<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(FieldVisitor)
    }
}

struct FieldVisitor;

impl<'de> Visitor<'de> for FieldVisitor {
    type Value = Field<'de>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a flag, number, text or map")
    }

    fn visit_bool<E: de::Error>(self, flag: bool) -> Result<Self::Value, E> {
        Ok(Field::Flag(flag))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Self::Value, E> {
        Ok(Field::Number(number))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Self::Value, E> {
        Ok(number.try_into().map_or(Field::Absent, Field::Number))
    }

    fn visit_borrowed_str<E: de::Error>(self, text: &'de str) -> Result<Self::Value, E> {
        Ok(Field::Text(text))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error> {
        IgnoredAny.visit_seq(items).map(|_| Field::Absent)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut code = Field::Absent;
        while let Some(key) = map.next_key::<&str>()? {
            if key == "iso_code" {
                code = map.next_value()?;
            } else {
                map.next_value::<IgnoredAny>()?;
            }
        }
        Ok(code)
    }
}
