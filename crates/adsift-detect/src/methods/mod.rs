//! The statistical tests that reasons share. They take tables and their own parameters, and return
//! figures.

pub(crate) mod baseline;
pub(crate) mod cohort;
pub(crate) mod concentration;
pub(crate) mod conduct;
pub(crate) mod conversion;
pub(crate) mod crowd;
pub(crate) mod discoveries;
pub(crate) mod excess;
pub(crate) mod flatness;
pub(crate) mod model_builds;
pub(crate) mod quickness;
pub(crate) mod ring;
pub(crate) mod spikes;
pub(crate) mod stretch;
mod surge;
