//! Polars frames to and from Parquet, by the schemas that `adsift_core::schema` declares.
//!
//! In a frame, a time is a zoneless `Datetime` of microseconds that means UTC. Files mark it as UTC.

mod column;
mod convert;
pub mod expr;
mod frame;
mod grouped;
mod logs;
mod numbering;
mod parquet_file;
mod shared_buffers;
mod slots;
mod text_order;
mod texts;
mod threads;

pub use column::{
    date_column, flag_column, float_column, int_column, list_column, rows_of, text_column,
    time_column,
};
pub use convert::{arrow_schema, from_arrow, to_arrow};
pub use frame::{FrameExt, TIME, conform, data_type, empty, stack, take_rows};
pub use grouped::Grouped;
pub use logs::Logs;
pub use numbering::{KeyHash, KeyIndex, Numbering, look_up};
pub use parquet_file::{
    ROWS_PER_GROUP, read_parquet, read_parquet_columns, write_error, write_parquet,
    write_parquet_batches,
};
pub use text_order::sort_by_texts;
pub use texts::{Texts, category, category_column};
pub use threads::on_polars_threads;
