//! Times loading and 500,000 look-ups: `cargo run --release --example lookups -- [PATH...]`.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::time::Instant;

use adsift_intel::{Class, Intel, IntelSettings};

const LOOKUPS: u32 = 500_000;

/// Spreads addresses evenly over IPv4, with every fifth in the busy IPv6 block 2a00::/12.
fn address(number: u32) -> IpAddr {
    let bits = number.wrapping_mul(2_654_435_761);
    if number.is_multiple_of(5) {
        Ipv6Addr::from(0x2a0 << 116 | u128::from(bits) << 84).into()
    } else {
        Ipv4Addr::from(bits).into()
    }
}

fn main() -> adsift_core::Result<()> {
    let specs: Vec<String> = std::env::args().skip(1).collect();
    let start = Instant::now();
    let intel = Intel::load(&specs, &IntelSettings::default())?;
    intel.address(address(1), 0);
    println!("load and first look-up: {:.1?}", start.elapsed());

    let start = Instant::now();
    let is_hosting = |&number: &u32| intel.address(address(number), 0).class == Class::Hosting;
    let hosting = (0..LOOKUPS).filter(is_hosting).count();
    println!("{LOOKUPS} look-ups, {hosting} of them hosting: {:.1?}", start.elapsed());

    let start = Instant::now();
    let agent = |number| format!("Mozilla/5.0 (Linux; Android 14; SM-{number}) Chrome/140.0.0.0");
    let crawlers = (0..LOOKUPS).filter(|&number| intel.crawler(&agent(number)).is_some()).count();
    println!("{LOOKUPS} agents, {crawlers} of them crawlers: {:.1?}", start.elapsed());
    Ok(())
}
