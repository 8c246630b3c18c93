//! Which logs each file holds, and how it writes them.

mod clues;
mod delivery;
mod gaps;
mod log_file;
mod notation;
mod route;
mod row_kinds;

pub use delivery::expand;
pub(crate) use delivery::why_unread;
pub(crate) use gaps::{MissingColumn, missing_column_gap};
pub(crate) use log_file::{LogFile, likeliest_log, open_table};
pub(crate) use notation::Notation;
pub(crate) use route::{DIGEST_PART, ReadPlan, is_digest, plan_reading};
