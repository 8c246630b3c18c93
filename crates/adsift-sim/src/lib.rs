//! Simulated traffic, with the truth about it, for the demo, tests and benchmarks.
//!
//! A seed draws a week (windows, markets, sites and their tricks), then its installs. Clicks that
//! led to no install are drawn last and streamed, so their number changes nothing else.

mod activity;
mod catalog;
mod clicks;
mod delay;
mod dice;
mod install;
mod kind;
mod output;
mod plan;
mod site;
mod trick;
mod week;

use std::path::Path;

use adsift_core::Result;

pub use output::{Files, RowCounts};
pub use plan::{ClickFormat, Layout, Plan, Scenario};

const MINUTE: i64 = 60;
const HOUR: i64 = 60 * MINUTE;
const DAY: i64 = 24 * HOUR;

/// Writes the plan's logs and their truth into `dir`. The same plan gives the same bytes.
pub fn simulate(plan: &Plan, dir: &Path) -> Result<Files> {
    plan.validate()?;
    let week = week::Week::draw(plan);
    let sites = site::draw_sites(&week, plan);
    let installs = install::draw_installs(&week, &sites);
    let traffic = output::Traffic {
        events: activity::draw_events(&week, &installs),
        signals: activity::draw_signals(&week, &installs),
        clicks: clicks::Clicks::new(&week, &sites, &installs, plan.clicks)?,
        installs: &installs,
        sites: &sites,
        week: &week,
    };
    output::write(&traffic, plan, dir)
}
