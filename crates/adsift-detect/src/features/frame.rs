//! The finished features, and the ways to read them.

use adsift_core::Result;
use adsift_table::FrameExt;
use adsift_table::expr::true_rows;
use polars::prelude::*;

use super::sources::Sources;
use super::touches::Touches;
use crate::model::need::Available;

/// Row `n` of the frame is install `n`. Nothing changes it once it is built.
pub(crate) struct Features {
    pub(super) frame: DataFrame,
    pub(crate) sources: Sources,
    pub(crate) touches: Touches,
    /// Kept so that a claim can quote them. `None` without an events log.
    pub(crate) first_day_events: Option<DataFrame>,
    pub(crate) available: Available,
    pub(crate) warnings: Vec<String>,
}

impl Features {
    pub(crate) fn frame(&self) -> &DataFrame {
        &self.frame
    }

    pub(crate) fn lazy(&self) -> LazyFrame {
        self.frame.clone().lazy()
    }

    /// An expression's value for each install.
    pub(crate) fn column(&self, value: Expr) -> Result<Column> {
        let frame = self.lazy().select([col("row"), value.alias("value")]).collect()?;
        Ok(frame.column("value")?.rechunk())
    }

    /// As [`Features::column`]. Null means that the install cannot be judged by the flag.
    pub(crate) fn flags(&self, flag: Expr) -> Result<BooleanChunked> {
        Ok(self.column(flag.cast(DataType::Boolean))?.bool()?.clone())
    }

    pub(crate) fn numbers(&self, number: Expr) -> Result<UInt32Chunked> {
        Ok(self.column(number.cast(DataType::UInt32))?.u32()?.clone())
    }

    pub(crate) fn rows_where(&self, flag: Expr) -> Result<Vec<u32>> {
        Ok(true_rows(&self.flags(flag)?))
    }

    /// How many installs have a value of the feature.
    pub(crate) fn count(&self, name: &str) -> Result<usize> {
        Ok(self.frame.height() - self.frame.column(name)?.null_count())
    }

    /// An install's signals in a feature of that kind.
    pub(crate) fn signals(&self, name: &str, row: usize) -> Vec<String> {
        let list = || self.frame.column(name).ok()?.list().ok()?.get_as_series(row);
        let texts =
            |list: Series| Some(list.str().ok()?.iter().flatten().map(String::from).collect());
        list().and_then(texts).unwrap_or_default()
    }

    pub(crate) fn has_installs_to_assess(&self) -> Result<bool> {
        Ok(self.frame.flags("is_excluded")?.num_falses() > 0)
    }
}
