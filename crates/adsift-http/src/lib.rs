//! HTTP requests with a time-out and retries, through the user's proxy and certificates.
//!
//! Each module imports only earlier ones: `url`, `proxy`, `certificates`, `client`.

mod certificates;
mod client;
mod proxy;
mod url;

pub use client::{Client, Download, Response};
pub use url::{require_private_channel, without_secrets};
