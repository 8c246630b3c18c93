//! The daily history and atomic writes.

mod add;
mod catalog;
mod changes;
mod clicks;
mod days;
mod decisions;
mod disk;
mod forget;
mod fuller;
mod hash;
mod installs;
mod journal;
mod lock;
mod merge;
mod output;
mod settings;
mod store;
mod tables;
mod upkeep;
mod verify;
mod window;

pub use add::Batch;
pub use clicks::ClickSpool;
pub use decisions::{Decision, Ruling, SourcePattern};
pub use output::StagedFolder;
pub use settings::StoreSettings;
pub use store::Store;
pub use tables::CHANGES;
pub use upkeep::{Status, TableSize};
pub use window::Period;
