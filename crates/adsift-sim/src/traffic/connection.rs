//! How a device reaches the internet.

use std::net::IpAddr;

use crate::catalog::networks::{PRIVATE_RELAY, TOR_EXITS, VPNS};
use crate::dice::Dice;
use crate::world::period::Period;
use crate::world::site::{Access, Site};

/// How many public addresses a carrier's subscribers in one market come from.
const CARRIER_POOL: usize = 12_000;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Connection {
    pub(crate) ip: IpAddr,
    pub(crate) cell: bool,
    pub(crate) vpn: bool,
}

impl Connection {
    pub(crate) fn wifi(ip: IpAddr) -> Self {
        Self { ip, cell: false, vpn: false }
    }
}

/// A real user's connection, and the carrier of their SIM.
pub(crate) fn connect(site: &Site, period: &Period, dice: &mut Dice) -> (Connection, &'static str) {
    let country = site.market.country;
    let sim = dice.pick(country.carriers);
    let connection = match site.access {
        Access::CarrierNat { carrier, pool, share } if dice.chance(share) => {
            let ip = carrier.gateway(pool, dice);
            return (Connection { ip, cell: true, vpn: false }, carrier.name);
        }
        Access::Campus { subnet, share } if dice.chance(share) => {
            Connection::wifi(subnet.nth(dice.count(1..30) as u32))
        }
        Access::Relay { share } if dice.chance(share) => {
            let ip = dice.pick(PRIVATE_RELAY).address(dice);
            Connection { ip, cell: dice.chance(site.cell_share), vpn: false }
        }
        _ => {
            let cell = dice.chance(site.cell_share);
            let provider = if cell { sim } else { dice.pick(country.broadband) };
            let vpn = dice.chance(period.background.vpn * site.oddness);
            let ip = match dice.unit() {
                luck if vpn && luck < 0.005 => dice.pick(TOR_EXITS).address(dice),
                _ if vpn => dice.pick(VPNS).address(dice),
                luck if !cell && luck < period.background.campus => {
                    country.university.subnet(1).nth(dice.count(1..9) as u32)
                }
                _ if dice.chance(site.market.ipv6_share) => provider.ipv6_address(dice),
                _ if cell => provider.gateway(CARRIER_POOL, dice),
                _ => provider.ipv4.address(dice),
            };
            Connection { ip, cell, vpn }
        }
    };
    match site.access {
        Access::Masked(mask) => {
            (Connection { ip: mask.apply(connection.ip), ..connection }, sim.name)
        }
        _ => (connection, sim.name),
    }
}
