//! What the ids of devices and clicks say of each install.

use adsift_core::Result;
use adsift_table::expr::{is_true, left_join, only_where};
use adsift_table::{FrameExt, Numbering, flag_column, rows_of};
use polars::prelude::*;

use super::schema::features;

features! {
    /// It has an advertising id or a device id that is neither withheld nor a default.
    is_identified: Flag,
    /// Its advertising id and its device id within its app; null unless another install has it too.
    repeated_advertising_id: Number,
    repeated_device_id: Number,
    /// Its advertising id is no UUID or hash, although most of its app's are.
    id_is_malformed: Flag,
    /// How many devices its click was credited for; null without a click id that can be trusted.
    devices_on_click: Number,
}

/// More installs than this on a source's only click id are a constant, not a replay.
const MAX_ON_AN_ONLY_ID: u32 = 5;

/// The ids are the advertising and the device ids, without placeholders and stand-ins.
pub(super) fn columns(
    installs: &DataFrame,
    features: &DataFrame,
    ids: [Column; 2],
) -> Result<DataFrame> {
    let rows = installs.select(["app_id"])?.hstack(&ids)?;
    let mut rows = rows.hstack(features.select(["app", "device"])?.columns())?;
    let by_device_id =
        Numbering::of(&rows, &["app_id", "device_id"], col("device_id").is_not_null())?;
    let malformed = rows.text("advertising_id")?.iter().map(|id| id.map(is_malformed));
    rows.with_column(flag_column("malformed", malformed))?;

    let most_are_well_formed = col("malformed").mean().over([col("app")])?.lt(lit(0.5));
    let identities = rows.lazy().select([
        col("device").is_not_null().or(col("device_id").is_not_null()).alias("is_identified"),
        is_true(col("malformed").and(most_are_well_formed)).alias("id_is_malformed"),
    ]);
    Ok(identities.collect()?.hstack(&[
        repeated("repeated_advertising_id", features.numbers("device")?),
        repeated("repeated_device_id", &by_device_id.numbers),
        devices_on_click(installs, features)?,
    ])?)
}

/// Forgets the numbers that appear once. Nearly all do, so counting in place is far quicker than
/// grouping them again.
fn repeated(name: &str, numbers: &UInt32Chunked) -> Column {
    let mut counts = vec![0_u8; numbers.len()];
    for number in numbers.iter().flatten() {
        counts[number as usize] = counts[number as usize].saturating_add(1);
    }
    let kept = numbers.iter().map(|number| number.filter(|&number| counts[number as usize] > 1));
    UInt32Chunked::from_iter_options(name.into(), kept).into_column()
}

fn devices_on_click(installs: &DataFrame, features: &DataFrame) -> Result<Column> {
    let mut rows = installs.select(["row", "click_id", "device_id"])?;
    rows.with_column(features.column("site")?.clone())?;
    let has_click = || col("click_id").is_not_null().and(col("site").is_not_null());
    let clicks = Numbering::of(&rows, &["site", "click_id"], has_click())?;
    rows.with_column(repeated("click", &clicks.numbers))?;
    let ids = rows.text("click_id")?;
    let repeats = rows_of(rows.numbers("click")?).enumerate();
    let macros =
        repeats.map(|(row, click)| click.and_then(|_| ids.get(row)).map(is_unfilled_macro));
    rows.with_column(flag_column("is_macro", macros))?;

    // An install with no device id counts as a device of its own.
    let devices = col("device_id").drop_nulls().n_unique() + col("device_id").null_count();
    let is_constant = len().eq(col("ids_in_site").first()).and(len().gt(lit(MAX_ON_AN_ONLY_ID)));
    let is_a_fault = col("is_macro").first().or(is_constant);
    let shared = (rows.clone().lazy())
        .with_column(col("click_id").count().over([col("site")])?.alias("ids_in_site"))
        .filter(col("click").is_not_null())
        .group_by([col("click")])
        .agg([only_where(is_a_fault.not(), devices).alias("devices")]);
    let counted = when(col("click").is_null())
        .then(only_where(has_click(), lit(1_u32)))
        .otherwise(col("devices"));
    let counts = left_join(rows.lazy(), shared, &["click"]);
    Ok(counts.select([counted.alias("devices_on_click")]).collect()?.into_columns().remove(0))
}

fn is_unfilled_macro(id: &str) -> bool {
    id.bytes().any(|byte| matches!(byte, b'{' | b'[' | b'%' | b'$' | b'<')) || id.starts_with("__")
}

fn is_malformed(id: &str) -> bool {
    const UUID_DASHES: [usize; 4] = [8, 13, 18, 23];
    const OAID_AND_HASH_LENGTHS: [usize; 4] = [16, 32, 40, 64];
    let digits = id.bytes().filter(u8::is_ascii_hexdigit).count();
    let is_uuid =
        (id.len(), digits) == (36, 32) && UUID_DASHES.iter().all(|&at| id.as_bytes()[at] == b'-');
    !(is_uuid || (digits == id.len() && OAID_AND_HASH_LENGTHS.contains(&digits)))
}
