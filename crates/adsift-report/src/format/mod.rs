//! Phrases, sums of money and file names.

pub(crate) mod file_names;
pub(crate) mod money;
pub(crate) mod words;
