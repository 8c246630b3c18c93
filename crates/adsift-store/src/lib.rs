//! The daily history.
//!
//! Each layer imports only earlier ones: `format`, `partitions`, `upsert`, `query`, `verdicts`,
//! `admin`, and the [`Store`] that other crates use.

mod admin;
mod format;
mod partitions;
mod query;
mod settings;
mod store;
mod upsert;
mod verdicts;

pub use admin::forget::LinkObservations;
pub use admin::upkeep::{Status, TableSize};
pub use format::block::Checks;
pub use format::decision::{Decision, Ruling, SourcePattern};
pub use format::tables::{CHANGES, CLAIMED};
pub use query::logs::WindowRows;
pub use settings::StoreSettings;
pub use store::Store;
pub use upsert::clicks::spool::ClickSpool;
pub use upsert::delivery::{DateObservations, Delivery};
pub use verdicts::claims::ReviewedClaim;
pub use verdicts::lists::StandingBlock;
pub use verdicts::review::BlockRules;
pub use verdicts::settle::{JudgedWindow, RecordedVerdicts};
