//! Sorting a frame by its texts.

use polars::prelude::*;
use rayon::prelude::*;

use crate::column::int_column;
use crate::frame::{FrameExt, take_rows};
use crate::numbering::look_up;

/// Sorts by the columns in turn, nulls first. Polars would look up a category's text in every
/// comparison, so each distinct text is ranked once instead.
pub fn sort_by_texts(frame: &DataFrame, keys: &[&str]) -> PolarsResult<DataFrame> {
    let mut ranks = Vec::new();
    for &key in keys {
        ranks.extend(look_up(&frame.select([key])?, &[key], |distinct| {
            let mut texts: Vec<_> = distinct.text(key)?.iter().zip(0..).collect();
            texts.par_sort_unstable();
            let mut ranks = vec![None; texts.len()];
            texts.iter().zip(0..).for_each(|(&(_, row), rank)| ranks[row] = Some(rank));
            Ok(vec![int_column(key, ranks.into_iter())])
        })?);
    }
    let ranks = DataFrame::new(frame.height(), ranks)?.with_row_index("row".into(), None)?;
    let sorted = ranks.sort([keys, &["row"]].concat(), SortMultipleOptions::default())?;
    take_rows(frame, sorted.numbers("row")?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::category_column;

    #[test]
    fn categories_sort_by_their_text_and_ties_keep_their_order() {
        let first = [Some("pear"), Some("apple"), None, Some("pear"), Some("pear")];
        let mut frame =
            df!("second" => ["b", "z", "z", "a", "b"], "place" => [0_i64, 1, 2, 3, 4]).unwrap();
        frame.with_column(category_column("first", first.into_iter()).unwrap()).unwrap();
        let sorted = sort_by_texts(&frame, &["first", "second"]).unwrap();
        assert_eq!(Vec::from_iter(sorted.ints("place").unwrap().no_null_iter()), [2, 1, 3, 0, 4]);
    }
}
