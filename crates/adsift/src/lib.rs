//! Finds mobile attribution fraud in click and install logs.
//!
//! [`run`] does what `adsift run` does. The verdicts are the files it writes.
//!
//! ```no_run
//! let mut job = adsift::Job::new("out");
//! job.installs.push("installs.csv".into());
//! job.clicks.push("clicks/".into());
//! let summary = adsift::run(&job, &adsift::Config::default())?;
//! println!("{} sites to block", summary.blocked_sites);
//! # Ok::<(), adsift::Error>(())
//! ```

mod commands;
mod config;
mod evaluation;
mod pipeline;

pub use adsift_core::{Error, Result};
#[doc(hidden)]
pub use commands::cli::command_line;
pub use config::Config;
pub use pipeline::{Job, Summary, run};
