//! The tables built into the binary. `scripts/intel/build_tables.py` writes them.

use std::net::IpAddr;
use std::sync::LazyLock;

use chrono::NaiveDate;
use foldhash::HashMap;

use crate::model::buckets::Buckets;
use crate::model::freshness::ListSummary;
use crate::model::kind::ListKind;
use crate::model::ranges::{IpRange, RangeSet};

/// Sorted records: the /24 or /48 at which a range starts, then its ASN in three bytes, 0 for none.
static ASN_V4: &[u8] = include_bytes!("../../../../data/intel/asn-ipv4.bin");
static ASN_V6: &[u8] = include_bytes!("../../../../data/intel/asn-ipv6.bin");
static NETWORKS: &str = include_str!("../../../../data/intel/networks.tsv");
static TABLES: &str = include_str!("../../../../data/intel/tables.tsv");
pub(crate) static DISPOSABLE: &str = include_str!("../../../../data/intel/disposable-domains.txt");
pub(crate) static CRAWLERS: &str = include_str!("../../../../data/intel/crawlers.txt");
pub(crate) static BROWSERS: &str = include_str!("../../../../data/intel/browsers.tsv");

/// The blocks that Private Relay's egress addresses lie in, among other users of the same CDNs.
pub(crate) static RELAY_BLOCKS: LazyLock<RangeSet> = LazyLock::new(|| {
    let blocks = "104.28.0.0/16 140.248.0.0/16 146.75.0.0/16 172.224.0.0/15 172.226.0.0/16 \
        2606:54c0::/30 2a02:26f7::/32 2a04:4e41::/32 2a09:bac2::/31";
    RangeSet::of(blocks.split_whitespace().filter_map(IpRange::parse))
});

/// An autonomous system that is classified, or large enough to be named.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Network {
    pub(crate) kind: Option<ListKind>,
    pub(crate) name: &'static str,
}

pub(crate) fn network(asn: u32) -> Option<Network> {
    static BY_ASN: LazyLock<HashMap<u32, Network>> = LazyLock::new(|| {
        let mut kinds = HashMap::default();
        let read = |[asn, kind, name]: [&'static str; 3]| {
            let kind = *kinds.entry(kind).or_insert_with(|| ListKind::from_id(kind));
            Some((asn.parse().ok()?, Network { kind, name }))
        };
        rows(NETWORKS).filter_map(read).collect()
    });
    BY_ASN.get(&asn).copied()
}

pub(crate) fn asn(ip: IpAddr) -> Option<u32> {
    static V4: LazyLock<Routes<6>> = LazyLock::new(|| Routes::new(ASN_V4));
    static V6: LazyLock<Routes<9>> = LazyLock::new(|| Routes::new(ASN_V6));
    match ip {
        IpAddr::V4(ip) => V4.asn((ip.to_bits() >> 8).into()),
        IpAddr::V6(ip) => V6.asn(ip.to_bits() >> 80),
    }
}

struct Routes<const RECORD: usize> {
    records: &'static [[u8; RECORD]],
    buckets: Buckets,
}

impl<const RECORD: usize> Routes<RECORD> {
    const KEY_BYTES: usize = RECORD - 3;

    fn new(table: &'static [u8]) -> Self {
        let (records, _) = table.as_chunks();
        Self {
            records,
            buckets: Buckets::new(records.iter().map(Self::key), 8 * Self::KEY_BYTES as u32),
        }
    }

    fn key(record: &[u8; RECORD]) -> u128 {
        big_endian(&record[..Self::KEY_BYTES]).into()
    }

    fn asn(&self, block: u128) -> Option<u32> {
        let record = &self.records[self.buckets.last_up_to(self.records, block, Self::key)?];
        Some(big_endian(&record[Self::KEY_BYTES..]) as u32).filter(|&asn| asn != 0)
    }
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// One source for each table, as the manifest lists them.
pub(crate) fn sources() -> impl Iterator<Item = ListSummary> {
    rows(TABLES).map(|[name, kind, entries, as_of]| ListSummary {
        name: name.to_owned(),
        kind: ListKind::from_id(kind).unwrap_or(ListKind::Browsers),
        embedded: true,
        entries: entries.parse().unwrap_or(0),
        dates: as_of.parse::<NaiveDate>().into_iter().collect(),
    })
}

/// The cells of each line of a tab-separated table.
pub(crate) fn rows<const COLUMNS: usize>(
    table: &'static str,
) -> impl Iterator<Item = [&'static str; COLUMNS]> {
    table.lines().map(|line| {
        let mut cells = line.split('\t');
        std::array::from_fn(|_| cells.next().unwrap_or(""))
    })
}
