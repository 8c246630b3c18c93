//! Signals, weights, settings and the shapes of what vendors say.

pub(crate) mod columns;
pub(crate) mod details;
pub(crate) mod json;
pub(crate) mod observation;
pub(crate) mod period;
pub(crate) mod reputation;
pub(crate) mod schema;
pub(crate) mod settings;
pub(crate) mod signal;
pub(crate) mod signal_set;
pub(crate) mod weights;
