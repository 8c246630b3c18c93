//! Reading, staging and committing the files of each table and day.

pub(crate) mod click_reader;
pub(crate) mod click_writer;
pub(crate) mod files;
pub(crate) mod journal;
