//! What to read, and whom to tell.

use std::path::PathBuf;

use adsift_core::Result;
use polars::prelude::DataFrame;

use super::settings::InputSettings;

/// Each path is a file, a folder or a glob.
///
/// A log with no paths is read from the others' files, if they hold it.
#[derive(Debug, Clone, Default)]
pub struct LogPaths {
    pub installs: Vec<PathBuf>,
    pub clicks: Vec<PathBuf>,
    pub events: Vec<PathBuf>,
    pub orders: Vec<PathBuf>,
}

/// Takes the bytes read so far, and the bytes in all.
pub type OnProgress<'a> = dyn Fn(u64, u64) + Sync + 'a;

/// Takes every kept click row, as `TOUCHES` frames of bounded size, on any thread in any order.
///
/// Only the source columns are categories there.
pub type ClickSink<'a> = dyn Fn(&ClickFile, DataFrame) -> Result<()> + Sync + 'a;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ClickFile {
    /// 32 hexadecimal digits that depend on the file's content and not on its name.
    pub id: String,
    pub name: String,
}

#[derive(Clone, Copy)]
pub struct ReadOptions<'a> {
    pub settings: &'a InputSettings,
    pub progress: Option<&'a OnProgress<'a>>,
    pub click_sink: Option<&'a ClickSink<'a>>,
}

impl<'a> ReadOptions<'a> {
    pub fn new(settings: &'a InputSettings) -> Self {
        Self { settings, progress: None, click_sink: None }
    }
}
