//! `blocklists/`: for each publisher, the ids to block and what is new among them.

pub(crate) mod advised;
pub(crate) mod block;
mod details;
pub(crate) mod earlier_run;
pub(crate) mod files;
mod layouts;
mod lines;
pub(crate) mod lists;
pub(crate) mod selection;
