//! What is known of an address, agent, model or domain.
//!
//! Each layer imports only earlier ones:
//!
//! 1. `model`: the answers, the kinds of list, address ranges and the settings.
//! 2. `embedded`: the tables and handset rules built into the binary.
//! 3. `read`: a file in any publisher's format to a list.
//! 4. `feeds`: the public feeds, and their download.
//! 5. `lookup`: all lists merged into an [`Intel`].

mod embedded;
mod feeds;
mod lookup;
mod model;
mod read;
#[cfg(test)]
mod tests;

pub use embedded::browsers::Browser;
pub use embedded::handsets::Handset;
pub use feeds::update::{FeedUpdate, Update};
pub use lookup::intel::Intel;
pub use model::country::CountryCode;
pub use model::facts::{Address, Class, Cloud, Coverage, Listing, Origin};
pub use model::keys::web_host;
pub use model::settings::IntelSettings;
