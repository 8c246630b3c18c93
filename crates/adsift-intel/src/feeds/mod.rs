//! The public feeds, and their download.

pub(crate) mod catalog;
pub(crate) mod update;
