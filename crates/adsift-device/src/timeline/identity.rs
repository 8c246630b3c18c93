//! Which device each install, event and observation belongs to.

use adsift_core::Result;
use adsift_table::KeyHash;
use foldhash::{HashMap, HashMapExt};
use rayon::prelude::*;

use super::link::link;
use super::logs::{DeviceColumns, LogKind, PerLog, SightingColumns};
use super::numbers::{IdNumbers, UNKNOWN, keyed};
use super::rows::LogTexts;
use crate::model::settings::DeviceSettings;

/// Id columns beyond `device_id`.
#[derive(Debug)]
pub(crate) struct OtherIdColumns<'a> {
    advertising_id: LogTexts<'a>,
    pub(crate) install_id: LogTexts<'a>,
    pub(crate) app_id: LogTexts<'a>,
    event_install_id: LogTexts<'a>,
    event_app_id: LogTexts<'a>,
    linked_id: LogTexts<'a>,
    pub(crate) event_id: LogTexts<'a>,
}

impl<'a> OtherIdColumns<'a> {
    pub(crate) fn read(logs: &DeviceColumns<'a>) -> Result<Self> {
        let [observations, installs, events] = logs.of.0.each_ref().map(|log| log.rows);
        Ok(Self {
            advertising_id: installs.texts("advertising_id")?,
            install_id: installs.texts("install_id")?,
            app_id: installs.texts("app_id")?,
            event_install_id: events.texts("install_id")?,
            event_app_id: events.texts("app_id")?,
            linked_id: observations.texts("linked_id")?,
            event_id: observations.texts("event_id")?,
        })
    }

    /// Whether the row gives this id, under any name.
    pub(crate) fn names(&self, logs: &DeviceColumns, log: LogKind, row: usize, id: &str) -> bool {
        let is = |column: &LogTexts| column.id(row) == Some(id);
        let is_advertising_id =
            || self.advertising_id.id(row).is_some_and(|own| own.eq_ignore_ascii_case(id));
        is(&logs.of[log].device_id)
            || match log {
                LogKind::Install => is_advertising_id() || is(&self.install_id),
                LogKind::Observation => is(&self.linked_id),
                LogKind::Event => false,
            }
    }
}

/// Every id gets a number. Ids that a vendor recognises as one visitor form a family.
#[derive(Debug, Default)]
pub(crate) struct Identities<'a> {
    numbers: IdNumbers,
    /// By number.
    pub(crate) ids: Vec<&'a str>,
    /// By number: false where an install id or event id stands in for a device id.
    pub(crate) is_device_id: Vec<bool>,
    /// By number: the lowest number in its family.
    pub(crate) family: Vec<u32>,
    /// Numbers below this one have installs.
    pub(crate) with_installs: u32,
    pub(crate) of: PerLog<Vec<u32>>,
    /// The install column that the join key matched, if any did.
    pub(crate) joined_to: Option<&'static str>,
}

impl<'a> Identities<'a> {
    pub(crate) fn resolve(
        logs: &DeviceColumns<'a>,
        columns: &OtherIdColumns<'a>,
        settings: &DeviceSettings,
    ) -> Result<Self> {
        let (installs, events) = (&logs.of[LogKind::Install], &logs.of[LogKind::Event]);
        let mut identities = Self::default();
        let ((), install_of_event) = rayon::join(
            || identities.number_installs(installs, columns),
            || installs_of_events(installs, events, columns),
        );
        identities.number_events(logs, &install_of_event);
        identities.number_observations(logs, columns, settings)?;
        for number in 0..identities.family.len() {
            identities.family[number] = identities.family[identities.family[number] as usize];
        }
        identities.numbers = IdNumbers::default();
        Ok(identities)
    }

    fn add(&mut self, id: &'a str, is_device_id: bool) -> u32 {
        let number = self.ids.len() as u32;
        self.ids.push(id);
        self.is_device_id.push(is_device_id);
        self.family.push(number);
        number
    }

    fn number(&mut self, id: &'a str, key: KeyHash) -> u32 {
        let next = self.ids.len() as u32;
        let number = self.numbers.get_or_insert(key, next);
        if number == next { self.add(id, true) } else { number }
    }

    /// Looks up in parallel what is already numbered.
    fn number_all(
        &mut self,
        rows: usize,
        id_of: impl Fn(usize) -> Option<&'a str> + Sync,
    ) -> Vec<u32> {
        let mut numbers = self.numbers.get_all(rows, &id_of);
        for (row, number) in numbers.iter_mut().enumerate().filter(|(_, n)| **n == UNKNOWN) {
            *number = id_of(row).map_or(UNKNOWN, |id| self.number(id, KeyHash::of(id)));
        }
        numbers
    }

    fn number_installs(&mut self, installs: &SightingColumns<'a>, columns: &OtherIdColumns<'a>) {
        self.numbers.reserve(installs.len());
        self.ids.reserve(installs.len());
        let id_of = |row| installs.device_id.id(row).or_else(|| columns.advertising_id.id(row));
        for (row, id) in keyed(installs.len(), id_of) {
            let number = match id {
                Some((id, key)) => self.number(id, key),
                // Install ids repeat across apps, so equal ones are not one device.
                None => self.add(columns.install_id.get(row).unwrap_or_default(), false),
            };
            self.of[LogKind::Install].push(number);
        }
        self.with_installs = self.ids.len() as u32;
    }

    fn number_events(&mut self, logs: &DeviceColumns<'a>, install_of_event: &[u32]) {
        let (installs, events) = (&logs.of[LogKind::Install], &logs.of[LogKind::Event]);
        // An event's own device id wins, unless its install is known by another kind of id.
        let own_id = |row: usize| {
            let (id, install) = (events.device_id.id(row)?, install_of_event[row]);
            (install == UNKNOWN || installs.device_id.id(install as usize).is_some()).then_some(id)
        };
        let mut numbers = self.number_all(events.len(), own_id);
        let of_installs = &self.of[LogKind::Install];
        numbers.par_iter_mut().zip(install_of_event).for_each(|(number, &install)| {
            if *number == UNKNOWN && install != UNKNOWN {
                *number = of_installs[install as usize];
            }
        });
        self.of[LogKind::Event] = numbers;
    }

    fn number_observations(
        &mut self,
        logs: &DeviceColumns<'a>,
        columns: &OtherIdColumns<'a>,
        settings: &DeviceSettings,
    ) -> Result<()> {
        let observations = &logs.of[LogKind::Observation];
        let mut numbers = self.number_all(observations.len(), |row| observations.device_id.id(row));
        let unmatched: Vec<usize> =
            (0..numbers.len()).filter(|&row| numbers[row] >= self.with_installs).collect();
        // When most device ids are unknown to the installs, they may be ids of another kind.
        let by_device = unmatched.len() * 2 > numbers.len();
        let links =
            link(observations, &unmatched, &logs.of[LogKind::Install], settings, by_device)?;
        self.joined_to = links.column;

        let mut device_of_visitor: HashMap<u32, u32> = HashMap::new();
        for (row, install) in links.pairs {
            let (visitor, device) = (numbers[row], self.of[LogKind::Install][install]);
            numbers[row] = device;
            if visitor != UNKNOWN {
                device_of_visitor.entry(visitor).or_insert(device);
                self.unite(visitor, device);
            }
        }
        for row in unmatched {
            numbers[row] = match (numbers[row], columns.linked_id.id(row)) {
                (UNKNOWN, Some(id)) if self.numbers.get(KeyHash::of(id)) >= self.with_installs => {
                    self.number(id, KeyHash::of(id))
                }
                (UNKNOWN, id) => {
                    self.add(id.or(columns.event_id.get(row)).unwrap_or_default(), false)
                }
                (number, _) => device_of_visitor.get(&number).copied().unwrap_or(number),
            };
        }
        self.of[LogKind::Observation] = numbers;
        Ok(())
    }

    /// Union-find. A parent's number is never above its child's.
    fn unite(&mut self, first: u32, second: u32) {
        let [first, second] = [first, second].map(|mut number| {
            while self.family[number as usize] != number {
                let grandparent = self.family[self.family[number as usize] as usize];
                self.family[number as usize] = grandparent;
                number = grandparent;
            }
            number
        });
        self.family[first.max(second) as usize] = first.min(second);
    }
}

/// The row of each event's install.
fn installs_of_events(
    installs: &SightingColumns,
    events: &SightingColumns,
    columns: &OtherIdColumns,
) -> Vec<u32> {
    if columns.event_install_id.is_empty() {
        return vec![UNKNOWN; events.len()];
    }
    let mut first_rows = IdNumbers::default();
    first_rows.reserve(installs.len());
    // Later installs with an earlier one's id, by that one's row and their own app.
    let mut same_id: HashMap<(u32, Option<&str>), u32> = HashMap::new();
    for (row, id) in keyed(installs.len(), |row| columns.install_id.get(row)) {
        let first = id.map(|(_, key)| first_rows.get_or_insert(key, row as u32));
        if let Some(first) = first.filter(|&first| first != row as u32) {
            same_id.entry((first, columns.app_id.get(row))).or_insert(row as u32);
        }
    }
    let mut rows = first_rows.get_all(events.len(), |row| columns.event_install_id.get(row));
    if !same_id.is_empty() {
        rows.par_iter_mut().enumerate().for_each(|(event, row)| {
            *row = same_id.get(&(*row, columns.event_app_id.get(event))).copied().unwrap_or(*row);
        });
    }
    rows
}
