//! Clicks, which are streamed into counts and the touches of installs.

mod block;
mod counter;
mod counts;
mod digest;
mod digest_file;
mod pass;
mod rows;
mod sink_frame;
mod totals;
mod wanted_ids;

pub use digest::ClickDigest;
pub use digest_file::DigestFile;
pub(crate) use pass::scan_clicks;
