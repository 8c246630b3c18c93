//! The daily history and atomic writes.

mod disk;
mod lock;
mod output;
mod settings;
mod tables;

pub use output::StagedFolder;
pub use settings::StoreSettings;
pub use tables::CHANGES;
