//! One install, event or observation, with the signals that hold at it.

use std::ops::Range;

use adsift_intel::CountryCode;

use super::logs::{LogKind, RowRef};
use super::place::Exemption;
use super::timelines::Timelines;
use crate::model::details::ListMarks;
use crate::model::signal::{Platform, Signal};
use crate::model::signal_set::{Readings, SignalSet};
use crate::payloads::drn::DRN;
use crate::payloads::neuroid::{self, NEUROID};

/// Whose word a sighting's facts rest on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) enum SignalBasis {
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

/// All that a sighting's scores depend on. Millions of sightings share a few hundred of these.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Situation {
    pub(crate) basis: SignalBasis,
    pub(crate) platform: Platform,
    /// For an install, a bit for the platform of each of its observations.
    pub(crate) observed_platforms: u8,
    pub(crate) exemption: Exemption,
    /// What a vendor said of it; for an install, what its observations say.
    pub(crate) vendor: Readings,
    /// The vendor's signals that are left after the exemptions of the address.
    pub(crate) unexcused: SignalSet,
    /// Whose blocklists the vendor named.
    pub(crate) vendor_marks: ListMarks,
    /// What the logs and our intelligence show of the sighting itself.
    pub(crate) derived: SignalSet,
    /// For an install, what they show of the sightings around it.
    pub(crate) derived_nearby: SignalSet,
    /// The place of a reputation record among the distinct ones.
    pub(crate) record: Option<u32>,
}

impl Situation {
    /// Whether neither a vendor nor the logs say anything that could be scored.
    pub(crate) fn is_blank(&self) -> bool {
        self.basis == SignalBasis::Logs && (self.derived | self.derived_nearby).is_empty()
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Sighting {
    pub(crate) time: i64,
    pub(crate) log: LogKind,
    pub(crate) row: usize,
    pub(crate) situation: Situation,
    /// The number of the situation, once that is complete.
    pub(crate) situation_number: u32,
    pub(crate) has_address: bool,
    pub(crate) country: Option<CountryCode>,
    pub(crate) origin: Option<CountryCode>,
    pub(crate) marks: ListMarks,
    pub(crate) user: Option<u32>,
    /// From its own address, handset and ids.
    pub(crate) place: Readings,
    /// From the device's and the user's activity.
    pub(crate) conduct: Readings,
}

impl Sighting {
    /// `usual` is the device's platform, for a row that states none.
    #[inline]
    pub(super) fn read(timelines: &Timelines, time: i64, at: RowRef, usual: Platform) -> Self {
        let (logs, log, row) = (&timelines.logs, at.log, at.row as usize);
        let place = logs.of[log].place(row);
        let platform = logs.of[log].platform(row).known().unwrap_or(usual);
        let mut sighting = Self {
            time,
            log,
            row,
            situation: Situation { platform, exemption: place.exemption, ..Situation::default() },
            has_address: place.looked_up,
            country: place.country,
            marks: place.marks,
            place: place.readings(logs.covered),
            ..Self::default()
        };
        if let Some(visit) = timelines.visits.get(log, row) {
            sighting.user = Some(visit.user);
            visit.grades().for_each(|grade| sighting.conduct.note(grade.signal, grade.flag()));
        }
        if log == LogKind::Install && logs.emulator_signature.get(row) == Some(&true) {
            let is_ios = platform == Platform::Ios;
            sighting
                .place
                .note(if is_ios { Signal::Simulator } else { Signal::Emulator }, Some(true));
        }
        if log == LogKind::Observation {
            let (vendor, situation) = (logs.vendor.get(row), &mut sighting.situation);
            situation.vendor = logs.readings[row];
            (situation.vendor_marks, situation.record) = logs.details.get(row);
            situation.basis = match vendor {
                Some(DRN) => SignalBasis::Record,
                Some(_) if situation.vendor.known.is_empty() => SignalBasis::Logs,
                _ => SignalBasis::Observed,
            };
            if vendor == Some(NEUROID) {
                neuroid::adapt_to_platform(&mut situation.vendor, platform);
            }
            // A vendor's word that the address is a relay is as good as ours.
            if situation.basis == SignalBasis::Observed && situation.vendor.on.has(Signal::VpnRelay)
            {
                situation.exemption = Exemption::Trusted;
            }
            sighting.origin = logs.origin_country.get(row).and_then(CountryCode::parse);
        }
        sighting
    }

    pub(crate) fn is_record(&self) -> bool {
        self.situation.basis == SignalBasis::Record
    }

    pub(crate) fn is_observation(&self) -> bool {
        self.log == LogKind::Observation && !self.is_record()
    }

    pub(super) fn has_vendor_signals(&self) -> bool {
        self.log == LogKind::Observation && self.situation.basis == SignalBasis::Observed
    }
}

/// The positions of the sightings from one time to another, both included.
pub(crate) fn between(timeline: &[Sighting], from: i64, to: i64) -> Range<usize> {
    timeline.partition_point(|seen| seen.time < from)
        ..timeline.partition_point(|seen| seen.time <= to)
}
