//! Adds the enriched columns to the installs.

use adsift_core::Result;
use adsift_intel::Intel;
use polars::prelude::DataFrame;

use super::{addresses, handsets};

/// The installs with `ip_class`, `ip_is_whole`, `ip_provider`, `ip_asn`, `ip_country`,
/// `ip_blocklist`, `ip_mobile`, `emulator_signature`, and `handset`, a number for each distinct
/// description of one.
pub fn enrich(installs: &DataFrame, intel: &Intel) -> Result<DataFrame> {
    let mut installs = installs.clone();
    installs.rechunk_mut_par();
    let (addresses, handsets) = rayon::join(
        || addresses::columns(&installs, intel),
        || handsets::columns(&installs, intel),
    );
    Ok(installs.hstack(&addresses?)?.hstack(&handsets?)?)
}
