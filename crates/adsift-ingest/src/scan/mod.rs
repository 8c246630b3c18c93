//! One pass over a log's files: from cells to batches of native values.

mod batch;
mod categories;
mod frame;
mod pass;
mod pool;
mod reader;
mod reject;
mod times;

pub(crate) use batch::{BatchRow, RowBatch};
pub(crate) use categories::{Codebook, coded_column};
pub(crate) use frame::{frame_of, sort_rows};
pub(crate) use pass::{BlockRows, FileTally, Scanner, files_holding};
pub(crate) use pool::SharedPool;
pub(crate) use reader::{MAX_SHORTCUTS, RowReader};
pub(crate) use reject::RejectCause;
pub(crate) use times::PLAUSIBLE;
