//! What a seed settles before any install is drawn.

pub(crate) mod delay;
pub(crate) mod kind;
pub(crate) mod period;
pub(crate) mod roster;
pub(crate) mod site;
pub(crate) mod trick;
