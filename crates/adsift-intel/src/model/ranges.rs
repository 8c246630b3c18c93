//! Address ranges, and a sorted map of them.

use std::cmp::Reverse;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnetwork::IpNetwork;

use super::buckets::Buckets;

/// Addresses of one family, both ends included. IPv4 written as `::ffff:a.b.c.d` is IPv4.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct IpRange {
    first: IpAddr,
    last: IpAddr,
}

impl IpRange {
    pub(crate) fn new(first: IpAddr, last: IpAddr) -> Option<Self> {
        let unmapped = (first.to_canonical(), last.to_canonical());
        let (first, last) =
            if unmapped.0.is_ipv4() && unmapped.1.is_ipv4() { unmapped } else { (first, last) };
        (first.is_ipv4() == last.is_ipv4() && first <= last).then_some(Self { first, last })
    }

    /// Reads an address, a block with its prefix length or netmask, or `first-last`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        if let Some((address, prefix)) = text.split_once('/') {
            let address = address.parse().ok()?;
            let network = match prefix.parse() {
                Ok(bits) => IpNetwork::new(address, bits).ok()?,
                Err(_) => IpNetwork::with_netmask(address, prefix.parse().ok()?).ok()?,
            };
            return Self::new(network.network(), network.broadcast());
        }
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        Self::new(first.trim().parse().ok()?, last.trim().parse().ok()?)
    }

    /// Reads two ends that are both addresses or both integers.
    pub(crate) fn between(first: &str, last: &str) -> Option<Self> {
        let (Ok(low), Ok(high)) = (first.parse::<u128>(), last.parse::<u128>()) else {
            return Self::new(first.parse().ok()?, last.parse().ok()?);
        };
        match (u32::try_from(low), u32::try_from(high)) {
            (Ok(low), Ok(high)) => {
                Self::new(Ipv4Addr::from(low).into(), Ipv4Addr::from(high).into())
            }
            _ => Self::new(Ipv6Addr::from(low).into(), Ipv6Addr::from(high).into()),
        }
    }

    pub(crate) fn first(self) -> IpAddr {
        self.first
    }

    pub(crate) fn last(self) -> IpAddr {
        self.last
    }
}

fn number(ip: IpAddr) -> u128 {
    match ip {
        IpAddr::V4(ip) => ip.to_bits().into(),
        IpAddr::V6(ip) => ip.to_bits(),
    }
}

/// A value for each listed address. A range inside another wins over it.
#[derive(Debug)]
pub(crate) struct RangeMap<V> {
    v4: Segments<V>,
    v6: Segments<V>,
}

impl<V: Copy + Ord> RangeMap<V> {
    pub(crate) fn new(mut entries: Vec<(IpRange, V)>) -> Self {
        entries.sort_unstable_by_key(|&(range, value)| {
            (range.first.is_ipv6(), number(range.first), Reverse((number(range.last), value)))
        });
        let (v4, v6) = entries.split_at(entries.partition_point(|entry| entry.0.first.is_ipv4()));
        Self { v4: Segments::new(v4, 32), v6: Segments::new(v6, 128) }
    }

    pub(crate) fn get(&self, ip: IpAddr) -> Option<&V> {
        let segments = if ip.is_ipv4() { &self.v4 } else { &self.v6 };
        segments.get(number(ip))
    }
}

pub(crate) type RangeSet = RangeMap<()>;

impl RangeSet {
    pub(crate) fn of(ranges: impl IntoIterator<Item = IpRange>) -> Self {
        Self::new(ranges.into_iter().map(|range| (range, ())).collect())
    }

    pub(crate) fn contains(&self, ip: IpAddr) -> bool {
        self.get(ip).is_some()
    }
}

/// Disjoint ranges in order.
#[derive(Debug)]
struct Segments<V> {
    segments: Vec<Segment<V>>,
    buckets: Buckets,
}

#[derive(Debug)]
struct Segment<V> {
    first: u128,
    last: u128,
    value: V,
}

impl<V: Copy + Ord> Segments<V> {
    fn new(entries: &[(IpRange, V)], address_bits: u32) -> Self {
        let segments = flatten(entries);
        let buckets = Buckets::new(segments.iter().map(|segment| segment.first), address_bits);
        Self { segments, buckets }
    }

    fn get(&self, ip: u128) -> Option<&V> {
        let place = self.buckets.last_up_to(&self.segments, ip, |segment| segment.first)?;
        let segment = &self.segments[place];
        (ip <= segment.last).then_some(&segment.value)
    }
}

/// Sweeps ranges sorted by their start, outer before inner, keeping the open ones on a stack.
fn flatten<V: Copy + Ord>(entries: &[(IpRange, V)]) -> Vec<Segment<V>> {
    let mut flat: Vec<Segment<V>> = Vec::new();
    let mut append = |first, last, value| match flat.last_mut() {
        Some(previous) if previous.last + 1 == first && previous.value == value => {
            previous.last = last
        }
        _ => flat.push(Segment { first, last, value }),
    };
    let mut open: Vec<(u128, V)> = Vec::new();
    for (place, &(range, value)) in entries.iter().enumerate() {
        open.push((number(range.last), value));
        let mut from = number(range.first);
        let until = match entries.get(place + 1).map(|next| number(next.0.first)) {
            Some(next) if next == from => continue,
            Some(next) => next - 1,
            None => u128::MAX,
        };
        while let Some(&(last, value)) = open.last() {
            if last >= from {
                append(from, last.min(until), value);
                if last >= until {
                    break;
                }
                from = last + 1;
            }
            open.pop();
        }
    }
    flat
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    fn ends(text: &str) -> Option<String> {
        IpRange::parse(text).map(|range| format!("{} {}", range.first, range.last))
    }

    #[test]
    fn reads_every_notation() {
        assert_eq!(ends("1.2.3.4").unwrap(), "1.2.3.4 1.2.3.4");
        assert_eq!(ends("1.2.3.4/23").unwrap(), "1.2.2.0 1.2.3.255");
        assert_eq!(ends("1.2.3.4 - 1.2.3.9").unwrap(), "1.2.3.4 1.2.3.9");
        assert_eq!(ends("::ffff:1.2.3.0/120").unwrap(), "1.2.3.0 1.2.3.255");
        assert_eq!(ends("2a00::/112").unwrap(), "2a00:: 2a00::ffff");
        assert_eq!(ends("0.0.0.0/0").unwrap(), "0.0.0.0 255.255.255.255");
        assert_eq!(IpRange::between("16777216", "16777471"), IpRange::parse("1.0.0.0/24"));
        for bad in ["", "1.2.3", "10/8", "1.2.3.4/33", "1.2.3.9-1.2.3.4", "1.2.3.4-2a00::1"] {
            assert_eq!(ends(bad), None, "{bad}");
        }
    }

    #[test]
    fn all_of_ipv6_holds_no_ipv4_address() {
        let set = RangeSet::of(["::/0", "ffff::/16"].map(|text| IpRange::parse(text).unwrap()));
        assert!(set.contains(Ipv6Addr::from(u128::MAX).into()));
        assert!(!set.contains("1.2.3.4".parse().unwrap()));
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), ..Config::default() })]
        #[test]
        fn agrees_with_a_linear_scan(spans in prop::collection::vec((0u32..40, 0u32..20, 0u8..3), 0..12)) {
            let ip = |number: u32| IpAddr::from(Ipv4Addr::from(number << 26));
            let entry = |&(first, more, value): &(u32, u32, u8)| {
                (IpRange::new(ip(first), ip(first + more)).unwrap(), value)
            };
            let map = RangeMap::new(spans.iter().map(entry).collect());
            for probe in 0..62 {
                let holding = spans.iter().filter(|span| (span.0..=span.0 + span.1).contains(&probe));
                let innermost = holding.min_by_key(|span| (Reverse(span.0), span.1, span.2));
                prop_assert_eq!(map.get(ip(probe)), innermost.map(|span| &span.2));
            }
        }
    }
}
