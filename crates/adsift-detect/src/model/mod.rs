//! The words that the other layers share: sources, needs, measures and outcomes.

pub(crate) mod basis;
pub(crate) mod evidence;
pub(crate) mod measure;
pub(crate) mod need;
pub(crate) mod outcome;
pub(crate) mod settings;
pub(crate) mod source;
