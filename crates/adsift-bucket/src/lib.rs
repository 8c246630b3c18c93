//! Objects in S3, Google Cloud Storage and Azure, named by paths such as `s3://bucket/key`.
//!
//! Each module imports only earlier ones: `address`, `credentials`, `client`, `object`, `reader`,
//! `bucket`, `pattern`.

mod address;
mod bucket;
mod client;
mod credentials;
mod object;
mod pattern;
mod reader;

pub use address::{is_address, require_disk};
pub use bucket::{Bucket, Folder};
pub use object::{Object, Piece};
pub use pattern::matches;
pub use reader::ObjectReader;
