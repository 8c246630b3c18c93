//! What each of the user's rules touches.

use std::collections::BTreeSet;

use adsift_core::Result;
use adsift_core::manifest::{Manifest, RuleStatus};
use adsift_table::FrameExt;

use super::installs::InstallTable;
use super::sources::SourceKey;
use crate::format::money::MoneySum;

pub(crate) struct RuleReach<'a> {
    pub(crate) rule: &'a RuleStatus,
    /// The paid installs that it matched.
    pub(crate) rows: Vec<usize>,
}

impl<'a> RuleReach<'a> {
    pub(crate) fn all(manifest: &'a Manifest, installs: &InstallTable<'_>) -> Result<Vec<Self>> {
        let mut all =
            Vec::from_iter(manifest.rules.iter().map(|rule| Self { rule, rows: Vec::new() }));
        if !all.is_empty() {
            for (row, ids) in installs
                .frame
                .lists("rules")?
                .iter()
                .enumerate()
                .filter(|&(row, _)| installs.is_paid(row))
            {
                all.iter_mut()
                    .filter(|reach| ids.contains(&&*reach.rule.id))
                    .for_each(|reach| reach.rows.push(row));
            }
        }
        Ok(all)
    }

    pub(crate) fn sites<'i>(&self, installs: &InstallTable<'i>) -> BTreeSet<SourceKey<'i>> {
        self.rows.iter().map(|&row| installs.key(row)).collect()
    }

    /// What its installs were billed for, their paid events included.
    pub(crate) fn cost<'i>(&self, installs: &InstallTable<'i>) -> MoneySum<'i> {
        self.rows.iter().flat_map(|&row| installs.billed_costs(row)).collect()
    }
}
