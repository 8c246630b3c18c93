//! What a run is asked to do.

use std::path::PathBuf;

use chrono::NaiveDate;

/// What to read and where to write. Each input is a list of files, folders or globs.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Job {
    pub installs: Vec<PathBuf>,
    pub clicks: Vec<PathBuf>,
    pub events: Vec<PathBuf>,
    pub signals: Vec<PathBuf>,
    /// The advertiser's own orders, to check paid purchases against.
    pub orders: Vec<PathBuf>,
    /// Each may be written `KIND=PATH`.
    pub intel: Vec<PathBuf>,
    /// A daily history to add the input to, and to judge a window of.
    pub store: Option<PathBuf>,
    pub out: PathBuf,
    pub(crate) from: Option<NaiveDate>,
    pub(crate) to: Option<NaiveDate>,
    pub(crate) apps: Vec<String>,
    pub(crate) is_trial: bool,
}

impl Job {
    pub fn new(out: impl Into<PathBuf>) -> Self {
        Self { out: out.into(), ..Self::default() }
    }
}
