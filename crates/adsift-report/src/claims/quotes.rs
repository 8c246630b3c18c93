//! The values behind a reason that a network can look up in its own logs.
//!
//! A finding's sentence leaves them out, as the page shows it too.

use std::fmt::Write as _;
use std::net::IpAddr;

use adsift_table::FrameExt;
use polars::prelude::*;

use crate::tables::columns::{OptionalTexts, if_filled};

#[derive(Clone, Copy, PartialEq)]
enum Quote {
    Subnet,
    EmailDomain,
    Events,
    /// A label, and the column whose text follows it.
    Column(&'static str, &'static str),
}

const PROVIDER: Quote = Quote::Column("Provider", "ip_provider");
const USER_AGENT: Quote = Quote::Column("User agent", "user_agent");
const MODEL: Quote = Quote::Column("Model", "model");
const OS: Quote = Quote::Column("OS version", "os_version");
const BUILD: Quote = Quote::Column("Build", "build");
const DEVICE: Quote = Quote::Column("Device id", "device_id");
const REFERRER: Quote = Quote::Column("Referrer", "referrer");
const CARRIER: Quote = Quote::Column("Carrier", "carrier");
const SIGNATURE: Quote = Quote::Column("SDK signature", "verification");
const CLICK_COUNTRY: Quote = Quote::Column("Country of the click", "click_country");
const STORE_REFERRER: Quote = Quote::Column("Store's referrer", "store_referrer");
const EVENT_NAMES: Quote = Quote::Column("First events", "event_names");
const APP_VERSION: Quote = Quote::Column("App version", "app_version");
const SDK_VERSION: Quote = Quote::Column("SDK version", "sdk_version");
const INSTALLER: Quote = Quote::Column("Installer", "installer");

const QUOTES: [(Quote, &str); 18] = [
    (
        Quote::Subnet,
        "duplicate_ip dynamic_ip ip_distribution datacenter tor proxy proxy_context proxy_dynamic blacklist blacklist_dynamic ring",
    ),
    (PROVIDER, "datacenter proxy proxy_context proxy_dynamic isp_anomaly"),
    (USER_AGENT, "crawler old_browser outdated_browser"),
    (Quote::EmailDomain, "disposable_email"),
    (Quote::Events, "no_events bad_events odd_conduct"),
    (EVENT_NAMES, "bad_events odd_conduct"),
    (
        MODEL,
        "emulator fake_device regional_device duplicate_build os_distribution odd_conduct ring",
    ),
    (OS, "fake_device os_distribution odd_conduct ring"),
    (BUILD, "emulator duplicate_build ring"),
    (DEVICE, "duplicate_device suspect_device"),
    (REFERRER, "referrer_host"),
    (CARRIER, "isp_anomaly"),
    (SIGNATURE, "unverified_sdk"),
    (CLICK_COUNTRY, "geo_mismatch"),
    (STORE_REFERRER, "store_referrer"),
    (APP_VERSION, "odd_conduct"),
    (SDK_VERSION, "odd_conduct"),
    (INSTALLER, "odd_conduct"),
];

pub(super) struct Quotes<'a> {
    /// For each reason, a bit for each place in [`QUOTES`] that it calls for.
    by_reason: foldhash::HashMap<&'static str, u32>,
    texts: [OptionalTexts<'a>; QUOTES.len()],
    events: Option<&'a Int64Chunked>,
}

impl<'a> Quotes<'a> {
    pub(super) fn of(installs: &'a DataFrame) -> Self {
        let mut by_reason = foldhash::HashMap::default();
        for (place, (_, reasons)) in QUOTES.iter().enumerate() {
            reasons.split(' ').for_each(|id| *by_reason.entry(id).or_default() |= 1 << place);
        }
        let texts = QUOTES.map(|(quote, _)| {
            let column = match quote {
                Quote::Subnet => "ip",
                Quote::EmailDomain => "email",
                Quote::Events => "events",
                Quote::Column(_, column) => column,
            };
            OptionalTexts::of(installs, column)
        });
        Self { by_reason, texts, events: if_filled(installs, "events", DataFrame::ints) }
    }

    /// Adds a short sentence for each value of the install that its reasons rest on.
    pub(super) fn append<'r>(
        &self,
        to: &mut String,
        row: usize,
        reasons: impl Iterator<Item = &'r str>,
    ) {
        let wanted =
            reasons.filter_map(|id| self.by_reason.get(id)).fold(0, |all, bits| all | bits);
        for place in (0..QUOTES.len()).filter(|place| wanted & (1 << place) != 0) {
            let text = self.texts[place].get(row);
            // Writing to a string cannot fail.
            let _ = match QUOTES[place].0 {
                Quote::Subnet => text
                    .and_then(subnet)
                    .map(|(network, bits)| write!(to, " Subnet: {network}/{bits}.")),
                Quote::EmailDomain => text
                    .and_then(|email| email.rsplit_once('@'))
                    .map(|(_, domain)| write!(to, " E-mail domain: {domain}.")),
                Quote::Events => self
                    .events
                    .and_then(|events| events.get(row))
                    .map(|count| write!(to, " In-app events: {count}.")),
                Quote::Column(label, _) => text.map(|text| write!(to, " {label}: {text}.")),
            };
        }
    }
}

/// The /24 or /48 of an address. A hash or a code in its place has none.
fn subnet(address: &str) -> Option<(IpAddr, u8)> {
    Some(match address.parse::<IpAddr>().ok()?.to_canonical() {
        IpAddr::V4(v4) => (IpAddr::V4((v4.to_bits() >> 8 << 8).into()), 24),
        IpAddr::V6(v6) => (IpAddr::V6((v6.to_bits() >> 80 << 80).into()), 48),
    })
}
