//! A run's tables, linked to one another once for all the reports.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BTreeMap;

use adsift_core::{Action, Result};
use foldhash::HashMap;
use rayon::prelude::*;

use crate::format::file_names::{file_stems, marked_stem};
use crate::tables::findings::FindingTable;
use crate::tables::installs::InstallTable;
use crate::tables::results::Results;
use crate::tables::sources::{SourceKey, SourceTable, Tier};

/// The rows of a publisher, its tracker and that tracker's site, indexed by tier.
pub(crate) type SourceRows = [Option<u32>; 3];

pub(crate) struct ReportData<'a> {
    pub(crate) results: Results<'a>,
    pub(crate) installs: InstallTable<'a>,
    pub(crate) findings: FindingTable<'a>,
    /// Each publisher's name as a file name.
    stems: BTreeMap<Option<&'a str>, String>,
    pub(crate) tiers: [SourceTable<'a>; 3],
    rows_by_key: [HashMap<SourceKey<'a>, SourceRows>; 3],
    /// For each install. An organic one has no source.
    install_sources: Vec<SourceRows>,
    install_findings: InstallFindings,
    /// By subject, source and segment.
    source_findings: HashMap<(&'a str, SourceKey<'a>, Option<&'a str>), Vec<usize>>,
}

impl<'a> ReportData<'a> {
    pub(crate) fn of(results: &Results<'a>) -> Result<Self> {
        let (installs, tiers) = (InstallTable::of(results.installs)?, results.tiers()?);
        let findings = FindingTable::of(results.findings)?;
        let rows_by_key = link_tiers(&tiers);
        let place = |row| {
            if installs.is_paid(row) { find(&rows_by_key, installs.key(row)) } else { [None; 3] }
        };
        let (install_sources, install_findings) = rayon::join(
            || installs.rows().into_par_iter().map(place).collect(),
            || InstallFindings::link(&installs, &findings),
        );
        let mut source_findings = HashMap::<_, Vec<usize>>::default();
        for row in findings.rows().filter(|&row| findings.subject(row) != "install") {
            let about = (findings.subject(row), findings.key(row), findings.segment(row));
            source_findings.entry(about).or_default().push(row);
        }
        let publishers = &tiers[Tier::Publisher as usize];
        let stems =
            file_stems(publishers.rows().map(|row| publishers.key(row).name(Tier::Publisher)));
        Ok(Self {
            results: *results,
            installs,
            findings,
            stems,
            tiers,
            rows_by_key,
            install_sources,
            install_findings,
            source_findings,
        })
    }

    pub(crate) fn sources(&self, tier: Tier) -> &SourceTable<'a> {
        &self.tiers[tier as usize]
    }

    pub(crate) fn stem(&self, publisher: Option<&'a str>) -> Cow<'_, str> {
        // A publisher that only the last run saw can still have ids to take off its list.
        self.stems.get(&publisher).map_or_else(|| marked_stem(publisher).into(), Cow::from)
    }

    pub(crate) fn action(&self, source_rows: SourceRows, tier: Tier) -> Option<Action> {
        source_rows[tier as usize].map(|row| self.sources(tier).action(row as usize))
    }

    pub(crate) fn source_rows(&self, key: SourceKey<'a>) -> SourceRows {
        find(&self.rows_by_key, key)
    }

    pub(crate) fn source_rows_of_install(&self, row: usize) -> SourceRows {
        self.install_sources[row]
    }

    /// Whether ad-ops allowed the source. The decision on the narrowest source counts.
    pub(crate) fn is_allowed(&self, source_rows: SourceRows) -> bool {
        let decision =
            |tier: Tier| self.sources(tier).allowed(source_rows[tier as usize]? as usize);
        Tier::ALL.into_iter().rev().find_map(decision).unwrap_or(false)
    }

    /// The findings on a fraudulent install, most points first.
    pub(crate) fn findings_on_install(&self, row: usize) -> &[usize] {
        let InstallFindings { starts, rows } = &self.install_findings;
        &rows[starts[row]..starts[row + 1]]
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

fn link_tiers<'a>(tiers: &[SourceTable<'a>; 3]) -> [HashMap<SourceKey<'a>, SourceRows>; 3] {
    let mut rows_by_key: [HashMap<SourceKey<'a>, SourceRows>; 3] = Default::default();
    for tier in Tier::ALL {
        let sources = &tiers[tier as usize];
        let linked = sources.rows().map(|row| {
            let key = sources.key(row);
            let mut source_rows = find(&rows_by_key, key);
            source_rows[tier as usize] = Some(row as u32);
            (key, source_rows)
        });
        rows_by_key[tier as usize] = linked.collect();
    }
    rows_by_key
}

/// The lineage of the narrowest known source that holds the key.
fn find<'a>(
    rows_by_key: &[HashMap<SourceKey<'a>, SourceRows>; 3],
    key: SourceKey<'a>,
) -> SourceRows {
    let at_tier = |tier: Tier| rows_by_key[tier as usize].get(&key.up_to(tier)).copied();
    Tier::ALL.into_iter().rev().find_map(at_tier).unwrap_or_default()
}

/// The findings of install `i` are `rows[starts[i]..starts[i + 1]]`.
struct InstallFindings {
    starts: Vec<usize>,
    rows: Vec<usize>,
}

impl InstallFindings {
    fn link(installs: &InstallTable<'_>, findings: &FindingTable<'_>) -> Self {
        let fraud: HashMap<_, _> =
            installs.fraud_rows.iter().map(|&row| (installs.identity(row), row)).collect();
        let link = |row| {
            let install = *fraud.get(&findings.install(row)?)?;
            Some((install, Reverse(findings.points(row)), row))
        };
        let mut links: Vec<_> = findings.rows().filter_map(link).collect();
        links.sort_unstable();
        let mut starts = vec![0; installs.rows().len() + 1];
        for (install, ..) in &links {
            starts[install + 1] += 1;
        }
        for install in installs.rows() {
            starts[install + 1] += starts[install];
        }
        Self { starts, rows: links.into_iter().map(|(.., row)| row).collect() }
    }
}
