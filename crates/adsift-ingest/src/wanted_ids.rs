//! The ids that make a click a touch: those of the installs.

use adsift_core::Result;
use adsift_table::FrameExt;
use foldhash::HashSet;
use polars::prelude::DataFrame;
use xxhash_rust::xxh3::xxh3_64;

use crate::values::{is_zeros, lower_case};

/// Holds 64-bit hashes, which stay in cache where the ids would not. A collision would only keep
/// one click too many.
pub(crate) struct WantedIds {
    devices: HashSet<u64>,
    clicks: HashSet<u64>,
}

impl WantedIds {
    pub(crate) fn of(installs: &DataFrame) -> Result<Self> {
        let hashes = |name| -> Result<HashSet<u64>> {
            let ids = installs.text(name)?;
            let mut hashes = HashSet::default();
            hashes.reserve(ids.len() - ids.null_count());
            hashes.extend(ids.iter().flatten().filter(|id| !is_zeros(id)).map(hash));
            Ok(hashes)
        };
        let (devices, clicks) = rayon::join(|| hashes("advertising_id"), || hashes("click_id"));
        Ok(Self { devices: devices?, clicks: clicks? })
    }

    #[inline]
    pub(crate) fn has_device(&self, advertising_id: &str) -> bool {
        self.devices.contains(&hash(&lower_case(advertising_id)))
    }

    #[inline]
    pub(crate) fn has_click(&self, click_id: &str) -> bool {
        self.clicks.contains(&hash(click_id))
    }

    /// The same for any installs that have the same ids, in any order.
    pub(crate) fn fingerprint(&self) -> String {
        let sum =
            |hashes: &HashSet<u64>| hashes.iter().fold(0_u64, |sum, &id| sum.wrapping_add(id));
        format!("{:016x}{:016x}", sum(&self.devices), sum(&self.clicks))
    }
}

#[inline]
fn hash(id: &str) -> u64 {
    xxh3_64(id.as_bytes())
}
