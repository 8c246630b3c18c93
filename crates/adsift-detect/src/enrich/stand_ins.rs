//! Values that cannot be a device's own, as when a log holds the collector's address or a default id.

use adsift_core::Result;
use adsift_core::ids::is_placeholder;
use adsift_table::expr::{cols_named, is_true, left_join};
use adsift_table::{FrameExt, Numbering};
use polars::prelude::*;

/// A value that common is sure to be common in an even sample of this size too.
const SAMPLE: u32 = 2_000;
const MIN_SHARE: f64 = 0.1;
const MIN_INSTALLS: u32 = 20;
const MIN_PUBLISHERS: u32 = 3;

/// An even sample of each app's installs, with the sample's size as `sampled`.
pub(crate) struct StandIns<'a> {
    installs: &'a DataFrame,
    sample: DataFrame,
}

impl<'a> StandIns<'a> {
    pub(crate) fn among(installs: &'a DataFrame) -> Result<Self> {
        let apps = Numbering::of(installs, &["app_id"], lit(true))?.column("app");
        let apps =
            DataFrame::new(installs.height(), vec![apps])?.lazy().with_row_index("row", None);
        let by_app = apps.group_by([col("app")]).agg([col("row")]).collect()?;
        let (mut rows, mut sizes) = (Vec::new(), Vec::new());
        for app in by_app.column("row")?.list()?.series_iter().flatten() {
            let step = app.len().div_ceil(SAMPLE as usize);
            rows.extend(app.u32()?.no_null_iter().step_by(step));
            sizes.resize(rows.len(), app.len().div_ceil(step) as u32);
        }
        let sample = installs.take(&IdxCa::from_vec(PlSmallStr::EMPTY, rows))?;
        Ok(Self { installs, sample: sample.hstack(&[Column::new("sampled".into(), sizes)])? })
    }

    /// Per install, whether its value carries a tenth of the app's installs, and either organic
    /// ones or those of several networks.
    pub(crate) fn flags(&self, column: &str) -> Result<BooleanChunked> {
        let key = ["app_id", column];
        let a_tenth = (col("sampled").first() * lit(MIN_SHARE)).cast(DataType::UInt32);
        let is_common = len().gt_eq(lit(MIN_INSTALLS)).and(len().gt_eq(a_tenth));
        let is_everywhere =
            (col("publisher").n_unique().gt_eq(lit(MIN_PUBLISHERS)))
                .or(col("is_organic").sum().gt_eq(lit(MIN_INSTALLS / 2)));
        let is_repeated = len().over(cols_named(&key))?.gt_eq(lit(MIN_INSTALLS));
        let found = (self.sample.clone().lazy())
            .filter(col(column).is_not_null().and(is_repeated))
            .group_by(cols_named(&key))
            .agg([is_common.and(is_everywhere).alias("is_stand_in")])
            .filter(col("is_stand_in"))
            .collect()?;
        if found.height() == 0 {
            return Ok(BooleanChunked::full(column.into(), false, self.installs.height()));
        }
        let flags = left_join(self.installs.select(key)?.lazy(), found.lazy(), &key);
        Ok(flags.select([is_true(col("is_stand_in"))]).collect()?.flags("is_stand_in")?.clone())
    }

    /// A column of ids, with null for each placeholder and stand-in.
    pub(crate) fn real_ids(&self, column: &str) -> Result<Column> {
        let ids = self.installs.column(column)?;
        let named =
            self.installs.text(column)?.iter().map(|id| id.is_some_and(|id| !is_placeholder(id)));
        let is_real = named.collect::<BooleanChunked>() & !self.flags(column)?;
        if is_real.num_trues() + ids.null_count() == ids.len() {
            return Ok(ids.clone());
        }
        Ok(ids.zip_with(&is_real, &Column::full_null(column.into(), ids.len(), ids.dtype()))?)
    }
}
