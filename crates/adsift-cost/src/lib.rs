//! What each install cost: from the log, else the price list, else the source's daily totals. And what events cost.

mod daily_totals;
mod event_price;
mod fill;
mod market;
mod money;
mod price_list;
#[cfg(test)]
mod tests;
mod warnings;

pub use event_price::{BilledPer, EventPrice};
pub use fill::{Priced, fill_costs};
pub use market::Market;
pub use money::money;
pub use price_list::CostSettings;
