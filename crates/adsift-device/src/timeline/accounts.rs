//! Heuristics on users: a changed device, and the risk of a login or a purchase.
//!
//! Three factors suggest a takeover: a new device, a new country, and an anonymised address other
//! than a relay. The label is `low` for none, `medium` for one and `high` for more, and the score
//! is their number divided by three. A user's first login or purchase on their first device is
//! `insufficient data`.

use std::hash::Hash;

use adsift_core::Result;
use adsift_intel::CountryCode;
use adsift_table::FrameExt;
use foldhash::HashMap;
use rayon::prelude::*;

use super::identity::Identities;
use super::logs::{DeviceColumns, LogKind, PerLog, RowRef};
use super::numbers::UNKNOWN;
use crate::model::details::{Grade, Label};
use crate::model::period::MICROS_PER_HOUR;
use crate::model::settings::DeviceSettings;
use crate::model::signal::Signal;

/// A new device, a new country and an anonymised address.
const RISK_FACTORS: u8 = 3;

/// What one sighting of a user shows.
#[derive(Debug, Clone, Copy)]
pub(crate) struct UserVisit {
    pub(crate) user: u32,
    changed_device: Label,
    /// `AtoRisk` for a login, `TransactionRisk` for a purchase.
    risk_of: Option<Signal>,
    /// `None` when nothing earlier is known of the user.
    risk_factors: Option<u8>,
}

impl UserVisit {
    pub(crate) fn grades(self) -> impl Iterator<Item = Grade> {
        let label = match self.risk_factors {
            None => Label::InsufficientData,
            Some(0) => Label::Low,
            Some(1) => Label::Medium,
            Some(_) => Label::High,
        };
        let score = self.risk_factors.map(|found| f64::from(found) / f64::from(RISK_FACTORS));
        let changed =
            Grade { signal: Signal::ChangedDevice, label: self.changed_device, score: None };
        [changed].into_iter().chain(self.risk_of.map(|signal| Grade { signal, label, score }))
    }
}

/// Empty for a log without user ids.
#[derive(Debug, Default)]
pub(crate) struct UserVisits(PerLog<Vec<Option<UserVisit>>>);

impl UserVisits {
    pub(crate) fn get(&self, kind: LogKind, row: usize) -> Option<UserVisit> {
        *self.0[kind].get(row)?
    }

    pub(crate) fn judge(
        logs: &DeviceColumns,
        identities: &Identities,
        settings: &DeviceSettings,
    ) -> Result<Self> {
        let mut visits = Self::default();
        let mut users: HashMap<&str, u32> = HashMap::default();
        let mut sightings = Vec::new();
        for kind in LogKind::ALL.into_iter().filter(|&kind| !logs.of[kind].user_id.is_empty()) {
            let log = &logs.of[kind];
            visits.0[kind] = vec![None; log.len()];
            for row in (0..log.len()).filter(|&row| identities.of[kind][row] != UNKNOWN) {
                let Some(id) = log.user_id.id(row) else { continue };
                let next = users.len() as u32;
                let sighting = (log.time.get(row), RowRef { log: kind, row: row as u32 });
                sightings.push((*users.entry(id).or_insert(next), sighting));
            }
        }
        sightings.par_sort_unstable();

        let risks = risks_of_events(logs, settings)?;
        let new_for = i64::from(settings.new_for_hours) * MICROS_PER_HOUR;
        let mut account = Account::default();
        for of_user in sightings.chunk_by(|a, b| a.0 == b.0) {
            account.clear();
            for &(user, (time, RowRef { log: kind, row })) in of_user {
                let (row, place) = (row as usize, logs.of[kind].place(row as usize));
                let device = identities.family[identities.of[kind][row] as usize];
                let risk_of = risks.get(row).copied().flatten().filter(|_| kind == LogKind::Event);
                let (changed_device, novelties) =
                    account.meet(device, place.country, time, new_for);
                let has_record = account.has_acted || account.devices.len() > 1;
                account.has_acted |= risk_of.is_some();
                let risk_factors =
                    has_record.then_some(novelties + u8::from(place.is_anonymised()));
                visits.0[kind][row] =
                    Some(UserVisit { user, changed_device, risk_of, risk_factors });
            }
        }
        Ok(visits)
    }
}

/// One user's past.
#[derive(Debug, Default)]
struct Account {
    devices: FirstSeen<u32>,
    countries: FirstSeen<CountryCode>,
    /// Whether they have logged in or bought anything.
    has_acted: bool,
}

impl Account {
    fn clear(&mut self) {
        self.devices.clear();
        self.countries.clear();
        self.has_acted = false;
    }

    /// Gives the label of `changed_device`, and how many of device and country are still new.
    fn meet(
        &mut self,
        device: u32,
        country: Option<CountryCode>,
        time: i64,
        new_for: i64,
    ) -> (Label, u8) {
        let changed_device = match (self.devices.len(), self.devices.0.contains_key(&device)) {
            (0, _) => Label::InsufficientData,
            (_, true) => Label::False,
            (_, false) => Label::True,
        };
        let is_new = |since: Option<i64>| since.is_some_and(|since| time - since <= new_for);
        let new_device = is_new(self.devices.since(device, time));
        let new_country = is_new(country.and_then(|country| self.countries.since(country, time)));
        (changed_device, u8::from(new_device) + u8::from(new_country))
    }
}

/// When each value first appeared. The user's very first has no time: it was never new.
#[derive(Debug)]
struct FirstSeen<T>(HashMap<T, Option<i64>>);

impl<T> Default for FirstSeen<T> {
    fn default() -> Self {
        Self(HashMap::default())
    }
}

impl<T: Hash + Eq> FirstSeen<T> {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn clear(&mut self) {
        self.0.clear();
        // Clearing costs the capacity, which one busy user would leave large for all the rest.
        self.0.shrink_to(16);
    }

    fn since(&mut self, value: T, time: i64) -> Option<i64> {
        let since = (!self.0.is_empty()).then_some(time);
        *self.0.entry(value).or_insert(since)
    }
}

/// The risk signal that each event is judged for. Empty when events name no users.
fn risks_of_events(logs: &DeviceColumns, settings: &DeviceSettings) -> Result<Vec<Option<Signal>>> {
    let events = &logs.of[LogKind::Event];
    if events.user_id.is_empty() {
        return Ok(Vec::new());
    }
    let names = events.rows.texts("event_name")?;
    let earns = events.rows.values("revenue", |frame| {
        Ok(frame.floats("revenue")?.iter().map(|revenue| revenue.is_some_and(|r| r > 0.0)))
    })?;
    let risk_of = |row: usize| {
        let name = names.get(row).unwrap_or_default();
        let is_among =
            |names: &[String]| names.iter().any(|known| known.eq_ignore_ascii_case(name));
        if is_among(&settings.login_events) {
            return Some(Signal::AtoRisk);
        }
        let is_purchase = earns.get(row) == Some(&true) || is_among(&settings.purchase_events);
        is_purchase.then_some(Signal::TransactionRisk)
    };
    Ok((0..events.len()).into_par_iter().map(risk_of).collect())
}
