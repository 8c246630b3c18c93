//! Everything loaded about addresses, merged so that a look-up is a few binary searches.

use std::collections::BTreeMap;
use std::net::IpAddr;

use foldhash::HashMap;

use crate::kind::Kind;
use crate::mmdb::Database;
use crate::ranges::{IpRange, RangeMap, RangeSet};
use crate::read::{CountryCode, List};
use crate::special::is_special;
use crate::tor::TorExits;
use crate::{Address, Class, Cloud, IntelSettings, Origin, embedded};

#[derive(Debug)]
pub(crate) struct AddressBook {
    embedded: bool,
    ranges: Vec<(Kind, RangeSet)>,
    clouds: RangeMap<Cloud>,
    tor: TorExits,
    /// Relay lists say exactly which addresses of the relay's blocks are in use.
    has_relay_list: bool,
    listed_asns: HashMap<u32, Vec<AsnClaim>>,
    asns: RangeMap<u32>,
    asn_names: HashMap<u32, String>,
    /// Countries that a network gives for its own addresses, which beat a third party's.
    declared_countries: RangeMap<CountryCode>,
    countries: RangeMap<CountryCode>,
    databases: Vec<Database>,
}

#[derive(Debug, Clone, Copy)]
struct AsnClaim {
    kind: Kind,
    /// The user said what the list means.
    stated: bool,
}

impl AddressBook {
    pub(crate) fn new(lists: Vec<List>, settings: &IntelSettings) -> Self {
        let mut ranges: BTreeMap<Kind, Vec<IpRange>> = BTreeMap::new();
        let mut tor: BTreeMap<_, Vec<IpRange>> = BTreeMap::new();
        let mut listed_asns: HashMap<u32, Vec<AsnClaim>> = HashMap::default();
        let mut asn_names = HashMap::default();
        let (mut clouds, mut asns, mut databases) = (Vec::new(), Vec::new(), Vec::new());
        let (mut countries, mut declared_countries) = (Vec::new(), Vec::new());
        for List { kind, stated, as_of, entries } in lists {
            match kind {
                Kind::TOR => tor.entry(as_of).or_default().extend(entries.ranges),
                Kind::Cloud(cloud) => {
                    clouds.extend(entries.ranges.iter().map(|&range| (range, cloud)))
                }
                Kind::Class(_) | Kind::Block(_) => {
                    ranges.entry(kind).or_default().extend(entries.ranges)
                }
                _ => {}
            }
            match kind {
                Kind::Geo | Kind::Asn => countries.extend(entries.countries),
                Kind::Cloud(_) | Kind::RELAY | Kind::GATEWAY => {
                    declared_countries.extend(entries.countries)
                }
                _ => {}
            }
            for asn in entries.listed_asns {
                listed_asns.entry(asn).or_default().push(AsnClaim { kind, stated });
            }
            asns.extend(entries.asns);
            asn_names.extend(entries.asn_names);
            databases.extend(entries.database);
        }
        Self {
            embedded: settings.embedded,
            has_relay_list: ranges.contains_key(&Kind::RELAY),
            ranges: ranges.into_iter().map(|(kind, ranges)| (kind, RangeSet::of(ranges))).collect(),
            clouds: RangeMap::new(clouds),
            tor: TorExits::new(tor, settings.tor_window_days),
            listed_asns,
            asns: RangeMap::new(asns),
            asn_names,
            declared_countries: RangeMap::new(declared_countries),
            countries: RangeMap::new(countries),
            databases,
        }
    }

    pub(crate) fn look_up(&self, ip: IpAddr, at_unix_seconds: i64) -> Address<'_> {
        let ip = ip.to_canonical();
        let mut found = Address::default();
        for (kind, ranges) in &self.ranges {
            if ranges.contains(ip) {
                found.note(*kind);
            }
        }
        if is_special(ip) {
            let blocklist = found.blocklist_in_force().filter(|&origin| origin != Origin::Global);
            return Address { class: Class::Special, blocklist, ..Address::default() };
        }
        if let Some(&cloud) = self.clouds.get(ip) {
            found.note(Kind::Cloud(cloud));
        }
        if self.tor.contains(ip, at_unix_seconds) {
            found.note(Kind::TOR);
        }
        if self.embedded && embedded::RELAY_BLOCKS.contains(ip) {
            found.note(if self.has_relay_list { Kind::GATEWAY } else { Kind::RELAY });
        }
        found.country = self.declared_countries.get(ip).map(CountryCode::as_str);
        let service = self.ask_databases(ip, &mut found);
        found.country = found.country.or_else(|| self.countries.get(ip).map(CountryCode::as_str));
        self.classify_network(ip, &mut found);
        found.provider = match found.class {
            Class::Relay => service.or(Some("iCloud Private Relay")),
            _ => service.or(found.cloud.map(Cloud::name)).or(found.provider),
        };
        found.blocklist = found.blocklist_in_force();
        found
    }

    /// Fills what is still unknown, and gives the name of the VPN or proxy service if there is one.
    fn ask_databases<'a>(&'a self, ip: IpAddr, found: &mut Address<'a>) -> Option<&'a str> {
        let mut service = None;
        for answer in self.databases.iter().filter_map(|database| database.answer(ip)) {
            found.class = found.class.min(answer.class);
            found.mobile |= answer.mobile;
            found.country = found.country.or(answer.country);
            if found.asn.is_none() {
                (found.asn, found.provider) = (answer.asn, answer.network_name);
            }
            service = service.or(answer.service);
        }
        service
    }

    /// Adds what follows from the autonomous system that announces the address.
    fn classify_network<'a>(&'a self, ip: IpAddr, found: &mut Address<'a>) {
        let embedded_asn = || self.embedded.then(|| embedded::asn(ip)).flatten();
        found.asn = found.asn.or_else(|| self.asns.get(ip).copied()).or_else(embedded_asn);
        let Some(asn) = found.asn else { return };
        let network = self.embedded.then(|| embedded::network(asn)).flatten();
        found.provider = found
            .provider
            .or_else(|| self.asn_names.get(&asn).map(String::as_str))
            .or(network.map(|network| network.name));

        let built_in = network.and_then(|network| network.kind);
        let listed = self.listed_asns.get(&asn).into_iter().flatten().copied();
        let claims = listed.chain(built_in.map(|kind| AsnClaim { kind, stated: false }));
        // Public lists of hosting networks sweep in some that serve homes and phones.
        let serves_people =
            claims.clone().any(|claim| matches!(claim.kind, Kind::ISP | Kind::MOBILE));
        for claim in claims {
            let accuses = matches!(claim.kind, Kind::HOSTING | Kind::VPN | Kind::Cloud(_));
            // Lists of CDNs sweep in the clouds that CDN companies own.
            let hides_cloud =
                claim.kind == Kind::GATEWAY && matches!(built_in, Some(Kind::Cloud(_)));
            if claim.stated || !(accuses && serves_people || hides_cloud) {
                found.note(claim.kind);
            }
        }
    }
}

impl Address<'_> {
    /// Records that a list of this kind holds the address.
    fn note(&mut self, kind: Kind) {
        match kind {
            Kind::Class(class) => {
                self.class = self.class.min(class);
                self.mobile |= class == Class::Mobile;
            }
            Kind::Cloud(cloud) => {
                self.class = self.class.min(Class::Hosting);
                self.cloud.get_or_insert(cloud);
            }
            Kind::Block(origin) => {
                self.blocklist = Some(self.blocklist.map_or(origin, |other| other.min(origin)));
            }
            _ => {}
        }
    }

    fn blocklist_in_force(&self) -> Option<Origin> {
        match (self.class, self.blocklist) {
            (Class::Allowed, _) | (Class::Relay, Some(Origin::Global)) => None,
            (_, origin) => origin,
        }
    }
}
