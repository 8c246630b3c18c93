//! `adsift explain`: finding what was asked about.

use std::path::Path;

use adsift_core::manifest::Manifest;
use adsift_core::schema::FINDINGS;
use adsift_core::{Error, Result};

use super::layout::Screen;
use super::sources::source_table;
use super::{explain_install, explain_source};
use crate::findings::{Finding, Findings};
use crate::folder::Folder;
use crate::installs::Installs;
use crate::source::{Key, Sources, Tier};
use crate::words::{counted, reason_title};

/// More matches than this are listed, not explained.
const MOST_EXPLAINED: usize = 3;
const MOST_LISTED: usize = 20;

/// What to explain: the narrowest thing that is named. The other names narrow the search.
#[derive(Debug, Clone, Default)]
pub struct Subject {
    /// An install id, or the name of a source at any level.
    pub name: Option<String>,
    pub install: Option<String>,
    pub app: Option<String>,
    pub publisher: Option<String>,
    pub tracker: Option<String>,
    pub site: Option<String>,
}

impl Subject {
    fn key(&self) -> Key<'_> {
        Key([&self.app, &self.publisher, &self.tracker, &self.site].map(|name| name.as_deref()))
    }

    fn admits(&self, key: Key<'_>) -> bool {
        self.key().0.into_iter().zip(key.0).all(|(wanted, name)| wanted.is_none() || wanted == name)
    }

    fn install_id(&self) -> Option<&str> {
        self.install.as_deref().or(self.name.as_deref())
    }

    /// The name sought among the sources of a tier, if any is.
    fn name_at(&self, tier: Tier) -> Option<&str> {
        let narrowest = Tier::ALL.into_iter().rfind(|&tier| self.key().name(tier).is_some());
        let named = self.key().name(tier).filter(|_| narrowest == Some(tier));
        self.name.as_deref().or(named).filter(|_| self.install.is_none())
    }
}

/// An output folder's tables.
pub(super) struct Evidence<'a> {
    pub(super) manifest: &'a Manifest,
    pub(super) installs: Installs<'a>,
    pub(super) findings: Findings<'a>,
    pub(super) tiers: [Sources<'a>; 3],
}

/// The evidence for the verdict on an install or a source, safe to print on a terminal.
pub fn explain(output: &Path, subject: &Subject) -> Result<String> {
    let folder = Folder::open(output)?;
    let (installs, findings) =
        (folder.installs(explain_install::COLUMNS)?, folder.table(&FINDINGS)?);
    let tiers = folder.tiers()?;
    let evidence = Evidence {
        manifest: &folder.manifest,
        installs: Installs::of(&installs)?,
        findings: Findings::of(&findings)?,
        tiers: Sources::of_tiers(tiers.each_ref())?,
    };
    let mut screen = Screen::default();
    evidence.explain_installs(&mut screen, subject)?;
    for tier in Tier::ALL {
        evidence.explain_sources(&mut screen, subject, tier)?;
    }
    if screen.is_empty() {
        return Err(evidence.not_found(subject).in_file(output));
    }
    super::summary::not_checked(&mut screen, &folder.manifest, 0);
    Ok(screen.finish())
}

impl Evidence<'_> {
    fn explain_installs(&self, screen: &mut Screen, subject: &Subject) -> Result<()> {
        let Some(id) = subject.install_id() else { return Ok(()) };
        let installs = &self.installs;
        let is_meant = |&row: &usize| {
            installs.identity(row).1 == Some(id) && subject.admits(installs.key(row))
        };
        let mut rows = installs.rows().filter(is_meant);
        rows.try_for_each(|row| explain_install::explain(screen, self, row))
    }

    fn explain_sources(&self, screen: &mut Screen, subject: &Subject, tier: Tier) -> Result<()> {
        let Some(name) = subject.name_at(tier) else { return Ok(()) };
        let sources = &self.tiers[tier as usize];
        let is_meant = |key: Key<'_>| key.name(tier) == Some(name) && subject.admits(key);
        let rows = sources.worst_first(sources.rows().filter(|&row| is_meant(sources.key(row))));
        if rows.len() <= MOST_EXPLAINED {
            return rows
                .iter()
                .try_for_each(|&row| explain_source::explain(screen, self, tier, row));
        }
        let matches = counted(rows.len() as u64, tier.id());
        screen.heading(format!("{matches} match. Choose with --app, --publisher or --tracker."));
        source_table(screen, tier, sources, &rows[..rows.len().min(MOST_LISTED)], &self.installs);
        screen.more(rows.len(), MOST_LISTED, "not listed");
        Ok(())
    }

    fn not_found(&self, subject: &Subject) -> Error {
        let tier = Tier::ALL.into_iter().find(|&tier| subject.name_at(tier).is_some());
        let (kind, name) = match (subject.install_id(), tier) {
            (Some(name), Some(_)) => ("install or source", name),
            (None, Some(tier)) => (tier.id(), subject.name_at(tier).unwrap_or_default()),
            (id, None) => ("install", id.unwrap_or_default()),
        };
        let remedy = match self.nearest(name).filter(|_| tier.is_some()) {
            Some((tier, near)) => {
                format!("check every name given; there is a {} `{near}`", tier.id())
            }
            None => "spell it as in the input, in the same letter case".to_owned(),
        };
        Error::new(format_args!("no {kind} matches `{name}`"), remedy)
    }

    fn nearest(&self, sought: &str) -> Option<(Tier, &str)> {
        let sought = sought.to_lowercase();
        let names = Tier::ALL.into_iter().flat_map(|tier| {
            let sources = &self.tiers[tier as usize];
            sources.rows().filter_map(move |row| Some((tier, sources.key(row).name(tier)?)))
        });
        let distances = names
            .map(|(tier, name)| (strsim::osa_distance(&name.to_lowercase(), &sought), tier, name));
        let (distance, tier, name) = distances.min()?;
        (distance <= sought.len().div_ceil(4)).then_some((tier, name))
    }

    /// A finding under its title: the sentence, then the figures behind it.
    pub(super) fn show(&self, screen: &mut Screen, finding: Finding<'_>, aside: &str) {
        self.show_title(screen, finding.reason, aside);
        screen.detail(finding.evidence);
        let figures = Finding::FIGURES.into_iter().zip(finding.figures());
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
    pub(super) fn findings_on(&self, tier: Tier, key: Key<'_>) -> Vec<Finding<'_>> {
        let findings = &self.findings;
        let is_on_it =
            |&row: &usize| findings.subject(row) == tier.id() && findings.key(row) == key;
        findings.rows().filter(is_on_it).map(|row| findings.get(row)).collect()
    }
}
