//! Users' own rules: SQL conditions on installs, compiled to Polars expressions.
//!
//! Each module imports only earlier ones: `mistake`, `syntax`, `derived`, `term`, `compile`,
//! `rule`, `matches`.

mod compile;
mod derived;
mod matches;
mod mistake;
mod rule;
mod syntax;
mod term;
#[cfg(test)]
mod tests;

pub use matches::RuleMatches;
pub use rule::{Rule, check_rules};
