//! Counts and histograms per source, market and day.

pub(crate) mod cells;
pub(crate) mod delays;

pub(crate) mod site_figures;
pub(crate) mod tally;
