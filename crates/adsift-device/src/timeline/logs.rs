//! The columns of installs, events and observations that say something about devices.

use std::ops::{Index, IndexMut};

use adsift_core::Result;
use adsift_intel::{CountryCode, Coverage, Intel};
use adsift_table::{FrameExt, Logs};
use polars::prelude::DataFrame;
use rayon::prelude::*;

use super::place::{Place, covered_signals};
use super::rows::{LogRows, LogTexts, LogTimes};
use super::vendor_details::VendorDetails;
use crate::model::signal::{Platform, Signal};
use crate::model::signal_set::{Readings, SignalSet};

/// At equal times, sightings are taken in this order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum LogKind {
    #[default]
    Observation,
    Install,
    Event,
}

impl LogKind {
    pub(crate) const ALL: [Self; 3] = [Self::Observation, Self::Install, Self::Event];
}

#[derive(Debug, Default)]
pub(crate) struct PerLog<T>(pub(crate) [T; 3]);

impl<T> Index<LogKind> for PerLog<T> {
    type Output = T;
    fn index(&self, source: LogKind) -> &T {
        &self.0[source as usize]
    }
}

impl<T> IndexMut<LogKind> for PerLog<T> {
    fn index_mut(&mut self, source: LogKind) -> &mut T {
        &mut self.0[source as usize]
    }
}

/// The columns that all three logs have.
#[derive(Debug)]
pub(crate) struct SightingColumns<'a> {
    pub(crate) rows: LogRows<'a>,
    pub(crate) first_judged: usize,
    pub(crate) time: LogTimes<'a>,
    pub(crate) device_id: LogTexts<'a>,
    pub(crate) user_id: LogTexts<'a>,
    /// These two are empty when the log shows nothing of them.
    platforms: Vec<Platform>,
    places: Vec<Place>,
}

impl<'a> SightingColumns<'a> {
    pub(crate) fn new(rows: LogRows<'a>, time_column: &str) -> Result<Self> {
        Ok(Self {
            rows,
            first_judged: rows.history.height(),
            time: rows.times(time_column)?,
            device_id: rows.texts("device_id")?,
            user_id: rows.texts("user_id")?,
            platforms: rows
                .values("platform", |frame| Ok(frame.text("platform")?.iter().map(Platform::of)))?,
            places: Vec::new(),
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn platform(&self, row: usize) -> Platform {
        self.platforms.get(row).copied().unwrap_or_default()
    }

    /// Whether the row has a user, an address, a country or a listing.
    pub(crate) fn tells_more_than_its_time(&self, row: usize) -> bool {
        self.user_id.get(row).is_some()
            || self.places.get(row).is_some_and(|&place| place != Place::default())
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
            let look_up = || Place::look_up(ip.get(row), self.time.get(row), intel);
            // Installs come classified, by rules that also recognise masked addresses.
            let mut place =
                if class.is_empty() { look_up() } else { Place::of_class(class.get(row)) };
            if !class.is_empty() && place.is_anonymised() {
                place.marks = look_up().marks;
            }
            place.mark(Signal::IpBlocklist, listed.as_ref().and_then(|listed| listed.get(row)));
            let logged = country.get(row).or_else(|| ip_country.get(row));
            place.country = logged.and_then(CountryCode::parse).or(place.country);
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
pub(crate) struct DeviceColumns<'a> {
    pub(crate) of: PerLog<SightingColumns<'a>>,
    /// The signals that the loaded intelligence can rule out.
    pub(crate) covered: SignalSet,
    /// Per install; may be empty.
    pub(crate) emulator_signature: Vec<bool>,
    /// The rest is per observation.
    pub(crate) readings: Vec<Readings>,
    pub(crate) vendor: LogTexts<'a>,
    /// May be empty.
    pub(crate) vendor_score: Vec<Option<i64>>,
    pub(crate) origin_country: LogTexts<'a>,
    pub(crate) details_json: LogTexts<'a>,
    pub(crate) details: VendorDetails,
}

impl<'a> DeviceColumns<'a> {
    pub(crate) fn read(judged: &'a Logs, history: &'a Logs, intel: &Intel) -> Result<Self> {
        let rows =
            |log: fn(&Logs) -> &DataFrame| LogRows { history: log(history), judged: log(judged) };
        let (installs, events) = (rows(|logs| &logs.installs), rows(|logs| &logs.events));
        let observed = rows(|logs| &logs.observations);
        let read = |rows, time_column| SightingColumns::new(rows, time_column)?.placed(intel);
        let (install_log, (observation_log, event_log, readings)) = rayon::join(
            || read(installs, "install_time"),
            || (read(observed, "time"), read(events, "event_time"), observed.readings()),
        );
        Ok(Self {
            of: PerLog([observation_log?, install_log?, event_log?]),
            covered: covered_signals(intel),
            emulator_signature: installs.values("emulator_signature", |frame| {
                Ok(frame.flags("emulator_signature")?.iter().map(|flag| flag == Some(true)))
            })?,
            readings: readings?,
            vendor: observed.texts("vendor")?,
            vendor_score: observed
                .values("vendor_score", |f| Ok(f.ints("vendor_score")?.iter()))?,
            origin_country: observed.texts("origin_country")?,
            details_json: observed.texts("details")?,
            details: VendorDetails::read(observed)?,
        })
    }

    /// The time of the latest sighting, which stands for "now".
    pub(crate) fn end(&self) -> i64 {
        self.of.0.iter().filter_map(|log| log.time.iter().max()).max().unwrap_or(0)
    }
}

/// A row of one of the logs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RowRef {
    pub(crate) log: LogKind,
    pub(crate) row: u32,
}
