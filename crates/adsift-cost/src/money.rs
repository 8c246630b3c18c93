//! Showing an amount of money.

use adsift_core::text::thousands;

/// As in `1,200.50 USD`.
pub fn money(amount: f64, currency: Option<&str>) -> String {
    let cents = (amount.abs() * 100.0).round() as u64;
    let sign = if amount < 0.0 { "-" } else { "" };
    let currency = currency.unwrap_or("(no currency)");
    format!("{sign}{}.{:02} {currency}", thousands(cents / 100), cents % 100)
}
