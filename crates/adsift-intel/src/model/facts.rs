//! The answers that look-ups give.

/// What is known of one address.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Address<'a> {
    pub class: Class,
    /// The cloud, VPN or network that holds it.
    pub provider: Option<&'a str>,
    pub asn: Option<u32>,
    /// An ISO 3166-1 code, such as `DE`.
    pub country: Option<&'a str>,
    pub blocklist: Option<Origin>,
    /// The network carries mobile subscribers, and perhaps fixed lines too. This excuses a shared
    /// address; it does not prove a cellular connection.
    pub mobile: bool,
    pub cloud: Option<Cloud>,
}

/// What an address is. Of several that apply, the first declared is given.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Class {
    /// Private, shared, loopback, documentation or otherwise not routed.
    Special,
    /// On the user's allow list.
    Allowed,
    /// iCloud Private Relay.
    Relay,
    Tor,
    /// Real people behind WARP, a corporate gateway or a CDN hop.
    Gateway,
    Proxy,
    ResidentialProxy,
    Vpn,
    Hosting,
    Mobile,
    #[default]
    Other,
}

impl Class {
    pub const fn id(self) -> &'static str {
        match self {
            Self::Special => "special",
            Self::Allowed => "allowed",
            Self::Relay => "relay",
            Self::Tor => "tor",
            Self::Gateway => "gateway",
            Self::Proxy => "proxy",
            Self::ResidentialProxy => "residential_proxy",
            Self::Vpn => "vpn",
            Self::Hosting => "hosting",
            Self::Mobile => "mobile",
            Self::Other => "other",
        }
    }
}

/// Whose block list it is. Of several, the first declared is given.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Origin {
    /// The user's own.
    Customer,
    Partner,
    /// A public list, such as Spamhaus DROP.
    Global,
}

impl Origin {
    pub const fn id(self) -> &'static str {
        match self {
            Self::Customer => "customer",
            Self::Partner => "partner",
            Self::Global => "global",
        }
    }
}

/// Where a device or referrer stands. An allow list beats every block list.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Listing {
    Allowed,
    Blocked(Origin),
    Unlisted,
}

/// A cloud that publishes its ranges.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cloud {
    Aws,
    AzurePublic,
    AzureChina,
    AzureGermany,
    AzureGovernment,
    DigitalOcean,
    Google,
    Linode,
    Oracle,
    Vultr,
}

impl Cloud {
    pub const fn id(self) -> &'static str {
        self.id_and_name().0
    }

    pub const fn name(self) -> &'static str {
        self.id_and_name().1
    }

    const fn id_and_name(self) -> (&'static str, &'static str) {
        match self {
            Self::Aws => ("aws", "Amazon AWS"),
            Self::AzurePublic => ("azure_public", "Microsoft Azure"),
            Self::AzureChina => ("azure_china", "Microsoft Azure China"),
            Self::AzureGermany => ("azure_germany", "Microsoft Azure Germany"),
            Self::AzureGovernment => ("azure_government", "Microsoft Azure Government"),
            Self::DigitalOcean => ("digital_ocean", "DigitalOcean"),
            Self::Google => ("google", "Google Cloud"),
            Self::Linode => ("linode", "Linode"),
            Self::Oracle => ("oracle", "Oracle Cloud"),
            Self::Vultr => ("vultr", "Vultr"),
        }
    }
}

/// A question that the loaded sources may be unable to answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Coverage {
    Tor,
    Hosting,
    Vpn,
    Proxy,
    ResidentialProxy,
    Blocklist,
    Mobile,
    Asn,
    Country,
    DeviceList,
    ReferrerList,
    DisposableEmail,
    Crawler,
    Browser,
}

impl Coverage {
    pub const ALL: &[Self] = &[
        Self::Tor,
        Self::Hosting,
        Self::Vpn,
        Self::Proxy,
        Self::ResidentialProxy,
        Self::Blocklist,
        Self::Mobile,
        Self::Asn,
        Self::Country,
        Self::DeviceList,
        Self::ReferrerList,
        Self::DisposableEmail,
        Self::Crawler,
        Self::Browser,
    ];

    /// Why the question cannot be answered, and what would answer it.
    pub const fn remedy(self) -> &'static str {
        match self {
            Self::Tor => "no Tor exit list: run `adsift intel update` or pass `--intel tor=PATH`",
            Self::Hosting => "no list of hosting networks: pass `--intel hosting=PATH`",
            Self::Vpn => "no list of VPN networks: pass `--intel vpn=PATH`",
            Self::Proxy => "no proxy list: pass `--intel proxy=PATH` or an Anonymous IP database",
            Self::ResidentialProxy => {
                "no residential proxy list: pass `--intel residential_proxy=PATH` or an Anonymous \
                 IP database"
            }
            Self::Blocklist => {
                "no address block list: run `adsift intel update` or pass `--intel block=PATH`"
            }
            Self::Mobile => "no list of mobile carriers: pass `--intel mobile=PATH`",
            Self::Asn => "no ASN database: run `adsift intel update` or pass one to `--intel`",
            Self::Country => {
                "no country database: run `adsift intel update` or pass one to `--intel`"
            }
            Self::DeviceList => "no device block list: pass `--intel block_devices=PATH`",
            Self::ReferrerList => "no referrer block list: pass `--intel block_referrers=PATH`",
            Self::DisposableEmail => {
                "no list of disposable domains: pass `--intel disposable_email=PATH`"
            }
            Self::Crawler => "no crawler patterns: pass `--intel crawlers=PATH`",
            Self::Browser => "no browser release dates: set `embedded = true` under [intel]",
        }
    }
}
