//! Addresses, subnets and blocks as numbers to group by.

use std::net::IpAddr;

use adsift_core::Result;
use adsift_table::{FrameExt, Numbering};
use polars::prelude::*;

use crate::enrich::addresses::{is_truncated, parse_address};

/// `address`, `subnet` and `block`, for the rows whose address `is_the_devices`.
pub(super) fn networks(rows: &DataFrame) -> Result<Vec<Column>> {
    let addresses = rows.text("ip")?.iter().zip(rows.flags("is_the_devices")?.iter());
    let keys: Vec<Option<NetworkKey>> = addresses
        .map(|(text, is_the_devices)| {
            NetworkKey::of(text.filter(|_| is_the_devices == Some(true))?)
        })
        .collect();
    let numbered = |(steps, name): (usize, &str)| {
        let keys = keys.iter().map(|key| (*key)?.widened(steps as u32));
        let keys = UInt64Chunked::from_iter_options("key".into(), keys).into_column();
        let frame = DataFrame::new(rows.height(), vec![keys])?;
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
