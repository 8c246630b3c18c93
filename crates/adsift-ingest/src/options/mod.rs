//! What a caller chooses: paths, settings and callbacks.

mod reading;
mod settings;

pub use reading::{ClickFile, ClickSink, LogPaths, OnProgress, ReadOptions};
pub use settings::InputSettings;
