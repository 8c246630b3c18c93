//! The interface that the pipeline is moving off.

use std::path::Path;

use adsift_core::Result;
use adsift_core::manifest::Manifest;
use polars::prelude::DataFrame;

use crate::blocklists::advised::AdvisedSources;
use crate::blocklists::lists::Blocklists;
use crate::blocklists::selection::select;
use crate::claims::claim::Claims;
use crate::settings::ReportSettings;
use crate::tables::linked::ReportData;
use crate::tables::results::RunResults;

#[derive(Debug, Clone, Copy)]
pub struct Results<'a> {
    pub manifest: &'a Manifest,
    pub installs: &'a DataFrame,
    pub findings: &'a DataFrame,
    pub sites: &'a DataFrame,
    pub trackers: &'a DataFrame,
    pub publishers: &'a DataFrame,
    pub segments: &'a DataFrame,
    pub click_counts: &'a DataFrame,
    pub changes: Option<&'a DataFrame>,
}

impl<'a> Results<'a> {
    pub fn without_store(self) -> RunResults<'a> {
        let Self {
            manifest,
            installs,
            findings,
            sites,
            trackers,
            publishers,
            segments,
            click_counts,
            ..
        } = self;
        RunResults {
            manifest,
            installs,
            findings,
            sites,
            trackers,
            publishers,
            segments,
            click_counts,
            clusters: &NO_CLUSTERS,
            store: None,
        }
    }
}

static NO_CLUSTERS: DataFrame = DataFrame::empty();

pub fn summary(results: &Results<'_>, out: &Path) -> Result<String> {
    let data = &ReportData::of(&results.without_store())?;
    let lists = Blocklists::of_first_run(select(&data.tiers, 0.2));
    let claims = Claims::of(data, None, &ReportSettings::default())?;
    crate::terminal::summary::summary(data, &AdvisedSources::of(&data.tiers, &lists), &claims, out)
}
