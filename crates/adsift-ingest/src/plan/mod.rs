//! Which logs each file holds, and how it writes them.

mod delivery;
mod log_file;
mod notation;
mod route;

pub use delivery::expand;
pub(crate) use log_file::{LogFile, likeliest_log, open_table};
pub(crate) use notation::Notation;
pub(crate) use route::{DIGEST_PART, ReadPlan, is_digest, plan_reading};
