//! Expressions and joins that several crates use. In a flag, null means "cannot be told".

use adsift_core::{MICROS_PER_DAY, MICROS_PER_SECOND};
use polars::prelude::*;

/// `value` where `known` is true, and null elsewhere.
pub fn only_where(known: Expr, value: Expr) -> Expr {
    when(known).then(value).otherwise(lit(NULL))
}

/// True if either witness says so, and null only if neither knows.
pub fn either(first: Expr, second: Expr) -> Expr {
    first.clone().fill_null(second.clone()).or(second.fill_null(first))
}

/// The flag, with null taken for false.
pub fn is_true(flag: Expr) -> Expr {
    flag.fill_null(lit(false))
}

/// Whether a text column holds one of the words; null where it is null.
pub fn is_one_of(column: &str, words: &[&str]) -> Expr {
    let tests = words.iter().map(|&word| col(column).eq(lit(word)));
    tests.reduce(Expr::or).unwrap_or(lit(false))
}

pub fn micros(time: &str) -> Expr {
    col(time).cast(DataType::Int64)
}

pub fn seconds(micros: Expr) -> Expr {
    micros.cast(DataType::Float64) / lit(MICROS_PER_SECOND as f64)
}

/// A time's UTC day, counted from the Unix epoch.
pub fn epoch_day(time: &str) -> Expr {
    micros(time).floor_div(lit(MICROS_PER_DAY)).cast(DataType::Int32)
}

pub fn cols_named(names: &[&str]) -> Vec<Expr> {
    names.iter().map(|&name| col(name)).collect()
}

/// Keeps the left rows and their order. A null key matches a null key, as a source's levels must.
pub fn left_join(left: LazyFrame, right: LazyFrame, keys: &[&str]) -> LazyFrame {
    let arguments = JoinArgs {
        nulls_equal: true,
        maintain_order: MaintainOrderJoin::Left,
        ..JoinArgs::new(JoinType::Left)
    };
    left.join(right, cols_named(keys), cols_named(keys), arguments)
}

/// Per row, whether the flag is true. It is far quicker to read at random than the column.
pub fn true_marks(flags: &BooleanChunked) -> Vec<bool> {
    let mut marks = vec![false; flags.len()];
    true_rows(flags).into_iter().for_each(|row| marks[row as usize] = true);
    marks
}

/// The rows at which the flag is true.
pub fn true_rows(flags: &BooleanChunked) -> Vec<u32> {
    let flags = flags.rechunk();
    let flags = flags.downcast_as_array();
    let set = flags.validity().map_or(flags.values().clone(), |known| flags.values() & known);
    set.true_idx_iter().map(|row| row as u32).collect()
}
