//! Texts as the codes that frames hold them by.

use std::sync::Arc;

use adsift_table::category;
use polars::prelude::{
    ArrayCollectIterExt, Categorical32Chunked, CategoricalMapping, Categories, Column, IntoColumn,
    IntoSeries, UInt32Chunked,
};

/// Stands for null among codes.
pub(crate) const NO_CODE: u32 = u32::MAX;

/// The codes of [`category`]. They stay valid for as long as one of these, or a column, lives.
#[derive(Clone)]
pub(crate) struct Codebook(Arc<CategoricalMapping>);

impl Default for Codebook {
    fn default() -> Self {
        Self(Categories::global().mapping())
    }
}

impl Codebook {
    /// Empty text is null. Memory runs out long before the four billion codes do.
    pub(crate) fn code(&self, text: &str) -> u32 {
        if text.is_empty() { NO_CODE } else { self.0.insert_cat(text).unwrap_or(NO_CODE) }
    }

    #[inline]
    pub(crate) fn text(&self, code: u32) -> Option<&str> {
        (code != NO_CODE).then(|| self.0.cat_to_str(code))?
    }
}

pub(crate) fn coded_column(name: &str, codes: Vec<u32>) -> Column {
    let codes = if codes.contains(&NO_CODE) {
        let codes = codes.into_iter().map(|code| (code != NO_CODE).then_some(code));
        UInt32Chunked::with_chunk(name.into(), codes.collect_arr())
    } else {
        UInt32Chunked::from_vec(name.into(), codes)
    };
    Categorical32Chunked::from_cats_and_dtype(codes, category()).into_series().into_column()
}
