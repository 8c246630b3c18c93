//! The files of an output folder, from verdicts set by hand.

mod blocklists;
mod claims;
mod explain;
mod fixture;
mod hostile_names;
mod summary;
