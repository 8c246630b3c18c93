//! `blocklists/`: for each publisher, the ids to block and what is new among them.

mod layouts;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use adsift_core::schema::SOURCE_KEY;
use adsift_core::text::printable;
use adsift_core::{Action, Error, Result};
use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

pub use self::layouts::UploadLayout;
use crate::ReportSettings;
use crate::case::Case;
use crate::changes::Changes;
use crate::sheet::{Cell, Field, Look, Sheet};
use crate::source::{Key, Tier};

/// What one publisher should block. A site id means the same place under all its trackers.
#[derive(Default)]
pub(crate) struct Blocklist<'a> {
    pub(crate) sites: BTreeSet<&'a str>,
    /// The ids among `sites` that the last run did not block.
    pub(crate) added: BTreeSet<&'a str>,
    pub(crate) trackers: BTreeSet<&'a str>,
    /// The ids that the last run blocked and this one does not.
    removed: BTreeSet<&'a str>,
    /// Every blocked source of the publisher.
    sources: Vec<Blocked<'a>>,
}

struct Blocked<'a> {
    tier: Tier,
    row: usize,
    key: Key<'a>,
    is_new: bool,
    /// The installs under the same name where it is not blocked, in other trackers or apps.
    installs_elsewhere: u64,
}

pub(crate) type Blocklists<'a> = BTreeMap<Option<&'a str>, Blocklist<'a>>;

/// Without `changes` this is a first run, and every id is an addition.
pub(crate) fn gather<'a>(case: &Case<'a>, changes: Option<&Changes<'a>>) -> Blocklists<'a> {
    let newly_blocked: Option<HashSet<_>> = changes.map(|c| c.newly_blocked.iter().collect());
    let (mut lists, in_blocked_sites) = (Blocklists::new(), in_blocked_sites(case));
    for tier in Tier::ALL {
        let sources = case.sources(tier);
        for row in sources.worst_first(sources.with_action(Action::Block)) {
            let key = sources.key(row);
            let is_new = newly_blocked.as_ref().is_none_or(|new| new.contains(&(tier, key)));
            let list = lists.entry(key.name(Tier::Publisher)).or_default();
            list.sources.push(Blocked { tier, row, key, is_new, installs_elsewhere: 0 });
            match tier {
                Tier::Publisher => {}
                Tier::Tracker if sites_suffice(case, row, &in_blocked_sites) => {}
                Tier::Tracker => list.trackers.extend(key.name(tier)),
                Tier::Site => list.sites.extend(key.name(tier)),
            }
        }
        weigh_other_uses(case, tier, &mut lists);
    }
    spare_allowed(case, &mut lists);
    if let Some(changes) = changes {
        for key in sites_among(&changes.recovered) {
            let list = lists.entry(key.name(Tier::Publisher)).or_default();
            list.removed.extend(key.name(Tier::Site));
        }
    }
    lists.values_mut().for_each(Blocklist::settle_changes);
    for key in changes.into_iter().flat_map(|changes| sites_among(&changes.lapsed)) {
        if let Some((list, id)) =
            lists.get_mut(&key.name(Tier::Publisher)).zip(key.name(Tier::Site))
        {
            list.added.remove(id);
        }
    }
    lists
}

/// Per tracker, all the installs and the fraudulent ones that `sites.txt` stops.
fn in_blocked_sites<'a>(case: &Case<'a>) -> HashMap<Key<'a>, (u64, u64)> {
    let (sites, mut stopped) = (case.sources(Tier::Site), HashMap::<_, (u64, u64)>::default());
    for row in
        sites.with_action(Action::Block).filter(|&row| sites.key(row).name(Tier::Site).is_some())
    {
        let (installs, fraud) = stopped.entry(sites.key(row).up_to(Tier::Tracker)).or_default();
        *installs += sites.installs(row);
        *fraud += sites.fraud_installs(row);
    }
    stopped
}

/// Whether blocking a tracker's sites leaves it traffic that is worth keeping.
fn sites_suffice<'a>(case: &Case<'a>, row: usize, stopped: &HashMap<Key<'a>, (u64, u64)>) -> bool {
    let trackers = case.sources(Tier::Tracker);
    let Some(&(installs, fraud)) = stopped.get(&trackers.key(row)) else { return false };
    let left = trackers.installs(row).saturating_sub(installs) as f64;
    let fraud_left = trackers.fraud_installs(row).saturating_sub(fraud) as f64;
    let block_share = case.results.manifest.settings["detect"]["block_share"].as_f64();
    let is_decided = trackers.allowed(row).is_some();
    !is_decided && block_share.is_some_and(|share| fraud_left < share * left)
}

fn sites_among<'a>(sources: &[(Tier, Key<'a>)]) -> impl Iterator<Item = Key<'a>> {
    sources.iter().filter(|(tier, _)| *tier == Tier::Site).map(|(_, key)| *key)
}

/// Drops each site id and tracker whose block would stop a site that ad-ops allowed.
fn spare_allowed<'a>(case: &Case<'a>, lists: &mut Blocklists<'a>) {
    let sites = case.sources(Tier::Site);
    for row in sites.rows().filter(|&row| sites.allowed(row) == Some(true)) {
        let key = sites.key(row);
        let Some(list) = lists.get_mut(&key.name(Tier::Publisher)) else { continue };
        for (names, tier) in [(&mut list.sites, Tier::Site), (&mut list.trackers, Tier::Tracker)] {
            if let Some(name) = key.name(tier) {
                names.remove(name);
            }
        }
    }
}

/// Counts the traffic that blocking a name would also stop.
fn weigh_other_uses<'a>(case: &Case<'a>, tier: Tier, lists: &mut Blocklists<'a>) {
    let sources = case.sources(tier);
    let id_of = |key: Key<'a>| (key.name(Tier::Publisher), key.name(tier));
    let blocked = sources.with_action(Action::Block);
    let mut elsewhere: HashMap<_, u64> = blocked.map(|row| (id_of(sources.key(row)), 0)).collect();
    for row in sources.rows().filter(|&row| sources.action(row) != Action::Block) {
        if let Some(installs) = elsewhere.get_mut(&id_of(sources.key(row))) {
            *installs += sources.installs(row);
        }
    }
    let listed = lists.values_mut().flat_map(|list| &mut list.sources);
    for source in listed.filter(|source| source.tier == tier) {
        source.installs_elsewhere = elsewhere[&id_of(source.key)];
    }
}

impl<'a> Blocklist<'a> {
    /// An id is neither added nor removed when it only moved from one tracker to another.
    fn settle_changes(&mut self) {
        let still_blocked = self.sources.iter().filter(|source| !source.is_new);
        let mut earlier = self.removed.clone();
        earlier.extend(still_blocked.filter_map(|source| source.key.name(Tier::Site)));
        self.added = &self.sites - &earlier;
        self.removed = &self.removed - &self.sites;
    }

    fn write(&self, case: &Case<'a>, layout: Option<UploadLayout>, folder: &Path) -> Result<()> {
        crate::create_folder(folder)?;
        let lists = [
            ("sites.txt", &self.sites),
            ("sites-added.txt", &self.added),
            ("sites-removed.txt", &self.removed),
            ("trackers.txt", &self.trackers),
        ];
        let mut left_out = BTreeSet::new();
        for (name, ids) in lists {
            let (listed, unfit): (Vec<_>, Vec<_>) = ids.iter().copied().partition(|id| fits(id));
            left_out.extend(unfit.into_iter().map(|id| (name, id)));
            write_lines(&folder.join(name), listed)?;
        }
        if let Some(layout) = layout {
            let unfit = layout.write(self, folder)?;
            left_out.extend(unfit.into_iter().map(|id| (layout.file_name(), id)));
        }
        if !left_out.is_empty() {
            let lines = left_out.iter().map(|(file, id)| format!("{file}: {id:?}"));
            write_lines(&folder.join("left-out.txt"), lines)?;
        }
        let rows = Vec::from_iter(0..self.sources.len());
        Sheet { fields: &self.fields(case), rows: &rows }.write_csv(&folder.join("details.csv"))
    }

    fn fields<'s>(&'s self, case: &'s Case<'s>) -> Vec<Field<'s>> {
        let field = |name, read: fn(&'s Case<'s>, &'s Blocked<'s>) -> Cell<'s>| {
            Field::new(name, Look::Number, move |line| read(case, &self.sources[line]))
        };
        vec![
            field("level", |_, source| Cell::text(Some(source.tier.id()))),
            field(SOURCE_KEY[0], |_, source| Cell::text(source.key.app())),
            field(Tier::Tracker.id(), |_, source| Cell::text(source.key.name(Tier::Tracker))),
            field(Tier::Site.id(), |_, source| Cell::text(source.key.name(Tier::Site))),
            field("new", |_, source| Cell::text(Some(source.is_new.to_string()))),
            field("installs", |case, source| {
                Cell::count(case.sources(source.tier).installs(source.row))
            }),
            field("fraud_installs", |case, source| {
                Cell::count(case.sources(source.tier).fraud_installs(source.row))
            }),
            field("installs_elsewhere", |_, source| Cell::count(source.installs_elsewhere)),
            field("reasons", |case, source| {
                Cell::text(Some(case.sources(source.tier).reasons(source.row).join(", ")))
            }),
        ]
    }
}

pub(crate) fn write<'a>(
    case: &Case<'a>,
    lists: &Blocklists<'a>,
    settings: &ReportSettings,
    folder: &Path,
) -> Result<()> {
    crate::create_folder(folder)?;
    let tokens = layouts::adjust_tokens(case)?;
    lists.par_iter().try_for_each(|(&publisher, list)| {
        let folder = folder.join(&*case.stem(publisher));
        let layout = publisher.and_then(|name| UploadLayout::of(name, settings));
        list.write(case, layout, &folder)?;
        tokens
            .get(&publisher)
            .map_or(Ok(()), |tokens| write_lines(&folder.join("adjust-tracker-tokens.txt"), tokens))
    })
}

/// Whether an id can stand on a line as it is. One with a line break could name an honest site.
fn fits(id: &str) -> bool {
    !id.is_empty() && printable(id) == id
}

fn write_lines(path: &Path, lines: impl IntoIterator<Item = impl AsRef<str>>) -> Result<()> {
    let mut text = String::new();
    for line in lines {
        text.extend([line.as_ref(), "\n"]);
    }
    std::fs::write(path, text).map_err(|error| Error::io(path, "write it", &error))
}
