//! From paths to streams of text: folders, archives, compression and encodings.

mod archive;
mod delta;
mod encoding;
mod file;
mod listing;
mod sidecars;
mod storage;
mod stream;
mod workbook;

pub use file::InputFile;
pub(crate) use listing::DataFiles;
pub use listing::list_files;
pub(crate) use sidecars::COMPLETION_MARKER;
pub(crate) use storage::Storage;
pub(crate) use stream::{Stream, bad_data, read_up_to};
