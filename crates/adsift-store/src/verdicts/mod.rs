//! What runs concluded and what people decided.

pub(crate) mod changes;
pub(crate) mod decisions;
