//! Finds the cohorts in which two independent traits are odd on the same installs.
//!
//! Each file imports only those before it: `model`, `baseline`, `profile`, `tolerance`, `scan`,
//! `pairs`, `unmix`, `search`. The loops are written by hand because they are numerical fits over
//! one byte per install and trait.

mod baseline;
mod model;
mod pairs;
mod profile;
mod scan;
mod search;
#[cfg(test)]
mod tests;
mod tolerance;
mod unmix;

pub use model::{Alone, GroupSet, Oddity, PeerGroup, Population, Sign, SignCount, Trait, UNKNOWN};
pub use search::search;
