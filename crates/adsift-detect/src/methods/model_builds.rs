//! Tells a cloned system image from an audience that favours one model, whose builds are as
//! varied as that model's are anywhere.

use adsift_core::Result;
use adsift_table::expr::cols_named;
use adsift_table::{FrameExt, Numbering};
use polars::prelude::*;

/// Standard errors by which a build's share of a model must exceed the usual one.
const MIN_ERRORS: f64 = 3.0;

/// Per install, whether its pool has no more of its build than its model accounts for.
pub(crate) fn explained_by_model(features: &DataFrame) -> Result<BooleanChunked> {
    const KEYS: [&str; 4] = ["app", "pool", "model", "build"];
    let is_described = col("model").is_not_null().and(col("build").is_not_null());
    let images = Numbering::of(features, &KEYS[1..], is_described)?;
    let installs = Column::new("installs".into(), images.sizes()).cast(&DataType::Float64)?;
    let table = features.select(KEYS)?.take(&images.first_rows)?.hstack(&[installs])?;

    let total = |keys: &[&str]| col("installs").sum().over(cols_named(keys));
    let table = table.lazy().with_columns([
        total(&["pool", "model"])?.alias("of_model"),
        total(&["app", "model"])?.alias("of_model_in_app"),
        total(&["app", "model", "build"])?.alias("in_app"),
    ]);
    let elsewhere = col("in_app") - col("installs");
    let usual = (elsewhere.clone() + elsewhere.sqrt())
        / (col("of_model_in_app") - col("of_model") + lit(2.0));
    let table = table.with_column(usual.clip_max(lit(1.0)).alias("usual"));
    let (usual, rest) = (|| col("usual"), || lit(1.0) - col("usual"));
    let excess = || col("installs") / col("of_model") - usual();
    // Twice the usual share, or half the way from it to all.
    let is_large = excess().gt_eq(usual()).or(excess().gt(rest() / lit(2.0)));
    let is_certain = excess().gt_eq(lit(MIN_ERRORS) * (usual() * rest() / col("of_model")).sqrt());
    let table = table.select([is_large.and(is_certain).not().alias("is_explained")]).collect()?;
    Ok(table.flags("is_explained")?.take(&images.numbers)?)
}
