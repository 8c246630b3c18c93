//! The handsets that installs describe.

use adsift_core::Result;
use adsift_intel::{Handset, Intel};
use adsift_table::{FrameExt, Numbering, Texts, flag_column};
use polars::prelude::*;

/// The columns that describe a handset.
pub(crate) const HANDSET: [&str; 7] =
    ["platform", "manufacturer", "model", "os_version", "build", "carrier", "user_agent"];

/// Each row's handset.
pub(crate) fn handsets(frame: &DataFrame) -> PolarsResult<impl Iterator<Item = Handset<'_>>> {
    let columns: Vec<Texts> =
        HANDSET.iter().map(|name| frame.text(name)).collect::<Result<_, _>>()?;
    Ok((0..frame.height()).map(move |row| {
        let [platform, manufacturer, model, os_version, build, carrier, user_agent] =
            std::array::from_fn(|at| columns[at].get(row).unwrap_or_default());
        Handset { platform, manufacturer, model, os_version, build, carrier, user_agent }
    }))
}

pub(super) fn columns(installs: &DataFrame, intel: &Intel) -> Result<[Column; 2]> {
    let distinct = Numbering::of(installs, &HANDSET, lit(true))?;
    let described = installs.select(HANDSET)?.take(&distinct.first_rows)?;
    let signatures = handsets(&described)?.map(|handset| Some(intel.emulator(&handset).is_some()));
    let signatures = flag_column("emulator_signature", signatures);
    Ok([distinct.column("handset"), signatures.take(&distinct.numbers)?])
}
