//! What lies in the 30 days before each install.

use adsift_intel::CountryCode;
use smallvec::{SmallVec, smallvec};

use super::interner::CachedInterner;
use super::logs::LogKind;
use super::sighting::{Sighting, between};
use super::timelines::Timelines;
use super::window::{SlidingWindow, Total};
use crate::model::period::{HISTORY_MICROS, MICROS_PER_HOUR};
use crate::model::signal_set::SignalSet;

/// Nearly always a few, so they are held in place.
pub(crate) type SituationNumbers = SmallVec<[u32; 4]>;

/// All that the device's part in an install's verdict depends on.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct InstallContext {
    pub(crate) situation: u32,
    /// The country that a vendor found the device in, at the install or else in its record.
    pub(crate) origin: Option<CountryCode>,
    pub(crate) recorded_origin: Option<CountryCode>,
    /// The signals in its reputation records.
    pub(crate) recorded: SignalSet,
    /// The distinct situations before it, earliest first, and then its records.
    pub(crate) past: SituationNumbers,
}

#[derive(Debug, Clone, Default)]
struct Past {
    situations: SituationNumbers,
    recorded: SignalSet,
    /// The latest record that names an origin.
    with_origins: Option<u32>,
}

impl Past {
    fn of(seen: &Sighting, timelines: &Timelines) -> Self {
        let record =
            seen.situation.record.map(|at| (at, &timelines.logs.details.records[at as usize]));
        if seen.situation.is_blank() || record.is_some_and(|(_, record)| !record.has_data) {
            return Self::default();
        }
        Self {
            situations: smallvec![seen.situation_number],
            recorded: record.map_or(SignalSet::EMPTY, |_| seen.situation.vendor.on),
            with_origins: record.filter(|(_, record)| !record.origins.is_empty()).map(|(at, _)| at),
        }
    }
}

impl Total for Past {
    fn merge(mut self, later: Self) -> Self {
        for situation in later.situations {
            if !self.situations.contains(&situation) {
                self.situations.push(situation);
            }
        }
        Self {
            recorded: self.recorded | later.recorded,
            with_origins: later.with_origins.or(self.with_origins),
            ..self
        }
    }
}

/// Gathers the contexts of some judged installs.
#[derive(Debug)]
pub(crate) struct InstallContexts<'a> {
    distinct: CachedInterner<'a, InstallContext>,
    /// Rows among the judged installs, each with the number of its context.
    pub(crate) rows: Vec<(u32, u32)>,
    sightings: SlidingWindow<Past>,
    records: SlidingWindow<Past>,
}

impl<'a> InstallContexts<'a> {
    pub(crate) fn new(distinct: CachedInterner<'a, InstallContext>) -> Self {
        Self {
            distinct,
            rows: Vec::new(),
            sightings: SlidingWindow::default(),
            records: SlidingWindow::default(),
        }
    }

    pub(crate) fn add(&mut self, timeline: &[Sighting], timelines: &Timelines) {
        let first_judged = timelines.logs.of[LogKind::Install].first_judged;
        let reach = i64::from(timelines.settings.signal_window_hours) * MICROS_PER_HOUR;
        let has_records = timeline.iter().any(Sighting::is_record);
        let past_if = |is_record: bool, at: usize| {
            if timeline[at].is_record() == is_record {
                Past::of(&timeline[at], timelines)
            } else {
                Past::default()
            }
        };
        self.sightings.rewind();
        self.records.rewind();
        for install in
            timeline.iter().filter(|seen| seen.log == LogKind::Install && seen.row >= first_judged)
        {
            let from = install.time - HISTORY_MICROS;
            let before = between(timeline, from, install.time - reach - 1);
            let mut past = self.sightings.total(before, |at| past_if(false, at));
            if has_records {
                // A record is fetched after the install, and covers the 30 days before it is.
                let around = between(timeline, from, install.time + HISTORY_MICROS);
                past = past.merge(self.records.total(around, |at| past_if(true, at)));
            }
            // A traveller is at home in each country of the record.
            let recorded_origin = past.with_origins.map(|at| {
                let origins = &timelines.logs.details.records[at as usize].origins;
                install.country.filter(|country| origins.contains(country)).unwrap_or(origins[0])
            });
            let context = InstallContext {
                situation: install.situation_number,
                origin: install.origin,
                recorded_origin,
                recorded: past.recorded,
                past: past.situations,
            };
            self.rows.push(((install.row - first_judged) as u32, self.distinct.number(&context)));
        }
    }
}
