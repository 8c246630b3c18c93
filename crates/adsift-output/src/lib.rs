//! An output folder that changes whole or not at all, and the durable file operations and locks
//! that it is built on.

pub mod disk;
mod listing;
mod lock;
mod staged_folder;
mod swap;
#[cfg(test)]
mod tests;

pub use lock::Lock;
pub use staged_folder::StagedFolder;
