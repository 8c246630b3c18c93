//! The forms in which the pipeline and the store still hand logs over.

use adsift_table::Logs;
use polars::prelude::DataFrame;

#[derive(Debug, Clone, Default)]
pub struct History {
    pub installs: DataFrame,
    pub events: DataFrame,
    pub observations: DataFrame,
}

#[derive(Debug, Clone, Copy)]
pub struct Inputs<'a> {
    pub installs: &'a DataFrame,
    pub events: Option<&'a DataFrame>,
    pub observations: Option<&'a DataFrame>,
    pub history: Option<&'a History>,
}

impl From<Logs> for History {
    fn from(Logs { installs, events, observations, .. }: Logs) -> Self {
        Self { installs, events, observations }
    }
}

impl From<History> for Logs {
    fn from(History { installs, events, observations }: History) -> Self {
        Self { installs, events, observations, ..Self::default() }
    }
}
