//! One pass over a log's files: from cells to batches of native values.

mod batch;
mod pass;
mod reader;

pub(crate) use batch::{BatchRow, RowBatch, frame_of, sorted_rows, sorted_with_keys};
pub(crate) use pass::{BlockRows, FileTally, Scanner, files_holding};
pub(crate) use reader::{PLAUSIBLE, RejectCause, RowReader};
