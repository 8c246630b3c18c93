//! Addresses as keys for grouping, and what hides the device behind them.

use std::net::IpAddr;

use adsift_core::Result;
use adsift_intel::{Coverage, Intel};
use adsift_table::FrameExt;
use adsift_table::expr::{Numbering, either, is_one_of, is_true, only_where};
use polars::prelude::*;

use super::schema::features;
use crate::enrich::addresses::{CODE, MASKED, is_truncated, parse_address};

features! {
    /// An IPv4 address or an IPv6 /64. A hash or code groups as an address and a subnet.
    address: Number,
    /// An IPv4 /24 or an IPv6 /48.
    subnet: Number,
    /// An IPv4 /16 or an IPv6 /32.
    block: Number,
    /// The address's network, unless strangers from anywhere share it.
    asn: Number,
    /// At most one of these four is true, so that a fact seen by a list and by a vendor counts once.
    on_tor: Flag,
    on_proxy: Flag,
    on_hosting: Flag,
    on_residential_proxy: Flag,
    on_carrier: Flag,
    /// A list or a vendor has the address blocklisted; null where none could say.
    on_blocklist: Flag,
}

/// Classes whose address is shared by strangers, or is not the device's at all.
const NOT_THE_DEVICES: [&str; 5] = [MASKED, "special", "allowed", "relay", "gateway"];

pub(super) fn columns(installs: &DataFrame, intel: &Intel) -> Result<DataFrame> {
    let is_shared = is_true(is_one_of("ip_class", &["relay", "gateway", "allowed"]));
    // The device's own word beats the list: many carriers also run fixed lines.
    let on_carrier = when(is_one_of("connection_type", &["cell", "wifi"]))
        .then(col("connection_type").eq(lit("cell")))
        .otherwise(only_where(col("ip_mobile"), lit(true)));
    let columns = with_anonymisers(installs.clone().lazy(), intel).select([
        only_where(is_shared.not(), col("ip_asn")).alias("asn"),
        cols(["on_tor", "on_proxy", "on_hosting", "on_residential_proxy"]).as_expr(),
        on_carrier.alias("on_carrier"),
        on_blocklist(intel).alias("on_blocklist"),
    ]);
    Ok(columns.collect()?.hstack(&networks(installs)?)?)
}

fn networks(installs: &DataFrame) -> Result<Vec<Column>> {
    let rows = installs.text("ip")?.iter().zip(installs.text("ip_class")?.iter());
    let keys: Vec<Option<NetworkKey>> = rows
        .map(|(text, class)| {
            NetworkKey::of(text.filter(|_| class.is_some_and(|c| !NOT_THE_DEVICES.contains(&c)))?)
        })
        .collect();
    let numbered = |(steps, name): (usize, &str)| {
        let keys = keys.iter().map(|key| (*key)?.widened(steps as u32));
        let keys = UInt64Chunked::from_iter_options("key".into(), keys).into_column();
        let frame = DataFrame::new(installs.height(), vec![keys])?;
        Ok(Numbering::of(&frame, &["key"], col("key").is_not_null())?.column(name))
    };
    ["address", "subnet", "block"].into_iter().enumerate().map(numbered).collect()
}

#[derive(Clone, Copy)]
enum NetworkKey {
    V4(u32),
    V6(u64),
    /// The hash of a text that stands for an address.
    Code(u64),
}

impl NetworkKey {
    fn of(text: &str) -> Option<Self> {
        use std::hash::BuildHasher;
        match parse_address(text) {
            Some(ip) if is_truncated(ip) => None,
            Some(IpAddr::V4(ip)) => Some(Self::V4(ip.to_bits())),
            Some(IpAddr::V6(ip)) => Some(Self::V6((ip.to_bits() >> 64) as u64)),
            None => Some(Self::Code(foldhash::quality::FixedState::default().hash_one(text))),
        }
    }

    /// Routed IPv6 networks begin at 2000::, so no IPv4 key meets one.
    fn widened(self, steps: u32) -> Option<u64> {
        match self {
            Self::V4(bits) => Some(u64::from(bits >> (8 * steps))),
            Self::V6(bits) => Some(bits >> (16 * steps) << (16 * steps)),
            Self::Code(hash) => (steps < 2).then_some(hash),
        }
    }
}

fn with_anonymisers(installs: LazyFrame, intel: &Intel) -> LazyFrame {
    let looked_up = is_one_of("ip_class", &[CODE, MASKED, "special"]).not();
    let trusted = is_true(is_one_of("ip_class", &["allowed", "relay"]));
    let kinds = [
        ("on_tor", &["tor"][..], &[Coverage::Tor][..], "signal_tor"),
        ("on_proxy", &["proxy", "vpn"], &[Coverage::Proxy, Coverage::Vpn], "signal_vpn"),
        ("on_hosting", &["hosting"], &[Coverage::Hosting], "signal_datacenter"),
        (
            "on_residential_proxy",
            &["residential_proxy"],
            &[Coverage::ResidentialProxy],
            "signal_residential_proxy",
        ),
    ];
    let mut frame = installs.with_column(trusted.alias("explained"));
    for (name, classes, lists, vendor) in kinds {
        let covered = lists.iter().any(|&list| intel.covers(list));
        let listed =
            only_where(looked_up.clone().and(lit(covered)), is_one_of("ip_class", classes));
        let seen = either(listed, col(vendor));
        let is_new = only_where(seen.clone().is_not_null(), seen.and(col("explained").not()));
        frame = frame
            .with_column(is_new.alias(name))
            .with_column(col("explained").or(is_true(col(name))));
    }
    frame
}

fn on_blocklist(intel: &Intel) -> Expr {
    let has_list = lit(intel.covers(Coverage::Blocklist));
    let by_list =
        only_where(col("ip").is_not_null().and(has_list), col("ip_blocklist").is_not_null());
    let exempt = is_true(is_one_of("ip_class", &["allowed", "relay"]).or(col("on_tor")));
    let listed = either(by_list, col("signal_blocklist"));
    only_where(listed.clone().is_not_null(), listed.and(exempt.not()))
}
