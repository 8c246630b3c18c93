//! A run's tables, linked to one another once for all the reports.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use adsift_core::manifest::{RuleEffect, RuleStatus};
use adsift_core::{Action, Result};
use foldhash::HashMap;
use rayon::prelude::*;

use crate::tables::findings::FindingTable;
use crate::tables::installs::InstallTable;
use crate::tables::results::RunResults;
use crate::tables::rules::RuleReach;
use crate::tables::sources::{SourceKey, SourceTable, Tier};

/// The rows of a publisher, its tracker and that tracker's site, indexed by tier.
pub(crate) type SourceRows = [Option<u32>; 3];

pub(crate) struct ReportData<'a> {
    pub(crate) results: RunResults<'a>,
    pub(crate) installs: InstallTable<'a>,
    pub(crate) findings: FindingTable<'a>,

    pub(crate) tiers: [SourceTable<'a>; 3],
    pub(crate) rules: Vec<RuleReach<'a>>,
    index: SourceIndex<'a>,
    /// Each install's place in `index`.
    install_sources: Vec<u32>,
    install_findings: InstallFindings,
    /// By subject, source and segment.
    source_findings: HashMap<(&'a str, SourceKey<'a>, Option<&'a str>), Vec<usize>>,
}

impl<'a> ReportData<'a> {
    pub(crate) fn of(results: &RunResults<'a>) -> Result<Self> {
        let (installs, tiers) =
            (InstallTable::of(results.installs, results.paid_events)?, results.tiers()?);
        let findings = FindingTable::of(results.findings)?;
        let index = SourceIndex::of(&tiers);
        let place = |row| {
            if installs.is_paid(row) { index.place(installs.key(row)) } else { NO_SOURCE }
        };
        let (install_sources, install_findings) = rayon::join(
            || installs.rows().into_par_iter().map(place).collect(),
            || InstallFindings::link(&installs, &findings),
        );
        let mut source_findings = HashMap::<_, Vec<usize>>::default();
        for row in findings.on_sources() {
            let about = (findings.subject(row), findings.key(row), findings.segment(row));
            source_findings.entry(about).or_default().push(row);
        }
        Ok(Self {
            results: *results,
            rules: RuleReach::all(results.manifest, &installs)?,
            installs,
            findings,
            tiers,
            index,
            install_sources,
            install_findings,
            source_findings,
        })
    }

    pub(crate) fn sources(&self, tier: Tier) -> &SourceTable<'a> {
        &self.tiers[tier as usize]
    }

    pub(crate) fn action(&self, source_rows: SourceRows, tier: Tier) -> Option<Action> {
        source_rows[tier as usize].map(|row| self.sources(tier).action(row as usize))
    }

    pub(crate) fn source_rows(&self, key: SourceKey<'a>) -> SourceRows {
        self.index.rows[self.index.place(key) as usize]
    }

    pub(crate) fn source_rows_of_install(&self, row: usize) -> SourceRows {
        self.index.rows[self.install_sources[row] as usize]
    }

    /// How many of the installs each row of the tier's table has.
    pub(crate) fn count_by_source(&self, installs: &[usize], tier: Tier) -> BTreeMap<usize, u64> {
        let mut counts = BTreeMap::new();
        for source in
            installs.iter().filter_map(|&row| self.source_rows_of_install(row)[tier as usize])
        {
            *counts.entry(source as usize).or_default() += 1;
        }
        counts
    }

    /// Whether ad-ops allowed the source. The decision on the narrowest source counts.
    pub(crate) fn is_allowed(&self, source_rows: SourceRows) -> bool {
        let decision =
            |tier: Tier| self.sources(tier).allowed(source_rows[tier as usize]? as usize);
        Tier::ALL.into_iter().rev().find_map(decision).unwrap_or(false)
    }

    /// The rules with the effect `dispute` that a paid install matched.
    pub(crate) fn breached_rules(&self, row: usize) -> impl Iterator<Item = &'a RuleStatus> {
        let rules = self.rules.iter().filter(|reach| reach.rule.effect == RuleEffect::Dispute);
        rules.filter(move |reach| reach.rows.binary_search(&row).is_ok()).map(|reach| reach.rule)
    }

    /// The findings on a fraudulent install, most points first.
    pub(crate) fn findings_on_install(
        &self,
        row: usize,
    ) -> impl ExactSizeIterator<Item = usize> + Clone {
        let InstallFindings { starts, rows } = &self.install_findings;
        rows[starts[row] as usize..starts[row + 1] as usize].iter().map(|&row| row as usize)
    }

    /// The findings on a source or segment itself.
    pub(crate) fn findings_on(
        &self,
        subject: &'a str,
        key: SourceKey<'a>,
        segment: Option<&'a str>,
    ) -> &[usize] {
        self.source_findings.get(&(subject, key, segment)).map_or(&[], Vec::as_slice)
    }
}

/// The place of an organic install, and of a key that no table holds.
const NO_SOURCE: u32 = 0;

/// Every source's rows in one list, so that an install needs only a place in it.
struct SourceIndex<'a> {
    rows: Vec<SourceRows>,
    places: [HashMap<SourceKey<'a>, u32>; 3],
}

impl<'a> SourceIndex<'a> {
    fn of(tiers: &[SourceTable<'a>; 3]) -> Self {
        let mut index = Self { rows: vec![[None; 3]], places: Default::default() };
        for (tier, sources) in tiers.iter().enumerate() {
            let mut places = HashMap::default();
            for row in sources.rows() {
                let key = sources.key(row);
                let mut rows = index.rows[index.place(key) as usize];
                rows[tier] = Some(row as u32);
                places.insert(key, index.rows.len() as u32);
                index.rows.push(rows);
            }
            index.places[tier] = places;
        }
        index
    }

    /// The place of the narrowest known source that holds the key.
    fn place(&self, key: SourceKey<'a>) -> u32 {
        let at_tier = |tier: Tier| self.places[tier as usize].get(&key.up_to(tier)).copied();
        Tier::ALL.into_iter().rev().find_map(at_tier).unwrap_or(NO_SOURCE)
    }
}

/// The findings of install `i` are `rows[starts[i]..starts[i + 1]]`.
struct InstallFindings {
    starts: Vec<u32>,
    rows: Vec<u32>,
}

impl InstallFindings {
    fn link(installs: &InstallTable<'_>, findings: &FindingTable<'_>) -> Self {
        let fraud: HashMap<_, _> =
            installs.fraud_rows.iter().map(|&row| (installs.identity(row), row as u32)).collect();
        let link = |row| Some((*fraud.get(&findings.install(row)?)?, row as u32));
        let mut links: Vec<_> = findings.rows().filter_map(link).collect();
        drop(fraud);
        links.sort_by_key(|&(install, row)| (install, Reverse(findings.points(row as usize))));
        let mut starts = vec![0; installs.rows().len() + 1];
        for &(install, _) in &links {
            starts[install as usize + 1] += 1;
        }
        for install in installs.rows() {
            starts[install + 1] += starts[install];
        }
        Self { starts, rows: links.iter().map(|&(_, row)| row).collect() }
    }
}
