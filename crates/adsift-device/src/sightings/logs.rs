//! The columns of installs, events and observations that say something about devices.

use std::ops::{Index, IndexMut};

use adsift_core::Result;
use adsift_intel::{Coverage, Intel};
use adsift_table::FrameExt;
use rayon::prelude::*;

use super::place::{Country, Place, covered_signals};
use crate::Inputs;
use crate::columns::{Rows, Texts};
use crate::signal::{Readings, Signal, SignalSet};

/// At equal times, sightings are taken in this order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Source {
    #[default]
    Observation,
    Install,
    Event,
}

impl Source {
    pub(crate) const ALL: [Self; 3] = [Self::Observation, Self::Install, Self::Event];
}

#[derive(Debug, Default)]
pub(crate) struct PerSource<T>(pub(crate) [T; 3]);

impl<T> Index<Source> for PerSource<T> {
    type Output = T;
    fn index(&self, source: Source) -> &T {
        &self.0[source as usize]
    }
}

impl<T> IndexMut<Source> for PerSource<T> {
    fn index_mut(&mut self, source: Source) -> &mut T {
        &mut self.0[source as usize]
    }
}

/// The columns that all three logs have.
#[derive(Debug)]
pub(crate) struct Log<'a> {
    pub(crate) rows: Rows<'a>,
    pub(crate) first_judged: usize,
    pub(crate) time: Vec<i64>,
    pub(crate) device_id: Texts,
    pub(crate) user_id: Texts,
    pub(crate) platform: Texts,
    /// Empty when the log shows nothing of places.
    places: Vec<Place>,
}

impl<'a> Log<'a> {
    pub(crate) fn new(rows: Rows<'a>, time_column: &str) -> Result<Self> {
        Ok(Self {
            rows,
            first_judged: rows.first_judged(),
            time: rows.times(time_column)?,
            device_id: rows.texts("device_id")?,
            user_id: rows.texts("user_id")?,
            platform: rows.texts("platform")?,
            places: Vec::new(),
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.time.len()
    }

    pub(crate) fn place(&self, row: usize) -> Place {
        self.places.get(row).copied().unwrap_or_default()
    }

    fn placed(mut self, intel: &Intel) -> Result<Self> {
        let texts = |name| self.rows.texts(name);
        let (ip, country, advertising_id) =
            (texts("ip")?, texts("country")?, texts("advertising_id")?);
        let (class, ip_country) = (texts("ip_class")?, texts("ip_country")?);
        // Observations have a flag of this name; only classified installs have the list's origin.
        let listed = if class.is_empty() { None } else { Some(texts("ip_blocklist")?) };
        let lists_devices = intel.covers(Coverage::DeviceList);
        if ip.is_empty() && country.is_empty() && !lists_devices {
            return Ok(self);
        }
        let place_of = |row: usize| {
            let look_up = || Place::look_up(ip.get(row), self.time[row], intel);
            // Installs come classified, by rules that also recognise masked addresses.
            let mut place =
                if class.is_empty() { look_up() } else { Place::of_class(class.get(row)) };
            if !class.is_empty() && place.is_anonymised() {
                place.marks = look_up().marks;
            }
            place.mark(Signal::IpBlocklist, listed.as_ref().and_then(|listed| listed.get(row)));
            let logged = country.get(row).or_else(|| ip_country.get(row));
            place.country = logged.and_then(Country::parse).or(place.country);
            if lists_devices {
                place.mark_if_listed(self.device_id.id(row), intel);
                place.mark_if_listed(advertising_id.id(row), intel);
            }
            place
        };
        self.places = (0..self.len()).into_par_iter().map(place_of).collect();
        Ok(self)
    }
}

#[derive(Debug)]
pub(crate) struct Logs<'a> {
    pub(crate) of: PerSource<Log<'a>>,
    /// The signals that the loaded intelligence can rule out.
    pub(crate) covered: SignalSet,
    /// Per install; may be empty.
    pub(crate) emulator_signature: Vec<bool>,
    /// The rest is per observation.
    pub(crate) readings: Vec<Readings>,
    pub(crate) vendor: Texts,
    /// May be empty.
    pub(crate) vendor_score: Vec<Option<i64>>,
    pub(crate) origin_country: Texts,
    pub(crate) details: Texts,
}

impl<'a> Logs<'a> {
    pub(crate) fn read(inputs: Inputs<'a>, intel: &Intel) -> Result<Self> {
        let past = inputs.history;
        let installs = Rows { history: past.map(|p| &p.installs), judged: Some(inputs.installs) };
        let events = Rows { history: past.map(|p| &p.events), judged: inputs.events };
        let observed = Rows { history: past.map(|p| &p.observations), judged: inputs.observations };
        let read = |rows, time_column| Log::new(rows, time_column)?.placed(intel);
        let (install_log, (observation_log, event_log, readings)) = rayon::join(
            || read(installs, "install_time"),
            || (read(observed, "time"), read(events, "event_time"), observed.readings()),
        );
        Ok(Self {
            of: PerSource([observation_log?, install_log?, event_log?]),
            covered: covered_signals(intel),
            emulator_signature: installs.values("emulator_signature", |frame| {
                Ok(frame.flags("emulator_signature")?.iter().map(|flag| flag == Some(true)))
            })?,
            readings: readings?,
            vendor: observed.texts("vendor")?,
            vendor_score: observed
                .values("vendor_score", |f| Ok(f.ints("vendor_score")?.iter()))?,
            origin_country: observed.texts("origin_country")?,
            details: observed.texts("details")?,
        })
    }

    /// The time of the latest sighting, which stands for "now".
    pub(crate) fn end(&self) -> i64 {
        self.of.0.iter().filter_map(|log| log.time.iter().copied().max()).max().unwrap_or(0)
    }
}
