//! Fixed facts that the traffic is drawn from.

pub(crate) mod handsets;
pub(crate) mod networks;
