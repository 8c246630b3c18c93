//! From a plan to its files.

use std::path::Path;

use adsift_core::Result;

use crate::output::delivery::{self, Files};
use crate::plan::Plan;
use crate::traffic::all::Traffic;
use crate::world::period::Period;
use crate::world::roster::draw_sites;

/// Writes the plan's logs and their truth into `dir`. The same plan gives the same bytes.
pub fn simulate(plan: &Plan, dir: &Path) -> Result<Files> {
    plan.validate()?;
    let period = Period::draw(plan);
    let sites = draw_sites(&period, plan);
    let installs = crate::traffic::installs::draw_installs(&period, &sites);
    delivery::write(&Traffic::following(&period, &sites, &installs, plan)?, plan, dir)
}
