//! `adsift explain`: finding what was asked about.

use std::path::Path;

use adsift_core::schema::{CLUSTERS, FINDINGS};
use adsift_core::{Error, Result};

use super::layout::{Heading, Screen};
use super::output_tables::OutputTables;
use super::source_table::source_table;
use super::{checks, explain_install, explain_ring, explain_source};
use crate::blocklists::advised::AdvisedSources;
use crate::blocklists::block::Block;
use crate::blocklists::earlier_run::{ANY_SHARE, blocks_in};
use crate::blocklists::lists::{Blocklists, ListEntry};
use crate::format::words::counted;
use crate::tables::columns::OptionalTexts;
use crate::tables::findings::FindingTable;
use crate::tables::folder::OutputFolder;
use crate::tables::installs::InstallTable;
use crate::tables::sources::{SourceId, SourceKey, SourceTable, Tier, shown};

/// More matches than this are listed, not explained.
const MAX_EXPLAINED: usize = 3;
const MAX_LISTED: usize = 20;

/// What to explain: the narrowest thing that is named. The other names narrow the search.
#[derive(Debug, Clone, Default)]
pub struct ExplainQuery {
    /// An install id, a click id, a ring's id, or the name of a source at any level.
    pub name: Option<String>,
    pub install: Option<String>,
    pub click: Option<String>,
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

    fn click_id(&self) -> Option<&str> {
        self.click.as_deref().or(self.name.as_deref())
    }

    fn is_about(&self, entry: &ListEntry<'_>) -> bool {
        // A block that names no app or tracker holds for any.
        let agrees = |(sought, name): (Option<&str>, Option<&str>)| {
            sought.zip(name).is_none_or(|(a, b)| a == b)
        };
        self.name_at(entry.id.tier) == entry.id.name
            && entry
                .blocks
                .iter()
                .any(|block| self.key().0.into_iter().zip(block.key.0).all(agrees))
    }

    /// The name sought among the sources of a tier, if any is.
    fn name_at(&self, tier: Tier) -> Option<&str> {
        let narrowest = Tier::ALL.into_iter().rfind(|&tier| self.key().name(tier).is_some());
        let named = self.key().name(tier).filter(|_| narrowest == Some(tier));
        self.name.as_deref().or(named).filter(|_| self.install.is_none() && self.click.is_none())
    }
}

/// The evidence for the verdict on an install or a source, safe to print on a terminal.
pub fn explain(output: &Path, query: &ExplainQuery) -> Result<String> {
    let folder = OutputFolder::open(output)?;
    let (installs, findings) =
        (folder.installs(explain_install::COLUMNS)?, folder.table(&FINDINGS)?);
    let (frames, blocks) = (folder.tiers()?, blocks_in(&folder, ANY_SHARE)?);
    let tiers = SourceTable::of_tiers(frames.each_ref())?;
    let paid_events = folder.paid_events()?;
    let lists = Blocklists::of(Block::all_in(&blocks)?, Vec::new());
    let tables = OutputTables {
        manifest: &folder.manifest,
        installs: InstallTable::of(&installs, &paid_events)?,
        findings: FindingTable::of(&findings)?,
        advised: AdvisedSources::of(&tiers, &lists),
    };
    let mut screen = Screen::default();
    tables.explain_installs(&mut screen, query)?;
    for tier in Tier::ALL {
        tables.explain_sources(&mut screen, query, tier)?;
    }
    if let Some(id) = query.name.as_deref().filter(|_| folder.has(&CLUSTERS)) {
        explain_ring::explain(&mut screen, &folder.table(&CLUSTERS)?, &tables.installs, id)?;
    }
    if screen.is_empty() {
        let has_rows = |id: SourceId<'_>| {
            let sources = &tiers[id.tier as usize];
            sources.rows().any(|row| sources.key(row).id(id.tier) == id)
        };
        let quiet = lists.listed().filter(|entry| query.is_about(entry) && !has_rows(entry.id));
        explain_source::quiet_blocks(&mut screen, quiet);
    }
    if screen.is_empty() {
        return Err(tables.not_found(query).in_file(output));
    }
    checks::input_gaps(&mut screen, &folder.manifest);
    checks::not_checked(&mut screen, &folder.manifest, 0);
    Ok(screen.finish())
}

impl OutputTables<'_> {
    fn explain_installs(&self, screen: &mut Screen, query: &ExplainQuery) -> Result<()> {
        let installs = &self.installs;
        let click_ids = OptionalTexts::of(installs.frame, "click_id");
        let is = |sought: Option<&str>, id| sought.is_some() && sought == id;
        let is_meant = |&row: &usize| {
            (is(query.install_id(), installs.identity(row).1)
                || is(query.click_id(), click_ids.get(row)))
                && query.matches(installs.key(row))
        };
        let rows: Vec<_> = installs.rows().filter(is_meant).collect();
        if rows.len() <= MAX_EXPLAINED {
            return rows.iter().try_for_each(|&row| explain_install::explain(screen, self, row));
        }
        let matches = counted(rows.len() as u64, "install");
        screen.heading(format!("{matches} match. Choose with --install or --app."));
        let lines = rows.iter().take(MAX_LISTED).map(|&row| {
            let (app, id) = installs.identity(row);
            let cells = [shown(id), app.unwrap_or_default(), installs.level(row).id()];
            cells
                .map(str::to_owned)
                .into_iter()
                .chain([installs.key(row).path(Tier::Site)])
                .collect()
        });
        screen.whole_table(
            &["Install", "App", "Level", "Source"].map(Heading::Text),
            &Vec::from_iter(lines),
        );
        screen.more(rows.len(), MAX_LISTED, "not listed");
        Ok(())
    }

    fn explain_sources(&self, screen: &mut Screen, query: &ExplainQuery, tier: Tier) -> Result<()> {
        let Some(name) = query.name_at(tier) else { return Ok(()) };
        let sources = &self.advised.tiers[tier as usize];
        let is_meant = |key: SourceKey<'_>| key.name(tier) == Some(name) && query.matches(key);
        let rows = self
            .advised
            .worst_first(tier, sources.rows().filter(|&row| is_meant(sources.key(row))));
        if rows.len() <= MAX_EXPLAINED {
            return rows
                .iter()
                .try_for_each(|&row| explain_source::explain(screen, self, tier, row));
        }
        let matches = counted(rows.len() as u64, tier.id());
        screen.heading(format!("{matches} match. Choose with --app, --publisher or --tracker."));
        source_table(
            screen,
            tier,
            &self.advised,
            &rows[..rows.len().min(MAX_LISTED)],
            &self.installs,
        );
        screen.more(rows.len(), MAX_LISTED, "not listed");
        Ok(())
    }

    fn not_found(&self, query: &ExplainQuery) -> Error {
        let tier = Tier::ALL.into_iter().find(|&tier| query.name_at(tier).is_some());
        let (kind, name) = match (query.install_id(), tier) {
            (Some(name), Some(_)) => ("install, click or source", name),
            (None, Some(tier)) => (tier.id(), query.name_at(tier).unwrap_or_default()),
            (Some(id), None) => ("install", id),
            (None, None) => ("click", query.click_id().unwrap_or_default()),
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
            let sources = &self.advised.tiers[tier as usize];
            sources.rows().filter_map(move |row| Some((tier, sources.key(row).name(tier)?)))
        });
        let distances = names
            .map(|(tier, name)| (strsim::osa_distance(&name.to_lowercase(), &sought), tier, name));
        let (distance, tier, name) = distances.min()?;
        (distance <= sought.len().div_ceil(4)).then_some((tier, name))
    }
}
