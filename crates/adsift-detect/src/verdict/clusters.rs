//! `clusters.parquet`, and each install's `cluster_id`.

use adsift_core::Result;
use adsift_core::schema::CLUSTERS;
use adsift_table::{category, empty};
use polars::prelude::*;

use crate::features::frame::Features;
use crate::methods::ring::FoundRing;

pub(crate) fn tables(
    _features: &Features,
    installs: &DataFrame,
    _rings: &[FoundRing],
) -> Result<(Column, DataFrame)> {
    Ok((Column::full_null("cluster_id".into(), installs.height(), &category()), empty(&CLUSTERS)))
}
