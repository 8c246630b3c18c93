//! Erasing a device or a user from every table, for good.

use adsift_core::ids::is_withheld;
use adsift_core::{Error, Result};
use chrono::NaiveDate;
use foldhash::{HashMap, HashSet};
use polars::prelude::*;

use crate::format::days::{self, EVERY_DAY};
use crate::format::hash::Id;
use crate::format::ids::{
    CLICK_IDS, EVENT_IDS, INSTALL_IDS, IdColumns, Mention, ORDER_IDS, SIGNAL_IDS, VERDICT_IDS,
    mentions, rows_naming, without,
};
use crate::format::tables::{
    CLAIMS, CLICKS, DIGEST_TOUCHES, Dataset, EVENT_CLAIMS, EVENTS, INSTALLS, ORDERS, RUN_CHANGES,
    SIGNALS, VERDICTS,
};
use crate::partitions::files::Partitions;
use crate::upsert::clicks::anonymous::anonymise_clicks;
use crate::upsert::forgotten::bar;

/// Pairs the rows of observations with the rows of their installs.
pub type LinkObservations<'a> = &'a dyn Fn(&DataFrame, &DataFrame) -> Result<Vec<(usize, usize)>>;

/// The first three tie ids to one another.
const PERSONAL: [(Dataset, IdColumns); 9] = [
    (INSTALLS, INSTALL_IDS),
    (EVENTS, EVENT_IDS),
    (SIGNALS, SIGNAL_IDS),
    (DIGEST_TOUCHES, CLICK_IDS),
    (VERDICTS, VERDICT_IDS),
    (RUN_CHANGES, VERDICT_IDS),
    (CLAIMS, VERDICT_IDS),
    (EVENT_CLAIMS, VERDICT_IDS),
    (ORDERS, ORDER_IDS),
];

/// Enough to go from an e-mail address to the user, a device, its installs and their clicks.
const LINKS_FOLLOWED: usize = 4;
/// An id on more of other people's installs than this is a placeholder, such as `unknown`.
const MAX_OTHER_INSTALLS: u64 = 20;

/// Removes the rows of the devices and users, and of the installs and devices that are theirs.
/// Gives the rows affected in each table. `today` dates the record of the erasure.
pub(crate) fn forget(
    files: &mut Partitions,
    devices: &[String],
    users: &[String],
    today: NaiveDate,
    (link, reach_days): (LinkObservations, u32),
) -> Result<Vec<(&'static str, u64)>> {
    if let Some(id) = devices.iter().chain(users).find(|id| is_withheld(id.trim())) {
        let cause = format!("`{id}` stands for every id that was withheld, not for one person");
        return Err(Error::new(cause, "give another of their ids"));
    }
    let mut keys = HashSet::default();
    for (ids, kind) in [(devices, Id::Device), (users, Id::User)] {
        if !ids.is_empty() {
            let mut named: HashSet<i64> = ids.iter().map(|id| kind.key(id.trim())).collect();
            if kind == Id::Device {
                named.extend(installs_of_visitors(files, &named, link, reach_days)?);
            }
            keys.extend(linked(files, named, kind)?);
        }
    }
    let mut erased = Vec::new();
    for (dataset, ids) in PERSONAL {
        erased.push((dataset.name(), erase(files, &dataset, ids, &keys)?));
    }
    erased.push((CLICKS.name(), anonymise_clicks(files, &keys)?));
    bar(files, keys, today)?;
    Ok(erased)
}

/// The keys of the installs that these visitors' signals are joined to when a run judges them.
fn installs_of_visitors(
    files: &Partitions,
    visitors: &HashSet<i64>,
    link: LinkObservations,
    reach_days: u32,
) -> Result<Vec<i64>> {
    const VISITOR: IdColumns = &[("device_id", Id::Device)];
    let mut keys = Vec::new();
    for day in files.catalog.days(&SIGNALS, EVERY_DAY) {
        let is_theirs =
            rows_naming(&id_columns(files, &SIGNALS, VISITOR, day)?, VISITOR, visitors)?;
        if !is_theirs.contains(&true) {
            continue;
        }
        let ids = INSTALL_IDS.iter().map(|(name, _)| *name).chain(["app_id", "install_time"]);
        let nearby = days::widened(&(day..=day), reach_days);
        let installs = files.columns(&INSTALLS, nearby, &ids.collect::<Vec<_>>())?;
        // Everyone's signals are linked, since together they show which column the links name.
        let pairs = link(&files.day(&SIGNALS, day)?, &installs)?.into_iter();
        let rows = pairs.filter(|(signal, _)| is_theirs[*signal]).map(|(_, row)| row as IdxSize);
        let theirs = mentions(&days::take(&installs, rows.collect())?, VERDICT_IDS)?;
        keys.extend(theirs.iter().map(|mention| mention.key));
    }
    Ok(keys)
}

fn erase(
    files: &mut Partitions,
    dataset: &Dataset,
    ids: IdColumns,
    keys: &HashSet<i64>,
) -> Result<u64> {
    let mut erased = 0;
    for day in files.catalog.days(dataset, EVERY_DAY) {
        if rows_naming(&id_columns(files, dataset, ids, day)?, ids, keys)?.contains(&true) {
            let rows = files.day(dataset, day)?;
            let kept = without(&rows, ids, keys)?;
            erased += (rows.height() - kept.height()) as u64;
            files.put(dataset, day, &kept)?;
        }
    }
    Ok(erased)
}

fn id_columns(
    files: &Partitions,
    dataset: &Dataset,
    ids: IdColumns,
    day: NaiveDate,
) -> Result<DataFrame> {
    let names: Vec<&str> = ids.iter().map(|(name, _)| *name).chain(["app_id"]).collect();
    files.columns(dataset, day..=day, &names)
}

/// The keys, with the other ids found beside them that are nobody else's.
fn linked(files: &Partitions, mut keys: HashSet<i64>, named: Id) -> Result<HashSet<i64>> {
    for _ in 0..LINKS_FOLLOWED {
        // Each with the number of other installs that have it.
        let mut found: HashMap<i64, u64> = HashMap::default();
        for_each_mention(files, &keys, |mention, row| {
            if row.is_theirs && mention.leads_on(row, named) {
                let new = [mention.key, mention.key_without_app].into_iter();
                found.extend(new.filter(|key| !keys.contains(key)).map(|key| (key, 0)));
            }
        })?;
        for_each_mention(files, &keys, |mention, row| {
            let without_app = Some(mention.key_without_app).filter(|key| *key != mention.key);
            for key in without_app.into_iter().chain([mention.key]).filter(|_| !row.is_theirs) {
                let Some(others) = found.get_mut(&key) else { continue };
                *others += u64::from(row.is_install);
                if *others > MAX_OTHER_INSTALLS || mention.is_someone_elses(row, named) {
                    found.remove(&key);
                }
            }
        })?;
        if found.is_empty() {
            break;
        }
        keys.extend(found.into_keys());
    }
    Ok(keys)
}

fn for_each_mention(
    files: &Partitions,
    keys: &HashSet<i64>,
    mut visit: impl FnMut(Mention, RowOwner),
) -> Result<()> {
    for (dataset, ids) in &PERSONAL[..3] {
        for day in files.catalog.days(dataset, EVERY_DAY) {
            let frame = id_columns(files, dataset, ids, day)?;
            let mentions = mentions(&frame, ids)?;
            let is_install = dataset.name() == INSTALLS.name();
            let mut rows = vec![RowOwner { is_install, ..RowOwner::default() }; frame.height()];
            for mention in &mentions {
                rows[mention.row].is_theirs |= keys.contains(&mention.key);
                rows[mention.row].has_user |= mention.column == "user_id";
            }
            mentions.iter().for_each(|mention| visit(*mention, rows[mention.row]));
        }
    }
    Ok(())
}

#[derive(Debug, Clone, Copy, Default)]
struct RowOwner {
    is_theirs: bool,
    has_user: bool,
    is_install: bool,
}

impl Mention {
    /// Whether this id, on one of the person's rows, is theirs too. A device's users are not:
    /// forgetting a shared device must not erase their other devices.
    fn leads_on(&self, row: RowOwner, named: Id) -> bool {
        let is_free_text = matches!(self.column, "linked_id" | "tags");
        !is_free_text && (self.kind != Id::User || (named == Id::User && row.is_install))
    }

    /// Whether this id, on a row not known to be the person's, is shown to be another's as well.
    fn is_someone_elses(&self, row: RowOwner, named: Id) -> bool {
        let is_other_users = named == Id::User && row.has_user && self.column != "user_id";
        match self.kind {
            Id::Click | Id::Order => true,
            Id::Install => row.is_install && is_other_users,
            Id::Device | Id::User => is_other_users,
        }
    }
}
