//! A source's retention and revenue per install, beside its peers'.

use adsift_table::FrameExt;
use polars::prelude::*;

use super::columns::{OptionalTexts, if_filled};
use super::sources::count;

/// Retention under this fraction of the peers' is pointed out.
const LOW_FRACTION: f64 = 0.5;
/// Where fewer users were due to return, half of them may stay away by chance.
const MIN_RETURNS_DUE: f64 = 20.0;

#[derive(Clone, Copy)]
pub(crate) struct BesidePeers {
    pub(crate) own: f64,
    pub(crate) peers: Option<f64>,
}

pub(crate) struct UserValue<'a> {
    pub(crate) retention: Option<BesidePeers>,
    /// The installs that were old enough to count towards it.
    pub(crate) retention_installs: u64,
    pub(crate) revenue: Option<BesidePeers>,
    pub(crate) currency: Option<&'a str>,
}

impl UserValue<'_> {
    pub(crate) fn has_low_retention(&self) -> bool {
        let Some(BesidePeers { own, peers: Some(peers) }) = self.retention else { return false };
        own < LOW_FRACTION * peers && peers * self.retention_installs as f64 >= MIN_RETURNS_DUE
    }
}

/// The columns of a table of sources. They are empty without an events log.
pub(crate) struct UserValueColumns<'a> {
    retention: [Option<&'a Float64Chunked>; 2],
    retention_installs: Option<&'a Int64Chunked>,
    revenue: [Option<&'a Float64Chunked>; 2],
    currencies: OptionalTexts<'a>,
}

impl<'a> UserValueColumns<'a> {
    pub(crate) fn of(frame: &'a DataFrame) -> Self {
        let floats = |name| if_filled(frame, name, DataFrame::floats);
        Self {
            retention: ["retention", "peer_retention"].map(floats),
            retention_installs: if_filled(frame, "retention_installs", DataFrame::ints),
            revenue: ["revenue_per_install", "peer_revenue_per_install"].map(floats),
            currencies: OptionalTexts::of(frame, "revenue_currency"),
        }
    }

    pub(crate) fn get(&self, row: usize) -> UserValue<'a> {
        let pair = |columns: [Option<&Float64Chunked>; 2]| {
            let [own, peers] = columns.map(|column| column?.get(row));
            Some(BesidePeers { own: own?, peers })
        };
        UserValue {
            retention: pair(self.retention),
            retention_installs: count(self.retention_installs.and_then(|all| all.get(row))),
            revenue: pair(self.revenue),
            currency: self.currencies.get(row),
        }
    }
}
