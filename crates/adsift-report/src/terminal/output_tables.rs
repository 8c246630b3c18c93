//! What `explain` reads, and how it shows a finding.

use adsift_core::manifest::Manifest;

use super::layout::Screen;
use crate::blocklists::advised::AdvisedSources;
use crate::format::words::reason_title;
use crate::tables::findings::{FindingRow, FindingTable};
use crate::tables::installs::InstallTable;
use crate::tables::sources::{SourceKey, Tier};

/// An output folder's tables.
pub(super) struct OutputTables<'a> {
    pub(super) manifest: &'a Manifest,
    pub(super) installs: InstallTable<'a>,
    pub(super) findings: FindingTable<'a>,
    pub(super) advised: AdvisedSources<'a, 'a>,
}

impl OutputTables<'_> {
    /// A finding under its title: the sentence, then the figures behind it.
    pub(super) fn show(&self, screen: &mut Screen, finding: FindingRow<'_>, aside: &str) {
        self.show_title(screen, finding.reason, aside);
        screen.detail(finding.evidence);
        let figures = FindingRow::FIGURES.into_iter().zip(finding.figures());
        let figures: Vec<_> =
            figures.filter_map(|(label, value)| Some(format!("{label} {}", value?))).collect();
        if !figures.is_empty() {
            screen.detail(figures.join("; "));
        }
    }

    pub(super) fn show_title(&self, screen: &mut Screen, reason: &str, aside: &str) {
        screen.item(format!("{} ({reason}){aside}", reason_title(self.manifest, reason)));
    }

    /// The findings on a source itself.
    pub(super) fn findings_on(&self, tier: Tier, key: SourceKey<'_>) -> Vec<FindingRow<'_>> {
        let findings = &self.findings;
        let is_on_it =
            |&row: &usize| findings.subject(row) == tier.id() && findings.key(row) == key;
        findings.rows().filter(is_on_it).map(|row| findings.get(row)).collect()
    }
}
