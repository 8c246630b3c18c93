//! What several reasons have in common: how a method's figures become points and sentences.

pub(super) mod browser_age;
pub(super) mod conversion;
pub(super) mod excess;
pub(super) mod flat;
pub(super) mod prelude;
pub(crate) mod reason;
pub(super) mod wording;
