//! The files of an output folder, from verdicts set by hand.

mod blocklists;
mod claims;
mod fixture;
mod hostile_names;
mod summary;
