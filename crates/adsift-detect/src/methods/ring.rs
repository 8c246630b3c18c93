//! Finds one operation across many sites.

use adsift_core::Result;

use crate::features::frame::Features;

pub(crate) struct FoundRing {}

pub(crate) fn find(_features: &Features) -> Result<Vec<FoundRing>> {
    Ok(Vec::new())
}
