//! `[report]` in `adsift.toml`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

adsift_core::settings! {
    /// The page, the blocklists and the claims.
    pub struct ReportSettings {
        /// The title of report.html.
        title: String = "Install fraud report".to_owned(),
        /// Who makes the claims, as their workbooks name it. Example: advertiser = "Garden Games Ltd"
        advertiser: Option<String> = None,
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

/// A network's own layout for uploading a blocklist.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum UploadLayout {
    Mintegral,
    GoogleAds,
    DigitalTurbine,
}
