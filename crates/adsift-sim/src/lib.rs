//! Simulated traffic, with the truth about it, for the demo, tests and benchmarks.
//!
//! Each module imports only those before it:
//!
//! | Module | Holds |
//! |---|---|
//! | `units`, `dice`, `plan`, `catalog` | Seeded draws, the options, and fixed facts |
//! | `world` | What a seed settles: markets, sites and their tricks |
//! | `traffic` | Installs, then their events, signals and clicks |
//! | `output` | The files |
//!
//! Clicks that led to no install are drawn last and streamed, so their number changes nothing else.

mod catalog;
mod dice;
mod output;
mod plan;
mod simulate;
mod traffic;
mod units;
mod world;

pub use output::delivery::{Files, RowCounts};
pub use plan::{ClickFormat, Layout, Plan, Scenario};
pub use simulate::simulate;
