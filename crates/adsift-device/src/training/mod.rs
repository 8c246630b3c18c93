//! Weights fitted to labels, and the log of changes to them.

mod evidence;
mod fit;
pub(crate) mod log;
pub(crate) mod quality;
pub(crate) mod train;
