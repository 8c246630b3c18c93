//! What a seed settles before any install is drawn.

pub(crate) mod delay;
pub(crate) mod habit;
pub(crate) mod kind;
mod look_alike;
mod operation;
pub(crate) mod period;
pub(crate) mod releases;
pub(crate) mod roster;
pub(crate) mod schedule;
pub(crate) mod site;
pub(crate) mod trick;
