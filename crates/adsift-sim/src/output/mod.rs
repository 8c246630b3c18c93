//! The files of a simulation.

pub(crate) mod delivery;
mod disk;
mod file;
mod native;
mod truth;
mod value;
mod vendor;
