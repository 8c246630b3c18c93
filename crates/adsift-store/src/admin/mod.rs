//! Checking a store, and removing days or people from it.

pub(crate) mod forget;
pub(crate) mod upgrade;
pub(crate) mod upkeep;
pub(crate) mod verify;
