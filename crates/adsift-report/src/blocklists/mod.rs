//! `blocklists/`: for each publisher, the ids to block and what is new among them.

pub(crate) mod files;
mod layouts;
mod lines;
pub(crate) mod lists;
