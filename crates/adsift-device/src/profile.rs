//! What a timeline says of its device.

use std::cmp::Reverse;

use adsift_core::MICROS_PER_SECOND;

use crate::details::{Details, Grade, Marks};
use crate::score::Score;
use crate::sightings::{Basis, Country, Seen, Source, Timelines};
use crate::signal::{Platform, Readings, Signal};

const MICROS_PER_MINUTE: i64 = 60 * MICROS_PER_SECOND;

/// Sightings per country, most first.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) enum Activity {
    #[default]
    Nowhere,
    /// The usual case, which needs no allocation.
    Only(Country),
    Spread(Box<[(Country, usize)]>),
}

impl Activity {
    fn of(countries: impl Iterator<Item = Country> + Clone) -> Self {
        let Some(first) = countries.clone().next() else { return Self::Nowhere };
        if countries.clone().all(|country| country == first) {
            return Self::Only(first);
        }
        let mut countries: Vec<Country> = countries.collect();
        countries.sort_unstable();
        let mut counts: Box<[_]> =
            countries.chunk_by(|a, b| a == b).map(|same| (same[0], same.len())).collect();
        counts.sort_by_key(|&(_, count)| Reverse(count));
        Self::Spread(counts)
    }

    /// To four decimals.
    pub(crate) fn shares(&self) -> Vec<(Country, f64)> {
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

#[derive(Debug, Clone, Default)]
pub(crate) struct Profile {
    /// The number of its id.
    pub(crate) device: u32,
    pub(crate) platform: Platform,
    pub(crate) installs: u32,
    pub(crate) observations: u32,
    pub(crate) users: u32,
    /// The row of its latest observation or record.
    pub(crate) latest_observation: Option<u32>,
    /// First and last, to the minute.
    pub(crate) seen: Option<(i64, i64)>,
    pub(crate) origin_activity: Activity,
    pub(crate) ip_activity: Activity,
    pub(crate) lowest: Option<Score>,
    pub(crate) highest: Option<Score>,
    pub(crate) vendor_score: Option<i64>,
    pub(crate) readings: Readings,
    pub(crate) marks: Marks,
    /// The worst for each signal.
    pub(crate) grades: Vec<Grade>,
    pub(crate) details: Option<Box<Details>>,
}

impl Profile {
    /// `timeline` is in time order.
    pub(crate) fn of<'a>(
        device: u32,
        timeline: impl Iterator<Item = &'a Seen> + Clone,
        timelines: &Timelines,
    ) -> Self {
        let mut profile = Self { device, ..Self::default() };
        timeline.clone().for_each(|seen| profile.take_in(seen, timelines));

        let observations = timeline.clone().filter(|seen| seen.is_observation());
        profile.origin_activity = Activity::of(observations.clone().filter_map(|seen| seen.origin));
        // An install and its observation are one moment, so the logs count only without a vendor.
        profile.ip_activity = Activity::of(observations.filter_map(|seen| seen.country));
        if profile.ip_activity == Activity::Nowhere {
            profile.ip_activity = Activity::of(timeline.clone().filter_map(|seen| seen.country));
        }
        let mut users: Vec<u32> = timeline.filter_map(|seen| seen.user).collect();
        users.sort_unstable();
        users.dedup();
        profile.users = users.len() as u32;
        profile
    }

    fn take_in(&mut self, seen: &Seen, timelines: &Timelines) {
        if self.platform == Platform::Unknown {
            self.platform = seen.platform;
        }
        if seen.source == Source::Observation {
            self.latest_observation = Some(seen.row as u32);
            self.take_in_details(timelines.logs.details.get(seen.row));
        }
        if seen.basis == Basis::Record {
            return;
        }
        let minute = seen.time - seen.time.rem_euclid(MICROS_PER_MINUTE);
        self.seen = Some((self.seen.map_or(minute, |(first, _)| first), minute));
        self.installs += u32::from(seen.source == Source::Install);
        self.readings = self.readings | seen.place | seen.conduct;
        self.marks = self.marks.union(seen.marks);
        if seen.is_observation() {
            self.observations += 1;
            self.readings = self.readings | seen.vendor;
            let given = timelines.logs.vendor_score.get(seen.row).copied().flatten();
            self.vendor_score = self.vendor_score.max(given);
        }
        if let Some(visit) = timelines.visits.get(seen.source, seen.row) {
            visit.grades().for_each(|grade| self.take_in_grade(grade));
        }
        // Where no vendor looked, a score of 0 would claim a clean device on no evidence.
        let score = timelines.scorers.on(seen.platform).score(seen.present_facts());
        if seen.basis == Basis::Observed || score.points > 0 {
            self.lowest = self.lowest.filter(|low| low.points <= score.points).or(Some(score));
            self.highest = self.highest.filter(|high| high.points >= score.points).or(Some(score));
        }
    }

    fn take_in_details(&mut self, json: Option<&str>) {
        let Some(details) = json.and_then(|json| serde_json::from_str::<Details>(json).ok()) else {
            return;
        };
        for (name, model) in &details.models {
            let Some(signal) = Signal::named(name) else { continue };
            self.marks = self.marks.union(model.marks(signal));
            model.grade(signal).into_iter().for_each(|grade| self.take_in_grade(grade));
        }
        self.details.get_or_insert_default().update(details);
    }

    fn take_in_grade(&mut self, grade: Grade) {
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

/// The highest scores of the devices that score above 0.
#[derive(Debug)]
pub(crate) struct Ranking(Vec<i64>);

impl Ranking {
    pub(crate) fn new(highest: impl Iterator<Item = i64>) -> Self {
        let mut points: Vec<i64> = highest.filter(|&points| points > 0).collect();
        points.sort_unstable();
        Self(points)
    }

    /// The highest step at which the device outscores that share of the others; at least 0.25.
    pub(crate) fn percentile(&self, score: i64) -> Option<f64> {
        (score > 0).then(|| {
            let below = self.0.partition_point(|&points| points < score);
            let others = self.0.len().saturating_sub(1).max(1);
            let step = [95, 75, 50].into_iter().find(|step| below * 100 >= step * others);
            step.unwrap_or(25) as f64 / 100.0
        })
    }
}
