//! Fetches attribution vendors' raw logs into a folder, a file for each report and UTC day.
//!
//! Each module imports only earlier ones: `report`, `span`, `export`, `api`, one for each vendor,
//! `folder`, `pull`.

mod api;
mod appmetrica;
mod appsflyer;
mod export;
mod folder;
mod pull;
mod report;
mod span;

pub use pull::{PullJob, Pulled, Vendor, pull};
