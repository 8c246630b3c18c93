//! The terminal summary, the HTML page, blocklists and claims.
//!
//! The layers, each importing only earlier ones: `settings`, `format`, `tables`, `sheet`,
//! `blocklists`, `claims`, `page`, `terminal`, `report`.

mod blocklists;
mod claims;
mod format;
mod page;
mod report;
mod settings;
mod sheet;
mod tables;
mod terminal;
#[cfg(test)]
mod tests;

pub use crate::blocklists::block::BLOCKLIST;
pub use crate::blocklists::selection::sources_to_block;
pub use crate::claims::claim::Billing;
pub use crate::report::{Claimed, write_claims, write_reports};
pub use crate::settings::{ReportSettings, UploadLayout};
pub use crate::tables::results::{RunResults, StoreRecords};
pub use crate::terminal::compare::compare;
pub use crate::terminal::explain::{ExplainQuery, explain};
