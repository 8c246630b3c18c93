//! What each install cost: from the log, else the price list, else the source's daily totals.

mod daily_totals;
mod fill;
mod money;
mod price_list;
#[cfg(test)]
mod tests;
mod warnings;

pub use fill::{Priced, fill_costs};
pub use money::money;
pub use price_list::CostSettings;
