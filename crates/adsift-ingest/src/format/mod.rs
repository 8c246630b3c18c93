//! Any container as a header and rows of cells, read in bounded blocks on every core.

mod backslash;
mod block;
mod cell;
mod chunks;
mod columns;
mod delimited;
mod expansion;
mod json;
mod json_documents;
mod limits;
mod parquet;
mod parquet_bytes;
mod raw_table;
mod row;
mod span;
mod split;
mod text_table;

pub(crate) use block::RowBlock;
pub(crate) use cell::cell_hash;
pub(crate) use columns::{ColumnBlock, HashedDictionaries};
pub use json_documents::{JsonDocument, JsonDocuments};
pub(crate) use raw_table::RawTable;
pub(crate) use row::{RawRow, RowPosition};
pub use text_table::{TextRow, TextTable, read_table};
