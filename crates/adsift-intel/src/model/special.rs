//! Addresses that never identify a device on the public internet.

use std::net::IpAddr;

/// Follows IANA's special-purpose registries. `ip` must already be unmapped.
pub(crate) fn is_special(ip: IpAddr) -> bool {
    match ip {
        IpAddr::V4(ip) => matches!(
            ip.octets(),
            [0 | 10 | 127 | 224.., ..]
                | [100, 64..=127, ..]
                | [169, 254, ..]
                | [172, 16..=31, ..]
                | [192, 0, 0 | 2, _]
                | [192, 88, 99, _]
                | [192, 168, ..]
                | [198, 18..=19, ..]
                | [198, 51, 100, _]
                | [203, 0, 113, _]
        ),
        // Reserved, local and multicast blocks, then Teredo, documentation and 6to4.
        IpAddr::V6(ip) => matches!(
            ip.segments(),
            [..=0x1ff | 0x5f00 | 0xfc00.., ..]
                | [0x2001, ..=0x1ff | 0xdb8, ..]
                | [0x2002, ..]
                | [0x3fff, ..=0xfff, ..]
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_end_where_the_registries_say() {
        let special = "0.1.2.3 10.255.255.255 100.64.0.0 100.127.255.255 127.0.0.1 169.254.1.1 \
            172.31.0.1 192.0.2.1 192.168.0.1 198.19.0.1 198.51.100.1 203.0.113.1 224.0.0.1 \
            255.255.255.255 :: ::1 fe80::1 fd00::1 ff02::1 64:ff9b::1 2001::1 2001:db8::1 2002::1";
        let public = "1.1.1.1 100.63.255.255 100.128.0.0 172.15.0.1 172.32.0.1 192.0.3.1 \
            198.20.0.1 223.255.255.1 2001:200::1 2001:db9::1 2003::1 2c0f::1";
        for (addresses, expected) in [(special, true), (public, false)] {
            for text in addresses.split_whitespace() {
                assert_eq!(is_special(text.parse().unwrap()), expected, "{text}");
            }
        }
    }
}
