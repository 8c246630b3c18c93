//! What intelligence knows of each install's address and handset.

pub(crate) mod addresses;
pub(crate) mod handsets;
pub(crate) mod installs;
pub(crate) mod stand_ins;
