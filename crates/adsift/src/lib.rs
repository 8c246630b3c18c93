//! Finds mobile attribution fraud in click and install logs.

#![allow(dead_code)]

mod commands;
mod config;
mod pipeline;

pub use adsift_core::{Error, Result};
#[doc(hidden)]
pub use commands::command_line;
pub use config::Config;
