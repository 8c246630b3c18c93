//! Whole files through the public functions.

mod accounting;
mod clicks;
mod containers;
mod deliveries;
mod dialects;
mod gaps;
mod kinds;
mod limits;
mod properties;
mod purchases;
mod spellings;
pub(crate) mod support;
mod warehouses;
