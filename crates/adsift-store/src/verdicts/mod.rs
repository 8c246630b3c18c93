//! What runs concluded and what people decided.

pub(crate) mod blocks;
pub(crate) mod changes;
pub(crate) mod claims;
pub(crate) mod columns_seen;
pub(crate) mod decisions;
pub(crate) mod event_claims;
pub(crate) mod evidence;
pub(crate) mod lifting;
pub(crate) mod lists;
pub(crate) mod parents;
pub(crate) mod review;
pub(crate) mod settle;
pub(crate) mod source_history;
pub(crate) mod sources;
