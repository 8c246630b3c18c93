//! Table schemas, verdict vocabulary, settings and errors: what every other crate agrees on.

mod country;
mod error;
pub mod ids;
pub mod manifest;
mod replace_file;
pub mod schema;
pub mod settings;
pub mod text;
mod verdict;

pub use country::country_code;
pub use error::{Error, Result};
pub use replace_file::replace_file;
pub use verdict::{Action, FraudType, Level};

/// Frames hold times as microseconds since the Unix epoch, in UTC.
pub const MICROS_PER_SECOND: i64 = 1_000_000;
pub const MICROS_PER_DAY: i64 = 86_400 * MICROS_PER_SECOND;
