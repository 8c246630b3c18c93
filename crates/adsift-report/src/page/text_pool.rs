//! The page's texts and findings, each stored once and referred to by number.

use adsift_core::text::printable;
use foldhash::HashMap;

use super::redact::redacted;
use crate::tables::findings::FindingTable;
use crate::tables::sources::Tier;

/// Longer names and sentences are cut, so that one cannot swell the page.
const MAX_TEXT_BYTES: usize = 3_000;

/// The reason, the site, the sentence, why it may not make fraud, and the figures.
pub(super) type PageFinding = (usize, Option<usize>, usize, Option<usize>, [Option<usize>; 5]);

#[derive(Default)]
pub(super) struct TextPool {
    pub(super) texts: Vec<String>,
    pub(super) findings: Vec<PageFinding>,
    text_numbers: HashMap<String, usize>,
    finding_numbers: HashMap<usize, usize>,
}

impl TextPool {
    pub(super) fn text(&mut self, text: &str) -> usize {
        if let Some(&number) = self.text_numbers.get(text) {
            return number;
        }
        self.text_numbers.insert(text.to_owned(), self.texts.len());
        self.texts.push(shareable(text));
        self.texts.len() - 1
    }

    pub(super) fn optional(&mut self, text: Option<&str>) -> Option<usize> {
        text.map(|text| self.text(text))
    }

    pub(super) fn list<'t>(&mut self, texts: impl IntoIterator<Item = &'t str>) -> Vec<usize> {
        texts.into_iter().map(|text| self.text(text)).collect()
    }

    pub(super) fn finding(&mut self, findings: &FindingTable<'_>, row: usize) -> usize {
        if let Some(&number) = self.finding_numbers.get(&row) {
            return number;
        }
        let finding = findings.get(row);
        let figures = finding.figures().map(|figure| self.optional(figure.as_deref()));
        let site = self.optional(findings.key(row).name(Tier::Site));
        let weakness = self.optional(finding.weakness().as_deref());
        let entry =
            (self.text(finding.reason), site, self.text(finding.evidence), weakness, figures);
        self.finding_numbers.insert(row, self.findings.len());
        self.findings.push(entry);
        self.findings.len() - 1
    }
}

/// Every text from the input passes through here on its way to the page.
pub(super) fn shareable(text: &str) -> String {
    let mut text = printable(&redacted(text)).into_owned();
    if text.len() > MAX_TEXT_BYTES {
        text.truncate(text.floor_char_boundary(MAX_TEXT_BYTES));
        text.push('…');
    }
    text
}
