//! What a timeline says of its device.

use std::cmp::Reverse;

use adsift_intel::CountryCode;

use crate::model::details::{Details, Grade, ListMarks};
use crate::model::signal::{Platform, Signal};
use crate::model::signal_set::Readings;
use crate::payloads::neuroid::signal_of;
use crate::timeline::logs::LogKind;
use crate::timeline::past::SituationNumbers;
use crate::timeline::sighting::Sighting;
use crate::timeline::timelines::Timelines;

/// Sightings per country, most first.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) enum CountryCounts {
    #[default]
    Nowhere,
    /// The usual case, which needs no allocation.
    Only(CountryCode),
    Spread(Box<[(CountryCode, usize)]>),
}

impl CountryCounts {
    fn of(countries: impl Iterator<Item = CountryCode> + Clone) -> Self {
        let Some(first) = countries.clone().next() else { return Self::Nowhere };
        if countries.clone().all(|country| country == first) {
            return Self::Only(first);
        }
        let mut countries: Vec<CountryCode> = countries.collect();
        countries.sort_unstable();
        let mut counts: Box<[_]> =
            countries.chunk_by(|a, b| a == b).map(|same| (same[0], same.len())).collect();
        counts.sort_by_key(|&(_, count)| Reverse(count));
        Self::Spread(counts)
    }

    /// To four decimals.
    pub(crate) fn shares(&self) -> Vec<(CountryCode, f64)> {
        match self {
            Self::Nowhere => Vec::new(),
            Self::Only(country) => vec![(*country, 1.0)],
            Self::Spread(counts) => {
                let total: usize = counts.iter().map(|(_, count)| count).sum();
                let share = |count: usize| (count as f64 / total as f64 * 1e4).round() / 1e4;
                counts.iter().map(|&(country, count)| (country, share(count))).collect()
            }
        }
    }
}

/// A device without its id and its times. Most devices have the same profile as many others.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct DeviceProfile {
    pub(crate) platform: Platform,
    pub(crate) installs: u32,
    pub(crate) observations: u32,
    pub(crate) users: u32,
    pub(crate) origin_activity: CountryCounts,
    pub(crate) ip_activity: CountryCounts,
    /// The numbers of the distinct situations that it was in, earliest first.
    pub(crate) situations: SituationNumbers,
    pub(crate) vendor_score: Option<i64>,
    pub(crate) readings: Readings,
    pub(crate) marks: ListMarks,
    /// The worst for each signal.
    pub(crate) grades: Vec<Grade>,
    /// The latest [`Details`], as JSON.
    pub(crate) details: Option<String>,
}

impl DeviceProfile {
    /// From the sightings that count, in time order. Polars has no aggregate for most of this, and
    /// three plain ones measured slower than this whole loop.
    pub(crate) fn of(
        timeline: &[Sighting],
        counts: impl Fn(&Sighting) -> bool,
        timelines: &Timelines,
    ) -> Self {
        let platform = timeline.iter().find_map(|seen| seen.situation.platform.known());
        let mut profile = Self { platform: platform.unwrap_or_default(), ..Self::default() };
        let counted = timeline.iter().filter(|seen| counts(seen));
        let mut details: Option<Box<Details>> = None;
        for seen in counted.clone() {
            let json = (seen.log == LogKind::Observation)
                .then(|| timelines.logs.details_json.get(seen.row));
            if let Some(later) = json.flatten().and_then(Details::from_json) {
                profile.add_models(&later);
                details.get_or_insert_default().update(later);
            }
            if !seen.is_record() {
                profile.add_sighting(seen, timelines);
            }
        }
        profile.details = details.and_then(|details| details.to_json());

        let observations = counted.clone().filter(|seen| seen.is_observation());
        profile.origin_activity =
            CountryCounts::of(observations.clone().filter_map(|seen| seen.origin));
        // An install and its observation are one moment, so the logs count only without a vendor.
        profile.ip_activity = CountryCounts::of(observations.filter_map(|seen| seen.country));
        if profile.ip_activity == CountryCounts::Nowhere {
            profile.ip_activity =
                CountryCounts::of(counted.clone().filter_map(|seen| seen.country));
        }
        let mut users: Vec<u32> = counted.filter_map(|seen| seen.user).collect();
        users.sort_unstable();
        users.dedup();
        profile.users = users.len() as u32;
        profile
    }

    fn add_sighting(&mut self, seen: &Sighting, timelines: &Timelines) {
        self.installs += u32::from(seen.log == LogKind::Install);
        self.readings = self.readings | seen.place | seen.conduct;
        self.marks = self.marks.union(seen.marks);
        if seen.is_observation() {
            self.observations += 1;
            self.readings = self.readings | seen.situation.vendor;
            let given = timelines.logs.vendor_score.get(seen.row).copied().flatten();
            self.vendor_score = self.vendor_score.max(given);
        }
        if let Some(visit) = timelines.visits.get(seen.log, seen.row) {
            visit.grades().for_each(|grade| self.add_grade(grade));
        }
        if !seen.situation.is_blank() && !self.situations.contains(&seen.situation_number) {
            self.situations.push(seen.situation_number);
        }
    }

    fn add_models(&mut self, details: &Details) {
        for (name, model) in &details.models {
            let Some(signal) = signal_of(name) else { continue };
            self.marks = self.marks.union(model.marks(signal));
            model.grade(signal).into_iter().for_each(|grade| self.add_grade(grade));
        }
    }

    fn add_grade(&mut self, grade: Grade) {
        match self.grades.iter_mut().find(|held| held.signal == grade.signal) {
            Some(held) if held.severity() > grade.severity() => {}
            Some(held) => *held = grade,
            None => self.grades.push(grade),
        }
    }

    pub(crate) fn grade(&self, signal: Signal) -> Option<&Grade> {
        self.grades.iter().find(|grade| grade.signal == signal)
    }
}
