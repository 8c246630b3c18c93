//! Finds the values, such as subnets or handsets, that one source has far more of than the rest of
//! its market. A value that is common everywhere, like a carrier's gateway, is never among them.

use adsift_core::Result;
use adsift_table::expr::{cols_named, left_join, only_where};
use adsift_table::{FrameExt, Numbering};
use polars::prelude::*;

use super::baseline::MIN_ORGANIC;

#[derive(Clone, Copy)]
pub(crate) struct Concentration {
    /// The fewest installs of one source that must share the value.
    pub(crate) min_installs: u32,
    /// The least share of the source that the value must hold.
    pub(crate) min_share: f64,
    /// How many times more common than elsewhere it must be.
    pub(crate) min_ratio: f64,
    /// The share that any value is assumed to have when there is nothing to compare with.
    pub(crate) assumed_share: f64,
}

/// A value, and the installs to look at for it.
#[derive(Clone)]
pub(crate) struct Values {
    /// One number per install, or null for an install without a value.
    pub(crate) value: Expr,
    /// The installs that are compared as one source. Each group lies within one pool.
    pub(crate) group: Expr,
}

/// One key for a pair of numbers or categories, which groups far quicker than two keys do. A
/// missing half is a value like any other.
pub(crate) fn pair(first: Expr, second: Expr) -> Expr {
    let number = |half: Expr| half.to_physical().fill_null(lit(u32::MAX)).cast(DataType::UInt64);
    number(first) * lit(1_u64 << 32).cast(DataType::UInt64) + number(second)
}

impl Concentration {
    /// Per install, whether its source over-represents its value; null without a value. `boosts`
    /// says, for some pools, how many times more of each value is to be expected there.
    pub(crate) fn flags(
        &self,
        features: &DataFrame,
        values: Values,
        boosts: Option<&DataFrame>,
    ) -> Result<BooleanChunked> {
        let columns = [values.value.to_physical().alias("value"), values.group.alias("group")];
        let columns = [&columns[..], &cols_named(&["pool", "market", "is_organic"])].concat();
        let rows = features.clone().lazy().select(columns).collect()?;
        let is_valued = col("value").is_not_null().and(col("pool").is_not_null());
        let pairs = Numbering::of(&rows, &["group", "value"], is_valued)?;
        let installs = Column::new("installs".into(), pairs.sizes());
        let crowded = self.crowded(rows.take(&pairs.first_rows)?.hstack(&[installs])?, boosts)?;

        let mut is_crowded = vec![false; pairs.first_rows.len()];
        crowded.numbers("pair")?.no_null_iter().for_each(|pair| is_crowded[pair as usize] = true);
        let flags = pairs.numbers.downcast_as_array().iter();
        let flags = flags.map(|pair| pair.is_some_and(|&pair| is_crowded[pair as usize]));
        let mut flags = BooleanChunked::with_chunk(PlSmallStr::EMPTY, flags.collect_arr());
        flags.set_validity(rows.column("value")?.rechunk_validity());
        Ok(flags)
    }

    /// Of the pairs of `group` and `value`, the place of each `pair` that stands out.
    fn crowded(&self, pairs: DataFrame, boosts: Option<&DataFrame>) -> Result<DataFrame> {
        let organic = col("installs") * col("is_organic").cast(DataType::UInt32);
        let pairs = pairs.lazy().with_row_index("pair", None);
        let pairs = pairs.with_column(organic.alias("organic")).collect()?;
        let is_frequent =
            col("installs").gt_eq(lit(self.min_installs)).and(col("is_organic").not());
        let frequent = pairs.clone().lazy().filter(is_frequent).collect()?;
        if frequent.height() == 0 {
            return Ok(frequent);
        }
        let values =
            lit(frequent.column("value")?.as_materialized_series().unique()?).implode(false);
        let totals = |pairs: LazyFrame, keys: &[&str], name: &str| {
            let organic = col("organic").sum().alias(format!("organic_{name}"));
            pairs.group_by(cols_named(keys)).agg([col("installs").sum().alias(name), organic])
        };
        let with_value = pairs.clone().lazy().filter(col("value").is_in(values, false));
        let mut table = frequent.lazy();
        table = left_join(table, totals(pairs.clone().lazy(), &["group"], "in_group"), &["group"]);
        table = left_join(table, totals(pairs.lazy(), &["market"], "in_market"), &["market"]);
        table = left_join(
            table,
            totals(with_value, &["market", "value"], "with_value"),
            &["market", "value"],
        );
        let mut boost = lit(1.0);
        if let Some(boosts) = boosts {
            table = left_join(table, boosts.clone().lazy(), &["pool"]);
            boost = col("boost").fill_null(boost);
        }

        let (with_value, others) =
            (|| col("with_value") - col("installs"), || col("in_market") - col("in_group"));
        // A farm that pads the organic installs must not vouch for itself there.
        let paid = || others() - col("organic_in_market");
        let among_paid = self.upper_share(with_value() - col("organic_with_value"), paid());
        let among_all =
            smaller_if_enough(self.upper_share(with_value(), others()), among_paid, paid());
        let among_organic = self.upper_share(col("organic_with_value"), col("organic_in_market"));
        let elsewhere = smaller_if_enough(among_all, among_organic, col("organic_in_market"));
        let share = || float(col("installs")) / float(col("in_group"));
        let stands_out = share()
            .gt_eq(lit(self.min_share))
            .and(share().gt_eq(lit(self.min_ratio) * elsewhere * boost));
        Ok(table.filter(stands_out).select([col("pair")]).collect()?)
    }

    /// A generous estimate of a share: about two standard errors up, and near `assumed_share`
    /// when there are few installs to go by.
    fn upper_share(&self, with_value: Expr, installs: Expr) -> Expr {
        let seen = || float(with_value.clone());
        (seen() + lit(2.0) * seen().sqrt() + lit(2.0))
            / (float(installs) + lit(2.0 / self.assumed_share))
    }
}

/// The share among a part of the market, where it is lower and the part has enough installs. Farms
/// that share their handsets must not vouch for each other, nor a maker's other stores for it.
fn smaller_if_enough(among_all: Expr, among_part: Expr, installs: Expr) -> Expr {
    let is_lower = installs.gt_eq(lit(MIN_ORGANIC)).and(among_part.clone().lt(among_all.clone()));
    when(is_lower).then(among_part).otherwise(among_all)
}

fn float(count: Expr) -> Expr {
    count.cast(DataType::Float64)
}

/// For each `pool` that serves one maker's phones, such as that maker's store, its `boost`: how many
/// times its market's share of that maker it has.
pub(crate) fn maker_boosts(features: &DataFrame) -> Result<DataFrame> {
    /// A source serves one maker when this share of its handsets is that maker's.
    const ONE_MAKER: f64 = 0.6;
    /// A maker that only one source has could be invented, so none counts as rarer than this.
    const RAREST_MAKER: f64 = 0.01;
    let makers = (features.clone().lazy().filter(col("pool").is_not_null()))
        .group_by([col("pool"), col("manufacturer")])
        .agg([len().alias("installs"), col("market").first(), col("is_organic").first()]);
    let total = |count: Expr, keys: &[&str]| count.sum().over(cols_named(keys)).map(float);
    let (all, organic) = (|| col("installs"), || only_where(col("is_organic"), col("installs")));
    let of_maker = ["market", "manufacturer"];
    let (own, size) = (float(all()), total(all(), &["pool"])?);
    let others = total(all(), &["market"])? - size.clone();
    let elsewhere = smaller_if_enough(
        (total(all(), &of_maker)? - own.clone()) / others.clone(),
        total(organic(), &of_maker)? / total(organic(), &["market"])?,
        total(organic(), &["market"])?,
    );
    let serves_one = (col("manufacturer").is_not_null())
        .and(own.clone().gt_eq(lit(ONE_MAKER) * size.clone()))
        .and(others.gt(lit(0.0)));
    let boost = (own / size / elsewhere.clip_min(lit(RAREST_MAKER))).clip_min(lit(1.0));
    let boosts = makers.select([col("pool"), only_where(serves_one, boost).alias("boost")]);
    Ok(boosts.filter(col("boost").is_not_null()).collect()?)
}
