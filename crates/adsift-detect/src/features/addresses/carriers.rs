//! Which installs came through a mobile carrier, whose addresses strangers share.

use adsift_core::Result;
use adsift_table::expr::{is_one_of, is_true, left_join, only_where};
use polars::prelude::*;

/// So many SIM cards in one subnet, with this share from one carrier, are that carrier's
/// subscribers. People who share a fixed line have all sorts.
const MIN_SIM_CARDS: u32 = 5;
const MIN_SHARE_OF_ONE_CARRIER: f64 = 0.8;

/// A crowd of any size has this many models. A rack with one carrier's SIM cards has not.
const MODELS_OF_A_CROWD: u32 = 10;

/// `on_carrier`, from the installs with their `subnet`. It is null where nothing shows it.
///
/// The device's own word comes first, since many carriers also run fixed lines.
pub(super) fn on_carrier(rows: &DataFrame) -> Result<Column> {
    let is_stated = || is_one_of("connection_type", &["cell", "wifi"]);
    let is_cell = || col("connection_type").eq(lit("cell"));
    let is_listed = is_true(col("ip_mobile")).or(is_true(col("signal_carrier")));
    let known = when(is_stated()).then(is_cell()).otherwise(only_where(is_listed, lit(true)));
    let rows = rows.clone().lazy().select([
        cols(["subnet", "carrier", "model"]).as_expr(),
        only_where(is_stated(), is_cell()).alias("is_cell"),
        known.alias("on_carrier"),
    ]);
    let mut rows = rows.collect()?;

    let is_open = rows.column("on_carrier")?.is_null() & rows.column("subnet")?.is_not_null();
    if is_open.any() {
        let open = rows.select(["subnet"])?.filter(&is_open)?.lazy();
        let neighbours = rows.clone().lazy().semi_join(open, col("subnet"), col("subnet"));
        rows = left_join(rows.lazy(), nat_subnets(neighbours.collect()?)?, &["subnet"])
            .select([col("on_carrier").fill_null(col("is_nat"))])
            .collect()?;
    }
    Ok(rows.column("on_carrier")?.clone())
}

/// The subnets that the log shows to be a carrier's: by what most of the installs there say of
/// their connection or, where none says, by their SIM cards.
fn nat_subnets(rows: DataFrame) -> Result<LazyFrame> {
    let stated = (rows.clone().lazy().filter(col("is_cell").is_not_null()))
        .group_by([col("subnet")])
        .agg([col("is_cell").mean().gt(lit(0.5))]);
    let is_varied = col("model")
        .n_unique()
        .gt_eq((col("model").count() / lit(2)).clip_max(lit(MODELS_OF_A_CROWD)));
    let share = col("len").max().cast(DataType::Float64) / col("len").sum();
    let subscribers = (rows.lazy().filter(col("carrier").is_not_null()))
        .filter(len().over([col("subnet")])?.gt_eq(lit(MIN_SIM_CARDS)))
        .group_by([col("subnet"), col("carrier")])
        .agg([len(), is_varied.alias("is_varied")])
        .group_by([col("subnet")])
        .agg([share.gt_eq(lit(MIN_SHARE_OF_ONE_CARRIER)), col("is_varied").all(true)])
        .filter(col("len").and(col("is_varied")))
        .anti_join(stated.clone(), col("subnet"), col("subnet"));
    let found =
        [stated.filter(col("is_cell")), subscribers].map(|subnets| subnets.select([col("subnet")]));
    Ok(concat(found, UnionArgs::default())?.with_column(lit(true).alias("is_nat")))
}
