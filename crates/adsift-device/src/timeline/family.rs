//! Each device's sightings in time order, and what an install takes from those around it.

use std::ops::Range;

use adsift_intel::CountryCode;
use rayon::prelude::*;

use super::activity::{note_activity, note_shared_use};
use super::interner::{CachedInterner, Interner};
use super::logs::{LogKind, RowRef};
use super::place::Exemption;
use super::sighting::{Sighting, SignalBasis, Situation, between};
use super::timelines::Timelines;
use super::window::{SlidingWindow, Total};
use crate::model::details::ListMarks;
use crate::model::period::{HISTORY_MICROS, MICROS_PER_HOUR};
use crate::model::signal::Platform;
use crate::model::signal_set::{Readings, SignalSet};

const DEVICES_PER_BLOCK: usize = 16_384;

/// Visits every family of ids, in parallel blocks. Gives each block's result in order, and the
/// distinct situations by number.
pub(crate) fn walk<T, R: Send>(
    timelines: &Timelines,
    start: impl Fn() -> T + Sync,
    visit: impl Fn(&mut T, &mut Family) + Sync,
    finish: impl Fn(T) -> R + Sync,
) -> (Vec<R>, Vec<Situation>) {
    let family = |&device: &u32| timelines.identities.family[device as usize];
    let mut devices: Vec<u32> = (0..timelines.identities.family.len() as u32).collect();
    devices.par_sort_by_key(family);
    let block = |device: &u32| family(device) as usize / DEVICES_PER_BLOCK;
    let blocks: Vec<&[u32]> = devices.chunk_by(|a, b| block(a) == block(b)).collect();
    let situations = Interner::default();
    let walk_block = |block: &[u32]| {
        let (mut state, mut scratch, mut situations) =
            (start(), Family::default(), situations.cached());
        for members in block.chunk_by(|a, b| family(a) == family(b)) {
            scratch.load(timelines, members, &mut situations);
            visit(&mut state, &mut scratch);
        }
        finish(state)
    };
    let results = blocks.into_par_iter().map(walk_block).collect();
    (results, situations.into_values())
}

/// The ids that a vendor recognises as one device; nearly always just one.
#[derive(Debug, Default)]
pub(crate) struct Family {
    /// One timeline after another.
    pub(crate) sightings: Vec<Sighting>,
    /// Each id's number and timeline.
    pub(crate) members: Vec<(u32, Range<usize>)>,
    order: Vec<(i64, RowRef)>,
    positions: Vec<usize>,
    nearby: SlidingWindow<Nearby>,
}

impl Family {
    fn load(
        &mut self,
        timelines: &Timelines,
        devices: &[u32],
        situations: &mut CachedInterner<Situation>,
    ) {
        self.sightings.clear();
        self.members.clear();
        let reach = i64::from(timelines.settings.signal_window_hours) * MICROS_PER_HOUR;
        for &device in devices {
            let timed = |&at: &RowRef| (timelines.logs.of[at.log].time.get(at.row as usize), at);
            self.order.clear();
            self.order.extend(timelines.rows_of(device).iter().map(timed));
            if self.order.is_empty() {
                continue;
            }
            self.order.sort_unstable();
            let (start, usual) = (self.sightings.len(), usual_platform(timelines, &self.order));
            let read = |&(time, at): &(i64, RowRef)| Sighting::read(timelines, time, at, usual);
            self.sightings.extend(self.order.iter().map(read));
            note_activity(&mut self.sightings[start..], timelines.settings);
            note_shared_use(
                &mut self.sightings[start..],
                timelines.settings.multiple_users_threshold,
            );
            self.apply_exemptions(start, reach);
            self.lend_to_installs(start, reach);
            self.members.push((device, start..self.sightings.len()));
        }
        for sighting in &mut self.sightings {
            sighting.situation.derived = sighting.place.on | sighting.conduct.on;
            sighting.situation_number = situations.number(&sighting.situation);
        }
    }

    /// Makes one timeline of the members'.
    pub(crate) fn merge(&mut self) -> &[Sighting] {
        if self.members.len() > 1 {
            self.sightings.sort_unstable_by_key(|seen| (seen.time, seen.log, seen.row));
        }
        self.members.clear();
        &self.sightings
    }

    /// An observation that names no address is taken to come from that of the install beside it.
    fn apply_exemptions(&mut self, start: usize, reach: i64) {
        let timeline = &mut self.sightings[start..];
        self.positions.clear();
        self.positions
            .extend((0..timeline.len()).filter(|&at| timeline[at].log == LogKind::Install));
        for at in 0..timeline.len() {
            let Sighting {
                time,
                has_address,
                situation: Situation { vendor, mut exemption, .. },
                ..
            } = timeline[at];
            if vendor.on.is_empty() {
                continue;
            }
            if !has_address && exemption == Exemption::None && timeline[at].is_observation() {
                let install = nearest(timeline, &self.positions, time);
                let beside = install.filter(|install| (install.time - time).abs() <= reach);
                exemption = beside.map_or(exemption, |install| install.situation.exemption);
            }
            let situation = &mut timeline[at].situation;
            (situation.exemption, situation.unexcused) =
                (exemption, vendor.on - exemption.signals());
        }
    }

    /// Gives each install the observations around it, or else the nearest.
    fn lend_to_installs(&mut self, start: usize, reach: i64) {
        let timeline = &mut self.sightings[start..];
        self.positions.clear();
        self.positions.extend((0..timeline.len()).filter(|&at| timeline[at].has_vendor_signals()));
        self.nearby.rewind();
        for at in 0..timeline.len() {
            if timeline[at].log != LogKind::Install {
                continue;
            }
            let time = timeline[at].time;
            let around = between(timeline, time - reach, time + reach);
            let mut nearby = self.nearby.total(around, |at| Nearby::of(&timeline[at]));
            let mut basis = SignalBasis::Logs;
            if nearby.platforms != 0 {
                basis = SignalBasis::Observed;
            } else if let Some(nearest) = nearest(timeline, &self.positions, time) {
                let is_stale = (nearest.time - time).abs() > HISTORY_MICROS;
                basis = if is_stale { SignalBasis::Stale } else { SignalBasis::Distant };
                nearby = nearby.merge(Nearby::of(nearest));
            }
            let install = &mut timeline[at];
            install.origin = nearby.origin;
            // An install that names no address is taken to come from that of its observations.
            let is_lent = !install.has_address && basis == SignalBasis::Observed;
            install.situation = Situation {
                basis,
                exemption: if is_lent { nearby.exemption } else { install.situation.exemption },
                observed_platforms: nearby.platforms,
                vendor: nearby.vendor,
                unexcused: nearby.unexcused - install.situation.exemption.signals(),
                vendor_marks: nearby.vendor_marks,
                derived_nearby: nearby.derived,
                ..install.situation
            };
        }
    }
}

fn nearest<'a>(timeline: &'a [Sighting], positions: &[usize], time: i64) -> Option<&'a Sighting> {
    let after = positions.partition_point(|&at| timeline[at].time < time);
    let neighbours = positions[after.saturating_sub(1)..].iter().take(2);
    neighbours.map(|&at| &timeline[at]).min_by_key(|seen| (seen.time - time).abs())
}

/// The platform of the first sighting that has one, installs first.
fn usual_platform(timelines: &Timelines, order: &[(i64, RowRef)]) -> Platform {
    let first_in = |log: LogKind| {
        let mut rows = order.iter().filter(|(_, at)| at.log == log);
        rows.find_map(|(_, at)| timelines.logs.of[log].platform(at.row as usize).known())
    };
    first_in(LogKind::Install).or_else(|| first_in(LogKind::Observation)).unwrap_or_default()
}

/// What sightings lend to an install near them. An event's or another install's address does not
/// carry over: it says nothing of where this install came from.
#[derive(Debug, Clone, Copy, Default)]
struct Nearby {
    /// A bit for the platform of each observation.
    platforms: u8,
    exemption: Exemption,
    vendor: Readings,
    unexcused: SignalSet,
    vendor_marks: ListMarks,
    derived: SignalSet,
    origin: Option<CountryCode>,
}

impl Nearby {
    fn of(seen: &Sighting) -> Self {
        if !seen.has_vendor_signals() {
            return Self { derived: seen.conduct.on, ..Self::default() };
        }
        let Situation { platform, exemption, vendor, unexcused, vendor_marks, .. } = seen.situation;
        let (platforms, derived) = (1 << platform as u8, seen.place.on | seen.conduct.on);
        Self { platforms, exemption, vendor, unexcused, vendor_marks, derived, origin: seen.origin }
    }
}

impl Total for Nearby {
    fn merge(self, later: Self) -> Self {
        Self {
            platforms: self.platforms | later.platforms,
            exemption: self.exemption.max(later.exemption),
            vendor: self.vendor | later.vendor,
            unexcused: self.unexcused | later.unexcused,
            vendor_marks: self.vendor_marks.union(later.vendor_marks),
            derived: self.derived | later.derived,
            origin: self.origin.or(later.origin),
        }
    }
}
