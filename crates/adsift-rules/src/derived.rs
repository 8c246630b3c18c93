//! Values that Polars has no expression for, worked out once for each distinct text.

use std::net::IpAddr;
use std::ops::RangeInclusive;

use adsift_core::Result;
use adsift_table::{FrameExt, flag_column, look_up, text_column};
use ipnetwork::IpNetwork;
use polars::prelude::*;

pub(crate) type AddressRange = RangeInclusive<u128>;

#[derive(Debug)]
pub(crate) enum Derived {
    Version(&'static str),
    /// Null for a hash or a code, which may stand for any address.
    InRanges(&'static str, Vec<AddressRange>),
    Has(&'static str, String),
}

impl Derived {
    pub(crate) fn column(&self, installs: &DataFrame, name: &str) -> Result<Column> {
        Ok(match self {
            &Self::Version(of) => look_up(&installs.select([of])?, &[of], |distinct| {
                let keys: Vec<_> =
                    distinct.text(of)?.iter().map(|text| version_key(text?)).collect();
                Ok(vec![text_column(name, keys.iter().map(Option::as_deref))])
            })?
            .remove(0),
            Self::InRanges(of, ranges) => {
                let is_inside = |address| ranges.iter().any(|range| range.contains(&address));
                flag_column(
                    name,
                    installs.text(of)?.iter().map(|text| address(text?).map(is_inside)),
                )
            }
            Self::Has(of, item) => flag_column(
                name,
                installs.lists(of)?.iter().map(|list| Some(list.contains(&item.as_str()))),
            ),
        })
    }
}

/// Text that sorts as the first dotted numbers do, so that `4.10` is above `4.9` and `5` is `5.0`.
pub(crate) fn version_key(text: &str) -> Option<String> {
    let from_first = text.trim_start_matches(|letter: char| !letter.is_ascii_digit());
    let dotted =
        from_first.split(|letter: char| !letter.is_ascii_digit() && letter != '.').next()?;
    let mut numbers: Vec<u64> = dotted.split('.').map_while(|part| part.parse().ok()).collect();
    while numbers.len() > 1 && numbers.last() == Some(&0) {
        numbers.pop();
    }
    (!numbers.is_empty()).then(|| numbers.iter().map(|number| format!("{number:020}")).collect())
}

fn number(address: IpAddr) -> u128 {
    match address {
        IpAddr::V4(address) => address.to_ipv6_mapped().to_bits(),
        IpAddr::V6(address) => address.to_bits(),
    }
}

pub(crate) fn address(text: &str) -> Option<u128> {
    text.parse().ok().map(number)
}

/// One address, or a network such as `10.0.0.0/8`.
pub(crate) fn address_range(text: &str) -> Option<AddressRange> {
    if !text.contains('/') {
        return address(text).map(|only| only..=only);
    }
    let network: IpNetwork = text.parse().ok()?;
    Some(number(network.network())..=number(network.broadcast()))
}
