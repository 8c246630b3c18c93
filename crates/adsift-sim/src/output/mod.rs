//! The files of a simulation.

mod cell;
pub(crate) mod delivery;
mod disk;
mod file;
mod native;
mod truth;
mod vendor;
