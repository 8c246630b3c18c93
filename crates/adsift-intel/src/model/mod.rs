//! The answers, the kinds of list, address ranges and the settings.

pub(crate) mod buckets;
pub(crate) mod country;
pub(crate) mod facts;
pub(crate) mod freshness;
pub(crate) mod keys;
pub(crate) mod kind;
pub(crate) mod ranges;
pub(crate) mod settings;
pub(crate) mod special;
