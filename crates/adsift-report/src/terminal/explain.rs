//! `adsift explain`: finding what was asked about.

use std::path::Path;

use adsift_core::schema::FINDINGS;
use adsift_core::{Error, Result};

use super::layout::Screen;
use super::output_tables::OutputTables;
use super::source_table::source_table;
use super::{explain_install, explain_source};
use crate::format::words::counted;
use crate::tables::findings::FindingTable;
use crate::tables::folder::OutputFolder;
use crate::tables::installs::InstallTable;
use crate::tables::sources::{SourceKey, SourceTable, Tier};

/// More matches than this are listed, not explained.
const MAX_EXPLAINED: usize = 3;
const MAX_LISTED: usize = 20;

/// What to explain: the narrowest thing that is named. The other names narrow the search.
#[derive(Debug, Clone, Default)]
pub struct ExplainQuery {
    /// An install id, or the name of a source at any level.
    pub name: Option<String>,
    pub install: Option<String>,
    pub app: Option<String>,
    pub publisher: Option<String>,
    pub tracker: Option<String>,
    pub site: Option<String>,
}

impl ExplainQuery {
    fn key(&self) -> SourceKey<'_> {
        SourceKey(
            [&self.app, &self.publisher, &self.tracker, &self.site].map(|name| name.as_deref()),
        )
    }

    fn matches(&self, key: SourceKey<'_>) -> bool {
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

/// The evidence for the verdict on an install or a source, safe to print on a terminal.
pub fn explain(output: &Path, query: &ExplainQuery) -> Result<String> {
    let folder = OutputFolder::open(output)?;
    let (installs, findings) =
        (folder.installs(explain_install::COLUMNS)?, folder.table(&FINDINGS)?);
    let tiers = folder.tiers()?;
    let tables = OutputTables {
        manifest: &folder.manifest,
        installs: InstallTable::of(&installs)?,
        findings: FindingTable::of(&findings)?,
        tiers: SourceTable::of_tiers(tiers.each_ref())?,
    };
    let mut screen = Screen::default();
    tables.explain_installs(&mut screen, query)?;
    for tier in Tier::ALL {
        tables.explain_sources(&mut screen, query, tier)?;
    }
    if screen.is_empty() {
        return Err(tables.not_found(query).in_file(output));
    }
    super::summary::not_checked(&mut screen, &folder.manifest, 0);
    Ok(screen.finish())
}

impl OutputTables<'_> {
    fn explain_installs(&self, screen: &mut Screen, query: &ExplainQuery) -> Result<()> {
        let Some(id) = query.install_id() else { return Ok(()) };
        let installs = &self.installs;
        let is_meant =
            |&row: &usize| installs.identity(row).1 == Some(id) && query.matches(installs.key(row));
        let mut rows = installs.rows().filter(is_meant);
        rows.try_for_each(|row| explain_install::explain(screen, self, row))
    }

    fn explain_sources(&self, screen: &mut Screen, query: &ExplainQuery, tier: Tier) -> Result<()> {
        let Some(name) = query.name_at(tier) else { return Ok(()) };
        let sources = &self.tiers[tier as usize];
        let is_meant = |key: SourceKey<'_>| key.name(tier) == Some(name) && query.matches(key);
        let rows = sources.worst_first(sources.rows().filter(|&row| is_meant(sources.key(row))));
        if rows.len() <= MAX_EXPLAINED {
            return rows
                .iter()
                .try_for_each(|&row| explain_source::explain(screen, self, tier, row));
        }
        let matches = counted(rows.len() as u64, tier.id());
        screen.heading(format!("{matches} match. Choose with --app, --publisher or --tracker."));
        source_table(screen, tier, sources, &rows[..rows.len().min(MAX_LISTED)], &self.installs);
        screen.more(rows.len(), MAX_LISTED, "not listed");
        Ok(())
    }

    fn not_found(&self, query: &ExplainQuery) -> Error {
        let tier = Tier::ALL.into_iter().find(|&tier| query.name_at(tier).is_some());
        let (kind, name) = match (query.install_id(), tier) {
            (Some(name), Some(_)) => ("install or source", name),
            (None, Some(tier)) => (tier.id(), query.name_at(tier).unwrap_or_default()),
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
}
