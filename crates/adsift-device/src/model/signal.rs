//! The signals and their published weights.

use adsift_core::schema::{Column, FURTHER_FLAGS, SIGNAL_FLAGS};
use adsift_core::{Error, Result};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Platform {
    Web,
    Android,
    Ios,
    #[default]
    Unknown,
}

impl Platform {
    /// The platforms that have weights.
    pub const ALL: [Self; 3] = [Self::Web, Self::Android, Self::Ios];

    pub(crate) const WITH_UNKNOWN: [Self; 4] = [Self::Web, Self::Android, Self::Ios, Self::Unknown];

    pub fn id(self) -> &'static str {
        ["web", "android", "ios", "unknown"][self as usize]
    }

    pub fn parse(name: &str) -> Result<Self> {
        Self::of(Some(name)).known().ok_or_else(|| {
            Error::new(format_args!("`{name}` is not a platform"), "use web, android or ios")
        })
    }

    pub(crate) fn of(name: Option<&str>) -> Self {
        let is = |id: &str| name.is_some_and(|name| name.eq_ignore_ascii_case(id));
        let named = Self::ALL.into_iter().find(|platform| is(platform.id()));
        named.unwrap_or(if is("js") { Self::Web } else { Self::Unknown })
    }

    pub(crate) fn known(self) -> Option<Self> {
        (self != Self::Unknown).then_some(self)
    }
}

/// A cell of the default weights table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DefaultWeight {
    Points(u32),
    /// Published as N/A, though a vendor can report it there.
    Unscored,
    /// Published as N/A because the platform has no such thing.
    Never,
}

macro_rules! signals {
    ($($signal:ident: $web:tt $android:tt $ios:tt,)*) => {
        /// In the order of the flag columns, which hold the names and descriptions.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Signal { $($signal,)* }

        impl Signal {
            pub(crate) const ALL: &[Self] = &[$(Self::$signal,)*];
            const DEFAULTS: &[[DefaultWeight; 3]] =
                &[$([signals!(@ $web), signals!(@ $android), signals!(@ $ios)],)*];
        }
    };
    (@ unscored) => { DefaultWeight::Unscored };
    (@ never) => { DefaultWeight::Never };
    (@ $points:literal) => { DefaultWeight::Points($points) };
}

// Web, Android, iOS. Down to `Simulator` these are Fingerprint's published weights.
signals! {
    Bot: 7 never never,
    Incognito: 4 never never,
    VpnTimezoneMismatch: 3 4 4,
    VpnPublic: 4 5 5,
    VpnOsMismatch: unscored unscored unscored,
    VpnAuxiliaryMobile: never 6 6,
    VpnRelay: 4 4 4,
    TamperingAnomaly: 8 unscored unscored,
    AntiDetectBrowser: 8 never never,
    VirtualMachine: 14 never never,
    DeveloperTools: 8 unscored unscored,
    Velocity: unscored unscored unscored,
    PrivacySettings: 6 never never,
    EmailSpam: 14 12 13,
    AttackSource: 13 13 13,
    Tor: 14 16 17,
    DatacenterProxy: 14 12 15,
    ResidentialProxy: 6 6 6,
    Emulator: never 9 never,
    RootApps: never 12 never,
    ClonedApp: never 9 never,
    Jailbreak: never never 10,
    Frida: never 14 unscored,
    MitmAttack: never 14 14,
    HighActivity: 6 5 6,
    Simulator: never never 16,
    // The lighter of the two published blocklist weights, as the kind of listing is not known.
    IpBlocklist: 13 12 13,
    DeviceBlocklist: 0 0 0,
    IpAddressAssociation: 0 0 0,
    PublicProxy: 0 0 0,
    VpnMlPrediction: 0 0 0,
    Tampering: 0 0 0,
    LocationSpoofing: 0 0 0,
    RecentFactoryReset: 0 0 0,
    RareDevice: 0 0 0,
    Replayed: 0 0 0,
    ActiveCall: 0 0 0,
    MultipleUsersPerDevice: 0 0 0,
    ChangedDevice: 0 0 0,
    AtoRisk: 0 0 0,
    TransactionRisk: 0 0 0,
    AutomatedActivity: 0 0 0,
    BotFramework: 0 0 0,
    BehavioralAnalyticsRecognition: 0 0 0,
    CombinedDigitalIntent: 0 0 0,
    Familiarity: 0 0 0,
    FraudRingIndicator: 0 0 0,
    RemoteAccess: 0 0 0,
    RiskyDevice: 0 0 0,
    SuspiciousDevice: 0 0 0,
    DeviceReputation: 0 0 0,
}

impl Signal {
    pub(crate) const COUNT: usize = Self::ALL.len();

    fn column(self) -> &'static Column {
        let index = self as usize;
        SIGNAL_FLAGS.get(index).unwrap_or_else(|| &FURTHER_FLAGS[index - SIGNAL_FLAGS.len()])
    }

    pub(crate) fn name(self) -> &'static str {
        self.column().name
    }

    pub(crate) fn description(self) -> &'static str {
        self.column().description
    }

    /// Finds a signal by our name or a vendor's, in any case and with any separators.
    pub(crate) fn named(name: &str) -> Option<Self> {
        const ALIASES: &[(&str, Signal)] = &[
            ("vpn", Signal::VpnPublic),
            ("public_vpn", Signal::VpnPublic),
            ("timezone_mismatch", Signal::VpnTimezoneMismatch),
            ("os_mismatch", Signal::VpnOsMismatch),
            ("auxiliary_mobile", Signal::VpnAuxiliaryMobile),
            ("ml_prediction", Signal::VpnMlPrediction),
            ("relay", Signal::VpnRelay),
            ("tor_exit_node", Signal::Tor),
            ("proxy", Signal::PublicProxy),
            ("jailbroken", Signal::Jailbreak),
            ("rooted", Signal::RootApps),
            ("tor_node", Signal::Tor),
            ("gps_spoofing", Signal::LocationSpoofing),
            ("factory_reset", Signal::RecentFactoryReset),
            ("high_activity_device", Signal::HighActivity),
            ("device_velocity", Signal::Velocity),
            ("multiple_ids_per_device", Signal::MultipleUsersPerDevice),
            ("session_login_fraud_ring_indicator", Signal::FraudRingIndicator),
            ("intent", Signal::CombinedDigitalIntent),
        ];
        fn letters(text: &str) -> impl Iterator<Item = u8> {
            text.bytes().filter(|b| !b"_- ".contains(b)).map(|b| b.to_ascii_lowercase())
        }
        let own = Self::ALL.iter().map(|&signal| (signal.name(), signal));
        let mut names = own.chain(ALIASES.iter().copied());
        names.find(|(known, _)| letters(known).eq(letters(name))).map(|(_, signal)| signal)
    }

    pub(crate) fn parse(name: &str) -> Result<Self> {
        Self::named(name).ok_or_else(|| {
            let names = Self::ALL.iter().map(|signal| signal.name());
            let nearest = names.min_by_key(|known| strsim::levenshtein(known, name));
            Error::new(
                format_args!(
                    "`{name}` is not a signal; the nearest is `{}`",
                    nearest.unwrap_or("")
                ),
                "`adsift weights show` lists them all",
            )
        })
    }

    pub(crate) fn default_cell(self, platform: Platform) -> DefaultWeight {
        Self::DEFAULTS[self as usize]
            .get(platform as usize)
            .copied()
            .unwrap_or(DefaultWeight::Unscored)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_signal_is_the_column_of_its_name() {
        assert_eq!(Signal::COUNT, SIGNAL_FLAGS.len() + FURTHER_FLAGS.len());
        for &signal in Signal::ALL {
            assert_eq!(Signal::named(&format!("{signal:?}")), Some(signal));
        }
    }

    #[test]
    fn a_misspelt_signal_gets_a_suggestion() {
        assert!(Signal::parse("root_app").unwrap_err().cause().contains("`root_apps`"));
    }
}
