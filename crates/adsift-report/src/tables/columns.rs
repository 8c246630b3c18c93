//! Columns that a log may leave empty. Reading an empty one would spell out a null for each row.

use adsift_table::{FrameExt, Texts};
use polars::prelude::*;

/// A text column. One that is missing or empty reads as null in every row.
#[derive(Clone, Copy)]
pub(crate) struct OptionalTexts<'a>(Option<Texts<'a>>);

impl<'a> OptionalTexts<'a> {
    pub(crate) fn of(frame: &'a DataFrame, name: &str) -> Self {
        Self(if_filled(frame, name, DataFrame::text))
    }

    #[inline]
    pub(crate) fn get(self, row: usize) -> Option<&'a str> {
        self.0?.get(row)
    }
}

/// The column as `read` gives it, if it holds any value.
pub(crate) fn if_filled<'a, T>(
    frame: &'a DataFrame,
    name: &str,
    read: fn(&'a DataFrame, &str) -> PolarsResult<T>,
) -> Option<T> {
    frame.has_values(name).then(|| read(frame, name).ok())?
}
