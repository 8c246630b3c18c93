//! What a list means, and the words for it in `kind=PATH`.

use super::facts::{Class, Cloud, Coverage, Listing, Origin};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ListKind {
    /// Addresses or autonomous systems of one class. `Other` lists ordinary access networks.
    Class(Class),
    Cloud(Cloud),
    Block(Origin),
    /// Tables from address to country, and to autonomous system.
    Geo,
    Asn,
    /// An MMDB file or its CSV form, whose records say what they mean.
    Database,
    Devices(Listing),
    Referrers(Listing),
    DisposableEmail,
    Crawlers,
    Browsers,
}

impl ListKind {
    pub(crate) const TOR: Self = Self::Class(Class::Tor);
    pub(crate) const RELAY: Self = Self::Class(Class::Relay);
    pub(crate) const GATEWAY: Self = Self::Class(Class::Gateway);
    pub(crate) const PROXY: Self = Self::Class(Class::Proxy);
    pub(crate) const VPN: Self = Self::Class(Class::Vpn);
    pub(crate) const HOSTING: Self = Self::Class(Class::Hosting);
    pub(crate) const MOBILE: Self = Self::Class(Class::Mobile);
    pub(crate) const ISP: Self = Self::Class(Class::Other);
    pub(crate) const GLOBAL: Self = Self::Block(Origin::Global);

    /// Every kind that a user can state.
    const STATED: [Self; 33] = [
        Self::TOR,
        Self::VPN,
        Self::PROXY,
        Self::Class(Class::ResidentialProxy),
        Self::HOSTING,
        Self::RELAY,
        Self::GATEWAY,
        Self::MOBILE,
        Self::ISP,
        Self::Class(Class::Allowed),
        Self::Block(Origin::Customer),
        Self::Block(Origin::Partner),
        Self::GLOBAL,
        Self::Devices(Listing::Allowed),
        Self::Devices(Listing::Blocked(Origin::Customer)),
        Self::Devices(Listing::Blocked(Origin::Partner)),
        Self::Devices(Listing::Blocked(Origin::Global)),
        Self::Referrers(Listing::Allowed),
        Self::Referrers(Listing::Blocked(Origin::Customer)),
        Self::DisposableEmail,
        Self::Crawlers,
        Self::Geo,
        Self::Asn,
        Self::Cloud(Cloud::Aws),
        Self::Cloud(Cloud::AzurePublic),
        Self::Cloud(Cloud::AzureChina),
        Self::Cloud(Cloud::AzureGermany),
        Self::Cloud(Cloud::AzureGovernment),
        Self::Cloud(Cloud::DigitalOcean),
        Self::Cloud(Cloud::Google),
        Self::Cloud(Cloud::Linode),
        Self::Cloud(Cloud::Oracle),
        Self::Cloud(Cloud::Vultr),
    ];

    pub(crate) fn id(self) -> &'static str {
        match self {
            Self::Class(Class::Allowed) => "allow",
            Self::Class(Class::Other) => "isp",
            Self::Class(class) => class.id(),
            Self::Cloud(cloud) => cloud.id(),
            Self::Block(Origin::Customer) => "block",
            Self::Block(origin) => origin.id(),
            Self::Geo => "geo",
            Self::Asn => "asn",
            Self::Database => "database",
            Self::Devices(Listing::Allowed) => "allow_devices",
            Self::Devices(Listing::Blocked(Origin::Partner)) => "partner_devices",
            Self::Devices(Listing::Blocked(Origin::Global)) => "global_devices",
            Self::Devices(_) => "block_devices",
            Self::Referrers(Listing::Allowed) => "allow_referrers",
            Self::Referrers(_) => "block_referrers",
            Self::DisposableEmail => "disposable_email",
            Self::Crawlers => "crawlers",
            Self::Browsers => "browsers",
        }
    }

    pub(crate) fn from_id(id: &str) -> Option<Self> {
        let id = id.to_ascii_lowercase().replace('-', "_");
        let id = match id.as_str() {
            "datacenter" => "hosting",
            "allowlist" | "allow_ips" => "allow",
            "blocklist" | "block_ips" => "block",
            other => other,
        };
        Self::STATED.into_iter().find(|kind| kind.id() == id)
    }

    /// The kinds, for a remedy.
    pub(crate) fn choices() -> String {
        Self::STATED.map(Self::id).join(", ")
    }

    /// Its entries are device ids, hosts or patterns, not addresses.
    pub(crate) fn lists_words(self) -> bool {
        matches!(
            self,
            Self::Devices(_) | Self::Referrers(_) | Self::DisposableEmail | Self::Crawlers
        )
    }

    /// A list the user keeps: it may be empty, and it does not go stale.
    pub(crate) fn is_private(self) -> bool {
        matches!(
            self,
            Self::Class(Class::Allowed)
                | Self::Block(Origin::Customer | Origin::Partner)
                | Self::Devices(_)
                | Self::Referrers(_)
        )
    }

    /// Its entries come and go within days.
    pub(crate) fn is_volatile(self) -> bool {
        matches!(
            self,
            Self::Class(Class::Tor | Class::Proxy | Class::ResidentialProxy) | Self::GLOBAL
        )
    }

    pub(crate) fn coverage(self) -> Option<Coverage> {
        Some(match self {
            Self::TOR => Coverage::Tor,
            Self::PROXY => Coverage::Proxy,
            Self::Class(Class::ResidentialProxy) => Coverage::ResidentialProxy,
            Self::VPN => Coverage::Vpn,
            Self::HOSTING | Self::Cloud(_) => Coverage::Hosting,
            Self::MOBILE => Coverage::Mobile,
            Self::Block(_) => Coverage::Blocklist,
            Self::Geo => Coverage::Country,
            Self::Asn => Coverage::Asn,
            Self::Devices(Listing::Blocked(_)) => Coverage::DeviceList,
            Self::Referrers(Listing::Blocked(_)) => Coverage::ReferrerList,
            Self::DisposableEmail => Coverage::DisposableEmail,
            Self::Crawlers => Coverage::Crawler,
            Self::Browsers => Coverage::Browser,
            Self::Class(_) | Self::Database | Self::Devices(_) | Self::Referrers(_) => return None,
        })
    }
}
