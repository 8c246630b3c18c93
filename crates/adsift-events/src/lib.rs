//! Paid events: which are billed, and which of those are at risk.
//!
//! Each module imports only earlier ones: `journeys`, `peers`, the checks (`conduct`, `purchases`,
//! `orders`), `billing`, `sources`.

mod billing;
mod conduct;
mod journeys;
mod orders;
mod peers;
mod purchases;
mod sources;

pub use billing::{PaidEvents, paid_events};
pub use sources::with_event_costs;
