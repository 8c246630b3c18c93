//! The installs whose level differs from the store's last run.

use adsift_core::Result;
use adsift_table::FrameExt;
use polars::prelude::DataFrame;

#[derive(Debug, Clone, Copy, Default, serde::Serialize)]
pub(crate) struct LevelChanges {
    pub(crate) raised: u64,
    pub(crate) lowered: u64,
}

impl LevelChanges {
    pub(crate) fn of(changes: &DataFrame) -> Result<Self> {
        let (before, after) =
            (changes.ints("fraud_score_before")?, changes.ints("fraud_score_after")?);
        let mut levels = Self::default();
        for (before, after) in before.iter().zip(after.iter()).filter_map(|(a, b)| a.zip(b)) {
            *(if before < after { &mut levels.raised } else { &mut levels.lowered }) += 1;
        }
        Ok(levels)
    }
}
