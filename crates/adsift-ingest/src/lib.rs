//! Any export to native frames.
//!
//! The folders are layers, and each imports only earlier ones:
//!
//! 1. `parse`: the text of a cell to a time, a number or a word.
//! 2. `model`: the logs, their fields and the kinds of row.
//! 3. `options`: paths, settings and callbacks.
//! 4. `files`: a path to streams of text.
//! 5. `format`: a stream to blocks of rows.
//! 6. `dialect`: a header to native columns, with one file for each vendor.
//! 7. `audit`: the account of every row, and warnings.
//! 8. `plan`: which logs to read from each file.
//! 9. `scan`: one pass over a log's files.
//! 10. `logs`: installs, events, orders and signals to frames.
//! 11. `clicks`: clicks to counts and touches.
//! 12. `api`: the functions that other crates call.

mod api;
mod audit;
mod clicks;
mod dialect;
mod files;
mod format;
mod logs;
mod model;
mod options;
mod parse;
mod plan;
mod scan;
#[cfg(test)]
mod tests;

pub use api::{
    Ingested, InspectedLog, Inspection, click_files, column_to_export, digest_clicks,
    holds_attribution_log, ingest, ingest_beside, inspect, is_digest_file, read_installs,
    read_signals, sort_events, sort_installs,
};
pub use audit::{Accounting, click_coverage, excerpt};
pub use clicks::{ClickDigest, DigestFile};
pub use files::{InputFile, list_files};
pub use format::{JsonDocument, JsonDocuments, TextRow, TextTable, read_table};
pub use options::{ClickFile, ClickSink, InputSettings, LogPaths, OnProgress, ReadOptions};
pub use parse::{DateOrder, parse_flag};
pub use plan::expand;
