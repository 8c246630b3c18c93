//! What each install cost: from the log, else the price list, else the source's daily totals.

mod daily_totals;
mod fill;
mod price_list;

pub use fill::fill_costs;
pub use price_list::CostSettings;
