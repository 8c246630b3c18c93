//! One device's sightings in time order, each with the facts that hold at that moment.

use std::ops::Range;

use adsift_core::MICROS_PER_DAY;
use foldhash::HashMap;

use super::{Country, MICROS_PER_HOUR, Sighting, Source, Timelines};
use crate::HISTORY_MICROS;
use crate::details::Marks;
use crate::score::combine;
use crate::signal::{Platform, Readings, Signal, SignalSet};
use crate::vendor;
use crate::window::{Total, Window};

/// Whose word a sighting's facts rest on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) enum Basis {
    /// No vendor saw the device, or none could tell anything.
    #[default]
    Logs,
    /// A vendor saw it at about this time.
    Observed,
    /// A vendor saw it within 30 days of this install.
    Distant,
    /// A vendor saw it, but too far from this install to accuse it.
    Stale,
    /// Not a sighting: a reputation record, with the signals of its highest score.
    Record,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Seen {
    pub(crate) time: i64,
    pub(crate) source: Source,
    pub(crate) row: usize,
    pub(crate) basis: Basis,
    /// The platform whose weights apply.
    pub(crate) platform: Platform,
    pub(crate) country: Option<Country>,
    pub(crate) origin: Option<Country>,
    pub(crate) marks: Marks,
    pub(crate) user: Option<u32>,
    /// For an install, what its observations say.
    pub(crate) vendor: Readings,
    /// From its own address, handset and ids.
    pub(crate) place: Readings,
    /// From the device's and the user's activity.
    pub(crate) conduct: Readings,
    /// For an install, what the logs show of the sightings around it.
    lent: SignalSet,
}

impl Seen {
    pub(crate) fn is_observation(&self) -> bool {
        self.source == Source::Observation && self.basis != Basis::Record
    }

    fn has_vendor_signals(&self) -> bool {
        self.source == Source::Observation && self.basis == Basis::Observed
    }

    /// What its Suspect Score is the sum of.
    pub(crate) fn facts(&self) -> SignalSet {
        combine(self.vendor.on, self.place.on | self.conduct.on | self.lent)
    }

    /// The facts that hold at this very time, unlike those of a distant observation.
    pub(crate) fn present_facts(&self) -> SignalSet {
        match self.basis {
            Basis::Distant | Basis::Stale => self.place.on | self.conduct.on,
            _ => self.facts(),
        }
    }
}

/// The positions of the sightings from one time to another, both included.
pub(crate) fn between(seen: &[Seen], from: i64, to: i64) -> Range<usize> {
    seen.partition_point(|seen| seen.time < from)..seen.partition_point(|seen| seen.time <= to)
}

/// The ids that a vendor recognises as one device; nearly always just one.
#[derive(Debug, Default)]
pub(crate) struct Family {
    /// One timeline after another.
    pub(crate) seen: Vec<Seen>,
    /// Each id's number and timeline.
    pub(crate) members: Vec<(u32, Range<usize>)>,
    order: Vec<Sighting>,
    observations: Vec<usize>,
    nearby: Window<Nearby>,
}

impl Family {
    pub(super) fn load(&mut self, timelines: &Timelines, devices: &[u32]) {
        self.seen.clear();
        self.members.clear();
        for &device in devices {
            self.order.clear();
            self.order.extend_from_slice(timelines.sightings_of(device));
            if self.order.is_empty() {
                continue;
            }
            self.order.sort_unstable();
            let start = self.seen.len();
            let usual = usual_platform(timelines, &self.order);
            self.seen.extend(self.order.iter().map(|&sighting| read(timelines, sighting, usual)));
            note_activity(&mut self.seen[start..], timelines);
            note_shared_use(&mut self.seen[start..], timelines.settings.multiple_users_threshold);
            self.gather_facts(start, timelines);
            self.members.push((device, start..self.seen.len()));
        }
    }

    /// Makes one timeline of the members'.
    pub(crate) fn merge(&mut self) -> &[Seen] {
        if self.members.len() > 1 {
            self.seen.sort_unstable_by_key(|seen| (seen.time, seen.source, seen.row));
        }
        self.members.clear();
        &self.seen
    }

    /// Gives each install the observations around it, or else the nearest.
    fn gather_facts(&mut self, start: usize, timelines: &Timelines) {
        let seen = &mut self.seen[start..];
        let reach = i64::from(timelines.settings.signal_window_hours) * MICROS_PER_HOUR;
        self.observations.clear();
        self.observations.extend((0..seen.len()).filter(|&index| seen[index].has_vendor_signals()));
        self.nearby.rewind();
        for index in 0..seen.len() {
            if seen[index].source != Source::Install {
                continue;
            }
            let time = seen[index].time;
            let around = between(seen, time - reach, time + reach);
            let mut nearby = self.nearby.total(around, |index| Nearby::of(&seen[index]));
            let mut basis = Basis::Logs;
            if nearby.platforms != [false; 4] {
                basis = Basis::Observed;
            } else if let Some(nearest) = nearest(seen, &self.observations, time) {
                let is_stale = (nearest.time - time).abs() > HISTORY_MICROS;
                basis = if is_stale { Basis::Stale } else { Basis::Distant };
                nearby = nearby.merge(Nearby::of(nearest));
            }
            let install = &mut seen[index];
            (install.basis, install.vendor, install.origin) = (basis, nearby.vendor, nearby.origin);
            install.lent = nearby.derived;
            install.platform = nearby.platform(install.platform, install.facts(), timelines);
        }
    }
}

fn nearest<'a>(seen: &'a [Seen], observations: &[usize], time: i64) -> Option<&'a Seen> {
    let after = observations.partition_point(|&index| seen[index].time < time);
    let neighbours = observations[after.saturating_sub(1)..].iter().take(2);
    neighbours.map(|&index| &seen[index]).min_by_key(|seen| (seen.time - time).abs())
}

/// The platform of the first sighting that has one, installs first.
fn usual_platform(timelines: &Timelines, sightings: &[Sighting]) -> Platform {
    let first_in = |source: Source| {
        let platforms = &timelines.logs.of[source].platform;
        let mut rows = sightings.iter().filter(|sighting| sighting.source == source);
        rows.find_map(|sighting| Platform::of(platforms.get(sighting.row as usize)).known())
    };
    first_in(Source::Install).or_else(|| first_in(Source::Observation)).unwrap_or_default()
}

#[inline]
fn read(timelines: &Timelines, sighting: Sighting, usual: Platform) -> Seen {
    let (logs, source, row) = (timelines.logs, sighting.source, sighting.row as usize);
    let place = logs.of[source].place(row);
    let mut seen = Seen {
        time: sighting.time,
        source,
        row,
        platform: Platform::of(logs.of[source].platform.get(row)).known().unwrap_or(usual),
        country: place.country,
        marks: place.marks,
        place: place.readings(logs.covered),
        ..Seen::default()
    };
    if let Some(visit) = timelines.visits.get(source, row) {
        seen.user = Some(visit.user);
        visit.grades().for_each(|grade| seen.conduct.note(grade.signal, grade.flag()));
    }
    if source == Source::Install && logs.emulator_signature.get(row) == Some(&true) {
        let is_ios = seen.platform == Platform::Ios;
        seen.place.note(if is_ios { Signal::Simulator } else { Signal::Emulator }, Some(true));
    }
    if source == Source::Observation {
        let from = logs.vendor.get(row);
        seen.vendor = logs.readings[row];
        seen.basis = match from {
            Some(vendor::DRN) => Basis::Record,
            Some(_) if seen.vendor.known.is_empty() => Basis::Logs,
            _ => Basis::Observed,
        };
        seen.origin = logs.origin_country.get(row).and_then(Country::parse);
        // NeuroID has one name for each of these pairs, and does not state the platform.
        match (from, seen.platform) {
            (Some(vendor::NEUROID), Platform::Ios) => {
                seen.vendor.rename(Signal::Emulator, Signal::Simulator)
            }
            (Some(vendor::NEUROID), Platform::Android) => {
                seen.vendor.rename(Signal::Jailbreak, Signal::RootApps)
            }
            _ => {}
        }
    }
    seen
}

/// Raises `high_activity` where the 24 hours up to a sighting hold too many.
fn note_activity(seen: &mut [Seen], timelines: &Timelines) {
    let most_installs = timelines.settings.high_activity_installs as usize;
    let most_others = timelines.settings.high_activity_events as usize;
    if seen.len() < most_installs.min(most_others) {
        return;
    }
    let (mut oldest, mut installs) = (0, 0);
    for index in 0..seen.len() {
        installs += usize::from(seen[index].source == Source::Install);
        while seen[index].time - seen[oldest].time >= MICROS_PER_DAY {
            installs -= usize::from(seen[oldest].source == Source::Install);
            oldest += 1;
        }
        if installs >= most_installs || index + 1 - oldest - installs >= most_others {
            seen[index].conduct.note(Signal::HighActivity, Some(true));
        }
    }
}

/// Judges `multiple_users_per_device` by the 30 days up to each sighting of a user.
fn note_shared_use(seen: &mut [Seen], most_users: u32) {
    if seen.iter().all(|seen| seen.user.is_none()) {
        return;
    }
    let mut latest_of_user: HashMap<u32, usize> = HashMap::default();
    let mut oldest = 0;
    for index in 0..seen.len() {
        let Some(user) = seen[index].user else { continue };
        latest_of_user.insert(user, index);
        while seen[index].time - seen[oldest].time > HISTORY_MICROS {
            if let Some(user) = seen[oldest].user.filter(|u| latest_of_user.get(u) == Some(&oldest))
            {
                latest_of_user.remove(&user);
            }
            oldest += 1;
        }
        let is_shared = latest_of_user.len() > most_users as usize;
        seen[index].conduct.note(Signal::MultipleUsersPerDevice, Some(is_shared));
    }
}

/// What sightings lend to an install near them. An event's or another install's address does not
/// carry over: it says nothing of where this install came from.
#[derive(Debug, Clone, Copy, Default)]
struct Nearby {
    /// The platforms of the observations.
    platforms: [bool; 4],
    vendor: Readings,
    derived: SignalSet,
    origin: Option<Country>,
}

impl Nearby {
    fn of(seen: &Seen) -> Self {
        if !seen.has_vendor_signals() {
            return Self { derived: seen.conduct.on, ..Self::default() };
        }
        Self {
            platforms: std::array::from_fn(|index| index == seen.platform as usize),
            vendor: seen.vendor,
            derived: seen.place.on | seen.conduct.on,
            origin: seen.origin,
        }
    }

    /// The observed platform; of several, the one on which the facts weigh most.
    fn platform(&self, own: Platform, facts: SignalSet, timelines: &Timelines) -> Platform {
        let observed = Platform::ALL.into_iter().filter(|&p| self.platforms[p as usize]);
        let weight = |&p: &Platform| (timelines.scorers.on(p).score(facts).points, p == own);
        observed.max_by_key(weight).unwrap_or(own)
    }
}

impl Total for Nearby {
    fn merge(self, later: Self) -> Self {
        Self {
            platforms: std::array::from_fn(|index| self.platforms[index] || later.platforms[index]),
            vendor: self.vendor | later.vendor,
            derived: self.derived | later.derived,
            origin: self.origin.or(later.origin),
        }
    }
}
