//! A column of text, whether a frame holds it plainly or as categories.

use polars::prelude::*;
use rayon::iter::Either;

use crate::column::rows_of;

/// The type of every [`Kind::Category`](adsift_core::schema::Kind) column, so that any two join.
///
/// Its codes depend on which thread met a value first. Sort by the text, never by the code.
pub fn category() -> DataType {
    DataType::from_categories(Categories::global())
}

#[derive(Debug, Clone, Copy)]
pub enum Texts<'a> {
    Plain(&'a StringChunked),
    Categories(&'a UInt32Chunked, &'a CategoricalMapping),
}

impl<'a> Texts<'a> {
    pub fn of(column: &'a Column) -> PolarsResult<Self> {
        if column.dtype().is_categorical() {
            let categories = column.cat32()?;
            Ok(Self::Categories(categories.physical(), categories.get_mapping()))
        } else {
            column.str().map(Self::Plain)
        }
    }

    #[inline]
    pub fn get(self, row: usize) -> Option<&'a str> {
        match self {
            Self::Plain(texts) => texts.get(row),
            Self::Categories(codes, names) => names.cat_to_str(codes.get(row)?),
        }
    }

    pub fn iter(
        self,
    ) -> impl ExactSizeIterator<Item = Option<&'a str>> + DoubleEndedIterator + Send + use<'a> {
        match self {
            Self::Plain(texts) => Either::Left(texts.iter()),
            Self::Categories(codes, names) => {
                Either::Right(codes.iter().map(move |code| names.cat_to_str(code?)))
            }
        }
    }

    /// As `iter().map(..)`, but `of` is asked only once for each category.
    pub fn map<T: Copy>(self, mut of: impl FnMut(&'a str) -> T) -> impl Iterator<Item = Option<T>> {
        match self {
            Self::Plain(texts) => Either::Left(rows_of(texts).map(move |text| text.map(&mut of))),
            Self::Categories(codes, names) => {
                let mut known = vec![None; codes.max().map_or(0, |last| last as usize + 1)];
                Either::Right(rows_of(codes).map(move |code| {
                    let known = &mut known[code? as usize];
                    if known.is_none() {
                        *known = names.cat_to_str(code?).map(&mut of);
                    }
                    *known
                }))
            }
        }
    }

    pub fn len(self) -> usize {
        match self {
            Self::Plain(texts) => texts.len(),
            Self::Categories(codes, _) => codes.len(),
        }
    }

    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    pub fn null_count(self) -> usize {
        match self {
            Self::Plain(texts) => texts.null_count(),
            Self::Categories(codes, _) => codes.null_count(),
        }
    }
}

pub fn category_column<'a>(
    name: &str,
    texts: impl Iterator<Item = Option<&'a str>>,
) -> PolarsResult<Column> {
    let categories = Categorical32Chunked::from_str_iter(name.into(), category(), texts)?;
    Ok(categories.into_series().into_column())
}
