//! Tests, intervals and mixtures. Nothing here knows of frames, sources or settings.

pub mod conduct;
pub mod flat;
mod mixture;
pub mod ring;
mod robust;
mod significance;
pub mod spike;

pub use robust::{MAD_TO_SIGMA, median, quantile, spread, spread_between_sites};
pub use significance::{binomial_tail, q_values, wilson_interval};
