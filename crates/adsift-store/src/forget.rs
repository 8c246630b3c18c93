//! Erasing a device or a user from every table, for good.

use adsift_core::{Error, Result};
use adsift_table::{FrameExt, stack};
use chrono::NaiveDate;
use foldhash::{HashMap, HashSet};
use polars::prelude::*;
use serde_json::Value;

use crate::Store;
use crate::days::{self, EVERY_DAY};
use crate::hash::{Id, install_key};
use crate::tables::{
    CLICKS, DIGEST_TOUCHES, Dataset, EVENTS, FORGOTTEN, INSTALLS, RUN_CHANGES, SIGNALS, VERDICTS,
};

/// The columns of a table that hold ids, each with the kind it may be.
pub(crate) type IdColumns = &'static [(&'static str, Id)];

const INSTALL_IDS: IdColumns = &[
    ("install_id", Id::Install),
    ("device_id", Id::Device),
    ("advertising_id", Id::Device),
    ("click_id", Id::Click),
    ("user_id", Id::User),
    ("email", Id::User),
];
pub(crate) const EVENT_IDS: IdColumns =
    &[("install_id", Id::Install), ("device_id", Id::Device), ("user_id", Id::User)];
pub(crate) const SIGNAL_IDS: IdColumns = &[
    ("device_id", Id::Device),
    ("user_id", Id::User),
    ("linked_id", Id::Device),
    ("linked_id", Id::User),
    ("linked_id", Id::Install),
    ("tags", Id::Device),
    ("tags", Id::User),
    ("tags", Id::Install),
];
pub(crate) const CLICK_IDS: IdColumns = &[("advertising_id", Id::Device), ("click_id", Id::Click)];
const VERDICT_IDS: IdColumns = &[("install_id", Id::Install)];

/// The first three tie ids to one another.
const PERSONAL: [(Dataset, IdColumns); 6] = [
    (INSTALLS, INSTALL_IDS),
    (EVENTS, EVENT_IDS),
    (SIGNALS, SIGNAL_IDS),
    (DIGEST_TOUCHES, CLICK_IDS),
    (VERDICTS, VERDICT_IDS),
    (RUN_CHANGES, VERDICT_IDS),
];

/// Enough to go from an e-mail address to the user, a device, its installs and their clicks.
const LINKS_FOLLOWED: usize = 4;
/// An id on more of other people's installs than this is a placeholder, such as `unknown`.
const MOST_OTHER_INSTALLS: u64 = 20;

/// One id in one row.
#[derive(Debug, Clone, Copy)]
struct Mention {
    row: usize,
    column: &'static str,
    kind: Id,
    key: i64,
    /// The key that the id has in a log without apps, as events may be.
    key_without_app: i64,
}

/// An id that says only that the real one was withheld.
pub(crate) fn is_withheld(id: &str) -> bool {
    id.bytes().all(|byte| byte == b'0' || byte == b'-')
}

impl Store {
    /// Removes the rows of the devices and users, and of the installs and devices that are theirs.
    /// Gives the rows affected in each table. `today` dates the record of the erasure.
    pub fn forget(
        &mut self,
        devices: &[String],
        users: &[String],
        today: NaiveDate,
    ) -> Result<Vec<(&'static str, u64)>> {
        if let Some(id) = devices.iter().chain(users).find(|id| is_withheld(id.trim())) {
            let cause = format!("`{id}` stands for every id that was withheld, not for one person");
            return Err(Error::new(cause, "give another of their ids"));
        }
        let mut keys = HashSet::default();
        for (ids, kind) in [(devices, Id::Device), (users, Id::User)] {
            if !ids.is_empty() {
                keys.extend(self.linked(ids.iter().map(|id| kind.key(id.trim())).collect(), kind)?);
            }
        }
        let mut erased = Vec::new();
        for (dataset, ids) in PERSONAL {
            erased.push((dataset.name(), self.erase(&dataset, ids, &keys)?));
        }
        erased.push((CLICKS.name(), self.anonymise_clicks(&keys)?));
        self.bar(keys, today)?;
        Ok(erased)
    }

    pub(crate) fn forgotten(&self) -> Result<HashSet<i64>> {
        Ok(self.rows(&FORGOTTEN, EVERY_DAY)?.ints("key")?.iter().flatten().collect())
    }

    /// A forgotten device may install again. That install's id is barred too, for its events.
    pub(crate) fn without_forgotten_installs(&mut self, installs: &DataFrame) -> Result<DataFrame> {
        let named = rows_naming(installs, INSTALL_IDS, &self.forgotten()?)?;
        if !named.contains(&true) {
            return Ok(installs.clone());
        }
        let own_ids = &[("install_id", Id::Install), ("click_id", Id::Click)];
        let (theirs, others): (Vec<_>, Vec<_>) =
            mentions(installs, own_ids)?.into_iter().partition(|mention| named[mention.row]);
        let mut keys: HashSet<i64> =
            theirs.iter().flat_map(|mention| [mention.key, mention.key_without_app]).collect();
        for shared in others {
            keys.remove(&shared.key);
            keys.remove(&shared.key_without_app);
        }
        if let Some(&day) = self.catalog.days(&FORGOTTEN, EVERY_DAY).last() {
            self.bar(keys, day)?;
        }
        days::keep(installs, |row| !named[row])
    }

    fn bar(&mut self, keys: HashSet<i64>, day: NaiveDate) -> Result<()> {
        let new: Vec<i64> = keys.difference(&self.forgotten()?).copied().collect();
        if new.is_empty() {
            return Ok(());
        }
        let all = stack([self.day(&FORGOTTEN, day)?, df!("key" => new)?], &FORGOTTEN.table)?;
        self.put(&FORGOTTEN, day, &all.sort(["key"], SortMultipleOptions::default())?)
    }

    fn erase(&mut self, dataset: &Dataset, ids: IdColumns, keys: &HashSet<i64>) -> Result<u64> {
        let mut erased = 0;
        for day in self.catalog.days(dataset, EVERY_DAY) {
            if rows_naming(&self.ids(dataset, ids, day)?, ids, keys)?.contains(&true) {
                let rows = self.day(dataset, day)?;
                let kept = without(&rows, ids, keys)?;
                erased += (rows.height() - kept.height()) as u64;
                self.put(dataset, day, &kept)?;
            }
        }
        Ok(erased)
    }

    fn ids(&self, dataset: &Dataset, ids: IdColumns, day: NaiveDate) -> Result<DataFrame> {
        let names: Vec<&str> = ids.iter().map(|(name, _)| *name).chain(["app_id"]).collect();
        self.columns(dataset, day..=day, &names)
    }

    /// The keys, with the other ids found beside them that are nobody else's.
    fn linked(&self, mut keys: HashSet<i64>, named: Id) -> Result<HashSet<i64>> {
        for _ in 0..LINKS_FOLLOWED {
            // Each with the number of other installs that have it.
            let mut found: HashMap<i64, u64> = HashMap::default();
            self.for_each_mention(&keys, |mention, row| {
                if row.is_theirs && mention.leads_on(row, named) {
                    let new = [mention.key, mention.key_without_app].into_iter();
                    found.extend(new.filter(|key| !keys.contains(key)).map(|key| (key, 0)));
                }
            })?;
            self.for_each_mention(&keys, |mention, row| {
                let without_app = Some(mention.key_without_app).filter(|key| *key != mention.key);
                for key in without_app.into_iter().chain([mention.key]).filter(|_| !row.is_theirs) {
                    let Some(others) = found.get_mut(&key) else { continue };
                    *others += u64::from(row.is_install);
                    if *others > MOST_OTHER_INSTALLS || mention.is_someone_elses(row, named) {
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
        &self,
        keys: &HashSet<i64>,
        mut visit: impl FnMut(Mention, Row),
    ) -> Result<()> {
        for (dataset, ids) in &PERSONAL[..3] {
            for day in self.catalog.days(dataset, EVERY_DAY) {
                let frame = self.ids(dataset, ids, day)?;
                let mentions = mentions(&frame, ids)?;
                let is_install = dataset.name() == INSTALLS.name();
                let mut rows = vec![Row { is_install, ..Row::default() }; frame.height()];
                for mention in &mentions {
                    rows[mention.row].is_theirs |= keys.contains(&mention.key);
                    rows[mention.row].has_user |= mention.column == "user_id";
                }
                mentions.iter().for_each(|mention| visit(*mention, rows[mention.row]));
            }
        }
        Ok(())
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Row {
    is_theirs: bool,
    has_user: bool,
    is_install: bool,
}

impl Mention {
    /// Whether this id, on one of the person's rows, is theirs too. A device's users are not:
    /// forgetting a shared device must not erase their other devices.
    fn leads_on(&self, row: Row, named: Id) -> bool {
        let is_free_text = matches!(self.column, "linked_id" | "tags");
        !is_free_text && (self.kind != Id::User || (named == Id::User && row.is_install))
    }

    /// Whether this id, on a row not known to be the person's, is shown to be another's as well.
    fn is_someone_elses(&self, row: Row, named: Id) -> bool {
        let is_other_users = named == Id::User && row.has_user && self.column != "user_id";
        match self.kind {
            Id::Click => true,
            Id::Install => row.is_install && is_other_users,
            Id::Device | Id::User => is_other_users,
        }
    }
}

pub(crate) fn without(rows: &DataFrame, ids: IdColumns, keys: &HashSet<i64>) -> Result<DataFrame> {
    let named = rows_naming(rows, ids, keys)?;
    days::keep(rows, |row| !named[row])
}

pub(crate) fn rows_naming(
    rows: &DataFrame,
    ids: IdColumns,
    keys: &HashSet<i64>,
) -> Result<Vec<bool>> {
    let mut named = vec![false; rows.height()];
    if !keys.is_empty() {
        for mention in mentions(rows, ids)? {
            named[mention.row] |= keys.contains(&mention.key);
        }
    }
    Ok(named)
}

fn mentions(rows: &DataFrame, ids: IdColumns) -> Result<Vec<Mention>> {
    let mut mentions = Vec::new();
    for &(column, kind) in ids {
        let apps = rows.text("app_id").into_iter().flat_map(|apps| apps.iter());
        let values = rows.text(column)?.iter().zip(apps.chain(std::iter::repeat(None)));
        for (row, (value, app)) in values.enumerate() {
            let mut add = |id: &str| {
                let (key, key_without_app) = match kind {
                    Id::Install => (install_key(app, id), install_key(None, id)),
                    _ => (kind.key(id), kind.key(id)),
                };
                mentions.push(Mention { row, column, kind, key, key_without_app });
            };
            match value {
                Some(tags) if column == "tags" => {
                    for_each_leaf(&serde_json::from_str(tags).unwrap_or_default(), &mut add);
                }
                Some(id) if kind == Id::Install || !is_withheld(id) => add(id),
                _ => {}
            }
        }
    }
    Ok(mentions)
}

fn for_each_leaf(value: &Value, visit: &mut impl FnMut(&str)) {
    match value {
        Value::String(text) => visit(text),
        Value::Number(number) => visit(&number.to_string()),
        Value::Array(items) => items.iter().for_each(|item| for_each_leaf(item, visit)),
        Value::Object(fields) => fields.values().for_each(|field| for_each_leaf(field, visit)),
        Value::Null | Value::Bool(_) => {}
    }
}
