//! The tests that reasons share.

pub(crate) mod cohort;
pub(crate) mod concentration;
pub(crate) mod conversion;
mod discoveries;
pub(crate) mod excess;
pub(crate) mod flatness;
pub(crate) mod handsets;
pub(crate) mod peers;
