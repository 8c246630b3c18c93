//! What is built into the binary.

pub(crate) mod browsers;
pub(crate) mod crawlers;
pub(crate) mod handsets;
pub(crate) mod markets;
pub(crate) mod tables;
