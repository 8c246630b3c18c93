//! An output folder that changes whole or not at all, and the durable file operations and locks
//! that it is built on.

mod bucket_folder;
pub mod disk;
mod disk_folder;
mod listing;
mod lock;
mod output_files;
mod staged_folder;
mod swap;
#[cfg(test)]
mod tests;

pub use lock::Lock;
pub use output_files::OutputFiles;
pub use staged_folder::StagedFolder;
