//! Vendors' JSON, as saved from their APIs and webhooks. Each vendor's quirks are in its file.

pub(crate) mod drn;
pub(crate) mod fetch;
pub(crate) mod files;
mod fingerprint;
pub(crate) mod neuroid;
mod parsed;
mod shape;
