//! The terminal summary, the HTML page, blocklists and claims.

mod blocklists;
mod case;
mod changes;
mod claims;
mod file_names;
mod findings;
mod folder;
mod installs;
mod money;
mod page;
mod sheet;
mod source;
mod terminal;
#[cfg(test)]
mod tests;
mod words;

use std::collections::BTreeMap;
use std::path::Path;

use adsift_core::manifest::Manifest;
use adsift_core::{Error, Result};
use polars::prelude::DataFrame;

pub use crate::blocklists::UploadLayout;
use crate::case::Case;
use crate::changes::{Changes, EarlierRun};
use crate::source::Sources;
pub use crate::terminal::{Subject, compare, explain, summary};

const PAGE: &str = "report.html";
const BLOCKLISTS: &str = "blocklists";
const CLAIMS: &str = "claims";

adsift_core::settings! {
    /// The page, the blocklists and the claims.
    pub struct ReportSettings {
        /// The title of report.html.
        title: String = "Install fraud report".to_owned(),
        /// The most publishers, trackers and sites that the page lists of each, worst first.
        /// The totals and the other files always cover them all.
        page_rows: usize = 25_000 => 1..=1_000_000,
        /// The least fraud score of an install in a claim. 67 leaves out `likely_fraud`.
        claim_min_score: i64 = 34 => 34..=10_000,
        /// Claim only for installs whose site, tracker or publisher is blocked.
        claim_blocked_only: bool = false,
        /// The upload layout of a publisher whose name does not show it: `mintegral`, `google_ads`
        /// or `digital_turbine`. Example: upload_layouts = { "MTG Asia" = "mintegral" }
        upload_layouts: BTreeMap<String, UploadLayout> = BTreeMap::new(),
    }
}

/// A run's verdicts, in the schemas of [`adsift_core::schema`].
#[derive(Debug, Clone, Copy)]
pub struct Results<'a> {
    pub manifest: &'a Manifest,
    pub installs: &'a DataFrame,
    pub findings: &'a DataFrame,
    pub sites: &'a DataFrame,
    pub trackers: &'a DataFrame,
    pub publishers: &'a DataFrame,
    pub segments: &'a DataFrame,
    pub click_counts: &'a DataFrame,
    /// What changed since the store's last run; `None` without a store.
    pub changes: Option<&'a DataFrame>,
}

impl<'a> Results<'a> {
    fn tiers(&self) -> Result<[Sources<'a>; 3]> {
        Sources::of_tiers([self.publishers, self.trackers, self.sites])
    }
}

/// Writes `report.html`, `blocklists/` and `claims/` into a folder that has none of them.
///
/// Without a store's changes, what is new is told from `previous_output`.
pub fn write_reports(
    results: &Results<'_>,
    folder: &Path,
    previous_output: Option<&Path>,
    settings: &ReportSettings,
) -> Result<()> {
    let earlier = previous_output.filter(|_| results.changes.is_none()).and_then(EarlierRun::read);
    let case = &Case::of(results)?;
    let changes = match (results.changes, &earlier) {
        (Some(recorded), _) => Some(Changes::from_store(recorded)?),
        (None, Some(earlier)) => Some(Changes::since(earlier, &case.tiers)?),
        (None, None) => None,
    };
    let changes = changes.as_ref();
    let (blocklists, claims) =
        (&blocklists::gather(case, changes), &claims::gather(case, settings)?);
    let write_page_and_lists = || {
        let contents = page::Contents { case, changes, blocklists, claims, settings };
        page::write(&contents, &folder.join(PAGE))?;
        blocklists::write(case, blocklists, settings, &folder.join(BLOCKLISTS))
    };
    let (claimed, shown) =
        rayon::join(|| claims::write(case, claims, &folder.join(CLAIMS)), write_page_and_lists);
    claimed.and(shown)
}

fn create_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).map_err(|error| Error::io(path, "create it", &error))
}
