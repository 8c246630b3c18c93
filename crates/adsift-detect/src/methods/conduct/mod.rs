//! Finds the part of a source whose conduct is odd in several ways at once.
//!
//! `traits` says what is looked at, and `parts` whose installs are. The fit is
//! [`adsift_stats::conduct`].

mod parts;
mod traits;

pub(crate) use parts::{OddPart, find};
pub(crate) use traits::Habit;
