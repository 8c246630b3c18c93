//! The ways in.

mod inspect;
mod read;

pub use inspect::{InspectedLog, Inspection, column_to_export, inspect};
pub use read::{
    Ingested, click_files, digest_clicks, holds_attribution_log, ingest, ingest_beside,
    is_digest_file, read_installs, read_signals, sort_events, sort_installs,
};
