//! Writing every report of a run.

use std::path::Path;

use adsift_core::Result;

use crate::blocklists::{self, lists};
use crate::claims::{self, claim};
use crate::format::file_names::{BLOCKLISTS, CLAIMS, PAGE};
use crate::page::data::PageContents;
use crate::page::html;
use crate::settings::ReportSettings;
use crate::tables::changes::{Changes, EarlierRun};
use crate::tables::linked::ReportData;
use crate::tables::results::Results;

/// Writes `report.html`, `blocklists/` and `claims/` into a folder that has none of them.
///
/// Without a store's changes, what is new is told from `previous_output`.
pub fn write_reports(
    results: &Results<'_>,
    folder: &Path,
    previous_output: Option<&Path>,
    block_share: f64,
    settings: &ReportSettings,
) -> Result<()> {
    let earlier = previous_output.filter(|_| results.changes.is_none()).and_then(EarlierRun::read);
    let data = &ReportData::of(results)?;
    let changes = match (results.changes, &earlier) {
        (Some(recorded), _) => Some(Changes::from_store(recorded)?),
        (None, Some(earlier)) => Some(Changes::since(earlier, &data.tiers)?),
        (None, None) => None,
    };
    let changes = changes.as_ref();
    let (blocklists, claims) =
        (&lists::gather(data, changes, block_share), &claim::gather(data, settings)?);
    let write_page_and_lists = || {
        let contents = PageContents { data, changes, blocklists, claims, settings };
        html::write(&contents, &folder.join(PAGE))?;
        blocklists::files::write(data, blocklists, settings, &folder.join(BLOCKLISTS))
    };
    let (claimed, shown) = rayon::join(
        || claims::files::write(data, claims, &folder.join(CLAIMS)),
        write_page_and_lists,
    );
    claimed.and(shown)
}
