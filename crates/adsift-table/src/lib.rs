//! Polars frames to and from Parquet, by the schemas that `adsift_core::schema` declares.
//!
//! In a frame, a time is a zoneless `Datetime` of microseconds that means UTC. Files mark it as UTC.

mod convert;
mod frame;
mod logs;
mod parquet_file;
mod shared_buffers;
mod texts;

pub use convert::{arrow_schema, from_arrow, to_arrow};
pub use frame::{
    FrameExt, TIME, conform, data_type, date_column, empty, list_column, stack, time_column,
};
pub use logs::Logs;
pub use parquet_file::{read_parquet, read_parquet_columns, write_error, write_parquet};
pub use texts::{Texts, category, category_column};
