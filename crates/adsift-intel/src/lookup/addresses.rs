//! Everything loaded about addresses, merged so that a look-up is a few binary searches.

use std::collections::BTreeMap;
use std::net::IpAddr;

use foldhash::HashMap;

use super::tor::TorExits;
use crate::embedded::tables;
use crate::model::country::CountryCode;
use crate::model::facts::{Address, Class, Cloud, Origin};
use crate::model::kind::ListKind;
use crate::model::ranges::{IpRange, RangeMap, RangeSet};
use crate::model::settings::IntelSettings;
use crate::model::special::is_special;
use crate::read::list::IntelList;
use crate::read::mmdb::Database;

#[derive(Debug)]
pub(crate) struct AddressBook {
    embedded: bool,
    ranges: Vec<(ListKind, RangeSet)>,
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
    kind: ListKind,
    /// The user said what the list means.
    stated: bool,
}

impl AddressBook {
    pub(crate) fn new(lists: Vec<IntelList>, settings: &IntelSettings) -> Self {
        let mut ranges: BTreeMap<ListKind, Vec<IpRange>> = BTreeMap::new();
        let mut tor: BTreeMap<_, Vec<IpRange>> = BTreeMap::new();
        let mut listed_asns: HashMap<u32, Vec<AsnClaim>> = HashMap::default();
        let mut asn_names = HashMap::default();
        let (mut clouds, mut asns, mut databases) = (Vec::new(), Vec::new(), Vec::new());
        let (mut countries, mut declared_countries) = (Vec::new(), Vec::new());
        let has_relay_list = lists.iter().any(|list| list.kind == ListKind::RELAY);
        for IntelList { kind, stated, as_of, entries, .. } in lists {
            match kind {
                ListKind::TOR => tor.entry(as_of).or_default().extend(entries.ranges),
                ListKind::Cloud(cloud) => {
                    clouds.extend(entries.ranges.iter().map(|&range| (range, cloud)))
                }
                ListKind::Class(_) | ListKind::Block(_) => {
                    ranges.entry(kind).or_default().extend(entries.ranges)
                }
                _ => {}
            }
            match kind {
                ListKind::Geo | ListKind::Database => countries.extend(entries.countries),
                ListKind::Cloud(_) | ListKind::RELAY | ListKind::GATEWAY => {
                    declared_countries.extend(entries.countries)
                }
                _ => {}
            }
            for (range, class) in entries.classes {
                ranges.entry(ListKind::Class(class)).or_default().push(range);
            }
            for asn in entries.listed_asns {
                listed_asns.entry(asn).or_default().push(AsnClaim { kind, stated });
            }
            asns.extend(entries.asns);
            for (asn, name) in entries.asn_names {
                asn_names.entry(asn).or_insert(name);
            }
            databases.extend(entries.database);
        }
        Self {
            embedded: settings.embedded,
            has_relay_list,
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
            found.note(ListKind::Cloud(cloud));
        }
        if self.tor.contains(ip, at_unix_seconds) {
            found.note(ListKind::TOR);
        }
        if self.embedded && tables::RELAY_BLOCKS.contains(ip) {
            found.note(if self.has_relay_list { ListKind::GATEWAY } else { ListKind::RELAY });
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
        let embedded_asn = || self.embedded.then(|| tables::asn(ip)).flatten();
        found.asn = found.asn.or_else(|| self.asns.get(ip).copied()).or_else(embedded_asn);
        let Some(asn) = found.asn else { return };
        let network = self.embedded.then(|| tables::network(asn)).flatten();
        found.provider = found
            .provider
            .or_else(|| self.asn_names.get(&asn).map(String::as_str))
            .or(network.map(|network| network.name));

        let built_in = network.and_then(|network| network.kind);
        let listed = self.listed_asns.get(&asn).into_iter().flatten().copied();
        let claims = listed.chain(built_in.map(|kind| AsnClaim { kind, stated: false }));
        // Public lists of hosting networks sweep in some that serve homes and phones.
        let serves_people =
            claims.clone().any(|claim| matches!(claim.kind, ListKind::ISP | ListKind::MOBILE));
        for claim in claims {
            let accuses =
                matches!(claim.kind, ListKind::HOSTING | ListKind::VPN | ListKind::Cloud(_));
            // Lists of CDNs sweep in the clouds that CDN companies own.
            let hides_cloud =
                claim.kind == ListKind::GATEWAY && matches!(built_in, Some(ListKind::Cloud(_)));
            if claim.stated || !(accuses && serves_people || hides_cloud) {
                found.note(claim.kind);
            }
        }
    }
}

impl Address<'_> {
    /// Records that a list of this kind holds the address.
    fn note(&mut self, kind: ListKind) {
        match kind {
            ListKind::Class(class) => {
                self.class = self.class.min(class);
                self.mobile |= class == Class::Mobile;
            }
            ListKind::Cloud(cloud) => {
                self.class = self.class.min(Class::Hosting);
                self.cloud.get_or_insert(cloud);
            }
            ListKind::Block(origin) => {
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
