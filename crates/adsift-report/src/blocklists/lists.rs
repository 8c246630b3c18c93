//! What each publisher should block.

use std::collections::{BTreeMap, BTreeSet};

use adsift_core::Action;
use foldhash::{HashMap, HashSet};

use crate::tables::changes::Changes;
use crate::tables::linked::ReportData;
use crate::tables::sources::{SourceKey, Tier};

/// What one publisher should block. A site id means the same place under all its trackers.
#[derive(Default)]
pub(crate) struct Blocklist<'a> {
    pub(crate) sites: BTreeSet<&'a str>,
    /// The ids among `sites` that the last run did not block.
    pub(crate) added: BTreeSet<&'a str>,
    pub(crate) trackers: BTreeSet<&'a str>,
    /// The ids that the last run blocked and this one does not.
    pub(super) removed: BTreeSet<&'a str>,
    /// Every blocked source of the publisher.
    pub(super) sources: Vec<BlockedSource<'a>>,
}

pub(super) struct BlockedSource<'a> {
    pub(super) tier: Tier,
    pub(super) row: usize,
    pub(super) key: SourceKey<'a>,
    pub(super) is_new: bool,
    /// The installs under the same name where it is not blocked, in other trackers or apps.
    pub(super) installs_elsewhere: u64,
}

pub(crate) type Blocklists<'a> = BTreeMap<Option<&'a str>, Blocklist<'a>>;

/// Without `changes` this is a first run, and every id is an addition.
pub(crate) fn gather<'a>(
    data: &ReportData<'a>,
    changes: Option<&Changes<'a>>,
    block_share: f64,
) -> Blocklists<'a> {
    let newly_blocked: Option<HashSet<_>> = changes.map(|c| c.newly_blocked.iter().collect());
    let (mut lists, in_blocked_sites) = (Blocklists::new(), in_blocked_sites(data));
    for tier in Tier::ALL {
        let sources = data.sources(tier);
        for row in sources.worst_first(sources.with_action(Action::Block)) {
            let key = sources.key(row);
            let is_new = newly_blocked.as_ref().is_none_or(|new| new.contains(&(tier, key)));
            let list = lists.entry(key.name(Tier::Publisher)).or_default();
            list.sources.push(BlockedSource { tier, row, key, is_new, installs_elsewhere: 0 });
            match tier {
                Tier::Publisher => {}
                Tier::Tracker if sites_suffice(data, row, &in_blocked_sites, block_share) => {}
                Tier::Tracker => list.trackers.extend(key.name(tier)),
                Tier::Site => list.sites.extend(key.name(tier)),
            }
        }
        count_installs_elsewhere(data, tier, &mut lists);
    }
    drop_allowed(data, &mut lists);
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
fn in_blocked_sites<'a>(data: &ReportData<'a>) -> HashMap<SourceKey<'a>, (u64, u64)> {
    let (sites, mut stopped) = (data.sources(Tier::Site), HashMap::<_, (u64, u64)>::default());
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
fn sites_suffice<'a>(
    data: &ReportData<'a>,
    row: usize,
    stopped: &HashMap<SourceKey<'a>, (u64, u64)>,
    block_share: f64,
) -> bool {
    let trackers = data.sources(Tier::Tracker);
    let Some(&(installs, fraud)) = stopped.get(&trackers.key(row)) else { return false };
    let left = trackers.installs(row).saturating_sub(installs) as f64;
    let fraud_left = trackers.fraud_installs(row).saturating_sub(fraud) as f64;
    let is_decided = trackers.allowed(row).is_some();
    !is_decided && fraud_left < block_share * left
}

fn sites_among<'a>(sources: &[(Tier, SourceKey<'a>)]) -> impl Iterator<Item = SourceKey<'a>> {
    sources.iter().filter(|(tier, _)| *tier == Tier::Site).map(|(_, key)| *key)
}

/// Drops each site id and tracker whose block would stop a site that ad-ops allowed.
fn drop_allowed<'a>(data: &ReportData<'a>, lists: &mut Blocklists<'a>) {
    let sites = data.sources(Tier::Site);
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
fn count_installs_elsewhere<'a>(data: &ReportData<'a>, tier: Tier, lists: &mut Blocklists<'a>) {
    let sources = data.sources(tier);
    let id_of = |key: SourceKey<'a>| (key.name(Tier::Publisher), key.name(tier));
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
}
