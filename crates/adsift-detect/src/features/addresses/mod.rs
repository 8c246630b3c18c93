//! What each install's address is, by our lists and by a device vendor's word alike.

mod carriers;
mod networks;

use adsift_core::Result;
use adsift_intel::{Coverage, Intel, Origin};
use adsift_table::expr::{either, is_one_of, is_true, only_where};
use polars::prelude::*;

use super::schema::features;
use crate::enrich::addresses::MASKED;

features! {
    /// An IPv4 address or an IPv6 /64. A hash or code groups as an address and a subnet.
    address: Number,
    /// An IPv4 /24 or an IPv6 /48.
    subnet: Number,
    /// An IPv4 /16 or an IPv6 /32.
    block: Number,
    /// The address's network, unless strangers from anywhere share it.
    asn: Number,
    /// A relay, a corporate gateway, or on the user's allow list.
    address_is_exempt: Flag,
    /// At most one of these four is true, so that a fact seen by a list and by a vendor counts once.
    on_tor: Flag,
    on_proxy: Flag,
    on_hosting: Flag,
    on_residential_proxy: Flag,
    on_carrier: Flag,
    /// A list or a vendor has the address blocklisted; null where none could say.
    on_blocklist: Flag,
    /// That list is the advertiser's own.
    on_own_blocklist: Flag,
}

pub(super) fn columns(installs: &DataFrame, intel: &Intel) -> Result<DataFrame> {
    let is_exempt = || is_trusted().or(is_true(col("ip_class").eq(lit("gateway"))));
    let is_the_devices = is_one_of("ip_class", &[MASKED, "special"]).or(is_exempt()).not();
    let is_own = col("ip_blocklist").eq(lit(Origin::Customer.id())).or(col("signal_own_blocklist"));
    let rows = with_anonymisers(installs.clone().lazy(), intel).select([
        cols(["on_tor", "on_proxy", "on_hosting", "on_residential_proxy"]).as_expr(),
        only_where(is_exempt().not(), col("ip_asn")).alias("asn"),
        is_exempt().alias("address_is_exempt"),
        on_blocklist(intel).alias("on_blocklist"),
        is_true(on_blocklist(intel).and(is_own)).alias("on_own_blocklist"),
        is_the_devices.alias("is_the_devices"),
        cols(["ip", "ip_mobile", "signal_carrier", "connection_type", "carrier", "model"])
            .as_expr(),
    ]);
    let mut rows = rows.collect()?;
    rows.hstack_mut(&networks::networks(&rows)?)?;
    Ok(rows.hstack(&[carriers::on_carrier(&rows)?])?)
}

/// Allowed or a relay. A vendor's word on a relay is taken, unless our list has that very address
/// as a Tor exit.
fn is_trusted() -> Expr {
    let by_vendor = is_true(col("signal_relay")).and(is_true(col("ip_class").eq(lit("tor"))).not());
    is_true(is_one_of("ip_class", &["allowed", "relay"])).or(by_vendor)
}

/// Whether a list of single hosts could hold the address.
fn host_is_known() -> Expr {
    col("ip_is_whole")
}

/// Whether a list of networks could, as it can with the end of an address zeroed.
fn network_is_known() -> Expr {
    col("ip_is_whole").is_not_null()
}

fn with_anonymisers(installs: LazyFrame, intel: &Intel) -> LazyFrame {
    let is_public = || col("ip_class").neq(lit("special"));
    let listed = |class: &str, list: Coverage, is_known: fn() -> Expr| {
        let could_be = is_known().and(is_public()).and(lit(intel.covers(list)));
        only_where(could_be, col("ip_class").eq(lit(class)))
    };
    let proxy = listed("proxy", Coverage::Proxy, host_is_known);
    let kinds = [
        ("on_tor", listed("tor", Coverage::Tor, host_is_known), "signal_tor"),
        ("on_proxy", either(proxy, listed("vpn", Coverage::Vpn, network_is_known)), "signal_vpn"),
        ("on_hosting", listed("hosting", Coverage::Hosting, network_is_known), "signal_datacenter"),
        (
            "on_residential_proxy",
            listed("residential_proxy", Coverage::ResidentialProxy, host_is_known),
            "signal_residential_proxy",
        ),
    ];
    let mut frame = installs.with_column(is_trusted().alias("explained"));
    for (name, listed, vendor) in kinds {
        let seen = either(listed, col(vendor));
        let is_new = only_where(seen.clone().is_not_null(), seen.and(col("explained").not()));
        frame = frame
            .with_column(is_new.alias(name))
            .with_column(col("explained").or(is_true(col(name))));
    }
    frame
}

fn on_blocklist(intel: &Intel) -> Expr {
    let could_be = host_is_known().and(lit(intel.covers(Coverage::Blocklist)));
    let by_list = only_where(could_be, col("ip_blocklist").is_not_null());
    let listed = either(by_list, col("signal_blocklist"));
    let is_exempt = is_trusted().or(is_true(col("on_tor")));
    only_where(listed.clone().is_not_null(), listed.and(is_exempt.not()))
}
