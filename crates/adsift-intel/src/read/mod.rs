//! A file in any publisher's format to a list.

mod entry;
pub(crate) mod file;
mod identify;
mod json;
mod lines;
pub(crate) mod list;
pub(crate) mod mmdb;
mod mmdb_record;
pub(crate) mod spec;
mod table;
