//! The traits of conduct: how installs come and behave.

use adsift_core::Result;
use polars::prelude::*;

use super::schema::features;

features! {}

/// `features` has all the other features.
pub(super) fn columns(_installs: &DataFrame, features: &DataFrame) -> Result<DataFrame> {
    Ok(features.select(["row"])?)
}
