//! All lists merged for look-ups.

mod addresses;
pub(crate) mod intel;
mod load;
mod tor;
mod words;
