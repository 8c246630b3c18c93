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

/// The distinct values of some keys, numbered from 0 in order of first appearance.
pub struct Numbering {
    /// Per row, its value's number; null for a row that was left out.
    pub numbers: IdxCa,
    /// Per number, the first row that has it.
    pub first_rows: IdxCa,
}

impl Numbering {
    /// Numbers the rows for which `among` is true. A null key is a value like any other.
    pub fn of(frame: &DataFrame, keys: &[&str], among: Expr) -> PolarsResult<Self> {
        let rows = frame.drop_many(["row"]).lazy().with_row_index("row", None).filter(among);
        let rows = rows.select(cols_named(&[keys, &["row"]].concat())).collect()?;
        let row_numbers = rows.column("row")?.idx()?.rechunk();
        let row_numbers = row_numbers.cont_slice()?;
        // Most optional levels are absent from a log, and one key is far quicker than several.
        let has_values = |key: &&str| rows.column(key).is_ok_and(|c| c.null_count() < c.len());
        let mut telling: Vec<&str> = keys.iter().copied().filter(has_values).collect();
        if telling.is_empty() {
            telling.extend(keys.first());
        }
        let grouped = rows.group_by_stable(telling)?;

        let (mut numbers, mut first_rows) = (vec![None; frame.height()], Vec::new());
        for group in grouped.get_groups().iter().filter(|group| !group.is_empty()) {
            let number = Some(first_rows.len() as IdxSize);
            first_rows.push(row_numbers[group.first() as usize]);
            let mut give = |at: IdxSize| numbers[row_numbers[at as usize] as usize] = number;
            match group {
                GroupsIndicator::Idx((_, members)) => members.iter().copied().for_each(&mut give),
                GroupsIndicator::Slice([first, len]) => (first..first + len).for_each(&mut give),
            }
        }
        Ok(Self {
            numbers: IdxCa::from_iter_options(PlSmallStr::EMPTY, numbers.into_iter()),
            first_rows: IdxCa::from_vec(PlSmallStr::EMPTY, first_rows),
        })
    }

    pub fn column(&self, name: &str) -> Column {
        self.numbers.clone().with_name(name.into()).into_column()
    }
}

/// Joins to each row what `ask` says of its keys. `ask` gets the first row of each distinct value,
/// and gives columns of that length.
pub fn look_up(
    frame: &DataFrame,
    keys: &[&str],
    ask: impl FnOnce(&DataFrame) -> PolarsResult<Vec<Column>>,
) -> PolarsResult<Vec<Column>> {
    let distinct = Numbering::of(frame, keys, lit(true))?;
    let answers = ask(&frame.take(&distinct.first_rows)?)?;
    answers.iter().map(|answer| answer.take(&distinct.numbers)).collect()
}

/// The rows at which the flag is true.
pub fn true_rows(flags: &BooleanChunked) -> Vec<u32> {
    let flags = flags.rechunk();
    let flags = flags.downcast_as_array();
    let set = flags.validity().map_or(flags.values().clone(), |known| flags.values() & known);
    set.true_idx_iter().map(|row| row as u32).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_follow_first_appearance_and_null_is_a_value() {
        let frame = df!(
            "key" => [Some("b"), None, Some("a"), Some("b"), None, Some("c")],
            "wanted" => [true, true, true, true, true, false],
        );
        let numbering = Numbering::of(&frame.unwrap(), &["key"], col("wanted")).unwrap();
        let numbers: Vec<_> = numbering.numbers.iter().collect();
        assert_eq!(numbers, [Some(0), Some(1), Some(2), Some(0), Some(1), None]);
        assert_eq!(numbering.first_rows.cont_slice().unwrap(), [0, 1, 2]);
    }
}
