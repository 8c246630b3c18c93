//! The rows of the logs.

pub(crate) mod all;
pub(crate) mod clicks;
mod connection;
pub(crate) mod events;
mod fraud;
pub(crate) mod install;
pub(crate) mod installs;
mod orders;
mod origin;
pub(crate) mod signals;
