//! Any export to native frames.
//!
//! A path becomes streams of text (`files`), a stream becomes blocks of rows (`table`), a header is
//! bound to native columns (`layout`, `log_file`), and a pass over each log (`pass`, `logs`) turns
//! cells into values (`reader`, `values`) and accounts for every row (`accounting`).

mod accounting;
mod batch;
mod checks;
mod click_pass;
mod counter;
mod counts;
mod digest;
mod digest_file;
mod files;
mod inspect;
mod layout;
mod log_file;
mod logs;
mod notation;
mod notes;
mod pass;
mod read;
mod reader;
mod route;
mod settings;
mod table;
#[cfg(test)]
mod tests;
mod values;
mod wanted_ids;

pub use accounting::Accounting;
pub use checks::click_coverage;
pub use digest::ClickDigest;
pub use digest_file::DigestFile;
pub use files::{InputFile, expand};
pub use inspect::{InspectedLog, Inspection, column_to_export, inspect};
pub use read::{
    ClickFile, ClickSink, LogPaths, Logs, Progress, ReadOptions, click_files, digest_clicks,
    holds_attribution_log, read_installs, read_logs, read_signals, sort_events, sort_installs,
};
pub use settings::{DateOrder, InputSettings};
pub use table::{TextRow, TextTable, read_table};
pub use values::{country_code, parse_flag};
