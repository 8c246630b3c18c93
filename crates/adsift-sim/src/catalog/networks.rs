//! Real address ranges, so that IP intelligence meets what it would meet in a real log.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use crate::dice::Dice;

#[derive(Debug, Clone, Copy)]
pub(crate) struct AddressRange {
    first: u32,
    prefix: u32,
}

const fn block(octets: [u8; 4], prefix: u32) -> AddressRange {
    AddressRange { first: u32::from_be_bytes(octets), prefix }
}

impl AddressRange {
    fn size(self) -> u32 {
        1 << (32 - self.prefix)
    }

    pub(crate) fn nth(self, index: u32) -> IpAddr {
        Ipv4Addr::from(self.first + index % self.size()).into()
    }

    /// Never ends in .0, which would look masked.
    pub(crate) fn address(self, dice: &mut Dice) -> IpAddr {
        let index = dice.bits() as u32;
        self.nth(if index.is_multiple_of(256) { index + 1 } else { index })
    }

    pub(crate) fn addresses(self) -> impl Iterator<Item = IpAddr> {
        (0..self.size()).map(move |index| self.nth(index))
    }

    /// One of its /24 networks. Neighbouring indices lie far apart.
    pub(crate) fn subnet(self, index: u32) -> Self {
        const ODD_STRIDE: u32 = 0x9e37_79b1;
        let offset = index.wrapping_mul(ODD_STRIDE).wrapping_shl(8) % self.size();
        Self { first: self.first + offset, prefix: 24 }
    }

    pub(crate) fn cidr(self) -> String {
        format!("{}/{}", Ipv4Addr::from(self.first), self.prefix)
    }
}

#[derive(Debug)]
pub(crate) struct Provider {
    pub(crate) name: &'static str,
    pub(crate) ipv4: AddressRange,
    /// The first 32 bits of its IPv6 addresses.
    ipv6: u32,
}

const fn provider(name: &'static str, octets: [u8; 4], prefix: u32, ipv6: u32) -> Provider {
    Provider { name, ipv4: block(octets, prefix), ipv6 }
}

impl Provider {
    pub(crate) fn ipv6_address(&self, dice: &mut Dice) -> IpAddr {
        let subscriber = u128::from(self.ipv6) << 96 | u128::from(dice.bits() as u32) << 64;
        Ipv6Addr::from(subscriber | u128::from(dice.bits())).into()
    }

    /// One of the first `pool` addresses of the carrier's NAT gateways.
    pub(crate) fn gateway(&self, pool: usize, dice: &mut Dice) -> IpAddr {
        const PER_SUBNET: u32 = 250;
        let index = dice.count(0..pool) as u32;
        self.ipv4.subnet(index / PER_SUBNET).nth(1 + index % PER_SUBNET)
    }
}

#[derive(Debug)]
pub(crate) struct CountryProfile {
    pub(crate) code: &'static str,
    pub(crate) language: &'static str,
    pub(crate) utc_offset_hours: i64,
    /// The usual price of an install, in US dollars.
    pub(crate) price: f64,
    pub(crate) broadband: &'static [Provider],
    pub(crate) carriers: &'static [Provider],
    pub(crate) university: AddressRange,
}

pub(crate) static COUNTRIES: [CountryProfile; 5] = [
    CountryProfile {
        code: "US",
        language: "en_US",
        utc_offset_hours: -6,
        price: 2.8,
        broadband: &[
            provider("Comcast", [73, 0, 0, 0], 8, 0x2601_0240),
            provider("Spectrum", [72, 176, 0, 0], 13, 0x2603_8080),
            provider("Cox", [68, 0, 0, 0], 13, 0x2600_8800),
        ],
        carriers: &[
            provider("T-Mobile", [172, 56, 0, 0], 14, 0x2607_fb90),
            provider("Verizon", [174, 192, 0, 0], 11, 0x2600_1000),
            provider("AT&T", [107, 77, 192, 0], 18, 0x2600_0387),
        ],
        university: block([141, 211, 0, 0], 16),
    },
    CountryProfile {
        code: "DE",
        language: "de_DE",
        utc_offset_hours: 1,
        price: 2.1,
        broadband: &[
            provider("Telekom", [79, 192, 0, 0], 10, 0x2003_00c0),
            provider("Vodafone", [88, 64, 0, 0], 12, 0x2a02_8108),
            provider("1&1", [87, 122, 0, 0], 15, 0x2001_09e8),
        ],
        carriers: &[
            provider("Telekom.de", [80, 187, 0, 0], 16, 0x2a01_0598),
            provider("Vodafone.de", [109, 40, 0, 0], 14, 0x2a00_0020),
            provider("o2 - de", [46, 114, 0, 0], 15, 0x2a02_3030),
        ],
        university: block([129, 187, 0, 0], 16),
    },
    CountryProfile {
        code: "BR",
        language: "pt_BR",
        utc_offset_hours: -3,
        price: 0.7,
        broadband: &[
            provider("Vivo", [179, 176, 0, 0], 13, 0x2804_07f0),
            provider("Claro", [189, 120, 0, 0], 14, 0x2804_014c),
        ],
        carriers: &[
            provider("Claro BR", [177, 56, 0, 0], 14, 0x2804_0388),
            provider("Vivo", [152, 240, 0, 0], 12, 0x2804_0018),
            provider("TIM", [177, 28, 0, 0], 14, 0x2804_0214),
        ],
        university: block([143, 107, 0, 0], 16),
    },
    CountryProfile {
        code: "IN",
        language: "en_IN",
        utc_offset_hours: 5,
        price: 0.4,
        broadband: &[
            provider("Airtel", [122, 160, 0, 0], 12, 0x2401_4900),
            provider("BSNL", [117, 192, 0, 0], 11, 0x2001_4490),
        ],
        carriers: &[
            provider("Jio", [49, 32, 0, 0], 12, 0x2409_4042),
            provider("airtel", [106, 192, 0, 0], 11, 0x2401_4900),
            provider("Vi India", [42, 104, 0, 0], 13, 0x2402_8100),
        ],
        university: block([14, 139, 0, 0], 16),
    },
    CountryProfile {
        code: "GB",
        language: "en_GB",
        utc_offset_hours: 0,
        price: 2.3,
        broadband: &[
            provider("BT", [86, 128, 0, 0], 10, 0x2a00_23c4),
            provider("Sky", [90, 192, 0, 0], 11, 0x2a02_0c7c),
        ],
        carriers: &[
            provider("EE", [31, 94, 0, 0], 16, 0x2a01_04c8),
            provider("Three", [92, 40, 0, 0], 15, 0x2a04_4a43),
        ],
        university: block([131, 111, 0, 0], 16),
    },
];

pub(crate) const CLOUDS: &[AddressRange] = &[
    block([3, 80, 0, 0], 12),    // AWS
    block([18, 192, 0, 0], 15),  // AWS
    block([34, 72, 0, 0], 14),   // Google Cloud
    block([20, 42, 0, 0], 17),   // Azure
    block([159, 65, 0, 0], 16),  // DigitalOcean
    block([95, 216, 0, 0], 15),  // Hetzner
    block([51, 68, 0, 0], 16),   // OVH
    block([45, 76, 0, 0], 15),   // Vultr
    block([172, 104, 0, 0], 16), // Linode
    block([129, 146, 0, 0], 16), // Oracle
];

/// Hosts that consumer VPNs rent from: M247 and Datacamp.
pub(crate) const VPNS: &[AddressRange] =
    &[block([146, 70, 0, 0], 16), block([37, 120, 128, 0], 17), block([138, 199, 0, 0], 18)];

pub(crate) const PRIVATE_RELAY: &[AddressRange] =
    &[block([172, 225, 76, 0], 22), block([172, 226, 8, 0], 22), block([104, 28, 28, 0], 26)];

/// Ranges of well-known exit operators. The simulated Tor list names every address in them.
pub(crate) const TOR_EXITS: &[AddressRange] = &[
    block([185, 220, 101, 0], 24),
    block([192, 42, 116, 0], 24),
    block([23, 129, 64, 128], 25),
    block([109, 70, 100, 0], 25),
];
