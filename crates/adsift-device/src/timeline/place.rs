//! What the logs and our own intelligence show of where a sighting came from.

use adsift_intel::{CountryCode, Coverage, Intel, Listing};

use crate::model::details::ListMarks;
use crate::model::signal::Signal;
use crate::model::signal_set::{Readings, SignalSet, address};

/// What an address is spared, whether our look-up or a vendor reports it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Exemption {
    #[default]
    None,
    Carrier,
    Gateway,
    /// A relay, or on the user's allow list.
    Trusted,
}

impl Exemption {
    /// The signals that do not count against it.
    pub(crate) fn signals(self) -> SignalSet {
        match self {
            Self::None => SignalSet::EMPTY,
            Self::Carrier => address::HOSTING,
            Self::Gateway => address::HOSTING | address::VPNS_AND_PROXIES,
            Self::Trusted => address::ACCUSING,
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Place {
    /// Whether there was a public address to look up.
    pub(crate) looked_up: bool,
    pub(crate) exemption: Exemption,
    /// What the address is, if that is a signal.
    kind: Option<Signal>,
    pub(crate) marks: ListMarks,
    pub(crate) country: Option<CountryCode>,
}

impl Place {
    /// From the id of an address's class.
    pub(crate) fn of_class(class: Option<&str>) -> Self {
        let kind = match class {
            None | Some("code" | "masked" | "special") => return Self::default(),
            Some("tor") => Some(Signal::Tor),
            Some("hosting") => Some(Signal::DatacenterProxy),
            Some("vpn") => Some(Signal::VpnPublic),
            Some("relay") => Some(Signal::VpnRelay),
            Some("proxy") => Some(Signal::PublicProxy),
            Some("residential_proxy") => Some(Signal::ResidentialProxy),
            Some(_) => None,
        };
        let exemption = match class {
            Some("allowed" | "relay") => Exemption::Trusted,
            Some("gateway") => Exemption::Gateway,
            Some("mobile") => Exemption::Carrier,
            _ => Exemption::None,
        };
        Self { looked_up: true, exemption, kind, ..Self::default() }
    }

    pub(crate) fn look_up(ip: Option<&str>, micros: i64, intel: &Intel) -> Self {
        let Some(ip) = ip.and_then(|ip| ip.parse().ok()) else { return Self::default() };
        let address = intel.address(ip, micros.div_euclid(adsift_core::MICROS_PER_SECOND));
        let mut place = Self::of_class(Some(address.class.id()));
        place.country = address.country.and_then(CountryCode::parse);
        place.mark(Signal::IpBlocklist, address.blocklist.map(|origin| origin.id()));
        if place.is_anonymised() {
            place.mark(Signal::IpAddressAssociation, address.cloud.map(|cloud| cloud.id()));
        }
        place
    }

    pub(crate) fn mark(&mut self, signal: Signal, name: Option<&str>) {
        if let Some(name) = name {
            self.marks = self.marks.with(signal, name);
        }
    }

    pub(crate) fn mark_if_listed(&mut self, device_id: Option<&str>, intel: &Intel) {
        if let Some(Listing::Blocked(origin)) = device_id.map(|id| intel.device(id)) {
            self.mark(Signal::DeviceBlocklist, Some(origin.id()));
        }
    }

    /// Relays such as iCloud Private Relay are everyday privacy, and do not count.
    pub(crate) fn is_anonymised(self) -> bool {
        self.kind.is_some_and(|kind| kind != Signal::VpnRelay)
    }

    /// `covered` is what the loaded intelligence can rule out.
    pub(crate) fn readings(self, covered: SignalSet) -> Readings {
        let kind = self.kind.map_or(SignalSet::EMPTY, SignalSet::from);
        let on = self.marks.iter().fold(kind, |on, (signal, _)| on | signal.into());
        let ruled_out =
            if self.looked_up { covered } else { covered & Signal::DeviceBlocklist.into() };
        Readings { on, known: on | ruled_out }
    }
}

pub(crate) fn covered_signals(intel: &Intel) -> SignalSet {
    SignalSet::matching(|signal| match signal {
        Signal::Tor => intel.covers(Coverage::Tor),
        Signal::DatacenterProxy | Signal::IpAddressAssociation => intel.covers(Coverage::Hosting),
        Signal::VpnPublic => intel.covers(Coverage::Vpn),
        Signal::PublicProxy => intel.covers(Coverage::Proxy),
        Signal::ResidentialProxy => intel.covers(Coverage::ResidentialProxy),
        Signal::IpBlocklist => intel.covers(Coverage::Blocklist),
        Signal::DeviceBlocklist => intel.covers(Coverage::DeviceList),
        _ => false,
    })
}
