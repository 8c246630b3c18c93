//! Addresses as keys for grouping, and what hides the device behind them.

use std::net::IpAddr;

use adsift_core::Result;
use adsift_intel::{Coverage, Intel};
use adsift_table::FrameExt;
use polars::prelude::*;

use super::{either, is_one_of, only_where};
use crate::codes::Codes;
use crate::enrich::{CODE, MASKED, is_truncated, parse_address};

/// Classes whose address is shared by strangers, or is not the device's at all.
const NOT_THE_DEVICES: [&str; 5] = [MASKED, "special", "allowed", "relay", "gateway"];

/// Each install's address at three widths. A hash or code groups at the first two alone.
pub(crate) struct Networks {
    /// An IPv4 address or an IPv6 /64.
    pub(crate) address: Codes,
    /// An IPv4 /24 or an IPv6 /48.
    pub(crate) subnet: Codes,
    /// An IPv4 /16 or an IPv6 /32.
    pub(crate) block: Codes,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key<'a> {
    V4(u32),
    V6(u64),
    Code(&'a str),
}

impl Networks {
    pub(super) fn of(installs: &DataFrame) -> Result<Self> {
        let rows = installs.text("ip")?.iter().zip(installs.text("ip_class")?.iter());
        let keys: Vec<Option<Key>> = rows
            .map(|(text, class)| {
                let text = text.filter(|_| class.is_some_and(|c| !NOT_THE_DEVICES.contains(&c)))?;
                match parse_address(text) {
                    Some(ip) if is_truncated(ip) => None,
                    Some(IpAddr::V4(ip)) => Some(Key::V4(ip.to_bits())),
                    Some(IpAddr::V6(ip)) => Some(Key::V6((ip.to_bits() >> 64) as u64)),
                    None => Some(Key::Code(text)),
                }
            })
            .collect();
        let widened = |steps: u32| {
            Codes::new(keys.iter().map(|key| match (*key)? {
                Key::V4(bits) => Some(Key::V4(bits >> (8 * steps))),
                Key::V6(bits) => Some(Key::V6(bits >> (16 * steps))),
                code => (steps < 2).then_some(code),
            }))
        };
        Ok(Self { address: widened(0), subnet: widened(1), block: widened(2) })
    }
}

/// Adds `on_tor`, `on_proxy`, `on_hosting` and `on_residential_proxy`, of which at most one is
/// true, so that a fact seen by a list and by a device vendor counts once. Adds `on_carrier` too.
pub(super) fn with_anonymisers(frame: DataFrame, intel: &Intel) -> Result<DataFrame> {
    let looked_up = is_one_of("ip_class", &[CODE, MASKED, "special"]).not();
    let trusted = is_one_of("ip_class", &["allowed", "relay"]).fill_null(lit(false));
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
    let mut frame = frame.lazy().with_column(trusted.alias("explained"));
    for (name, classes, lists, vendor) in kinds {
        let covered = lists.iter().any(|&list| intel.covers(list));
        let listed =
            only_where(looked_up.clone().and(lit(covered)), is_one_of("ip_class", classes));
        let seen = either(listed, col(vendor));
        frame = frame
            .with_column(
                only_where(seen.clone().is_not_null(), seen.and(col("explained").not()))
                    .alias(name),
            )
            .with_column(col("explained").or(col(name).fill_null(lit(false))));
    }
    // The device's own word beats the list: many carriers also run fixed lines.
    let connection = col("connection_type");
    let on_carrier = when(is_one_of("connection_type", &["cell", "wifi"]))
        .then(connection.eq(lit("cell")))
        .otherwise(only_where(col("ip_mobile"), lit(true)));
    Ok(frame.with_column(on_carrier.alias("on_carrier")).collect()?)
}
