//! Installs, events and observations, gathered into one timeline per device.

mod accounts;
mod identity;
mod join;
mod logs;
mod place;
mod timeline;

use adsift_core::{MICROS_PER_SECOND, Result};
use rayon::prelude::*;

use self::accounts::Visits;
pub(crate) use self::identity::{IdColumns, Identities};
pub(crate) use self::join::link;
pub(crate) use self::logs::{Log, Logs, Source};
pub(crate) use self::place::Country;
pub(crate) use self::timeline::{Basis, Family, Seen, between};
use crate::DeviceSettings;
use crate::score::Scorers;

pub(crate) const MICROS_PER_HOUR: i64 = 3_600 * MICROS_PER_SECOND;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Sighting {
    time: i64,
    source: Source,
    row: u32,
}

#[derive(Debug)]
pub(crate) struct Timelines<'a> {
    pub(crate) logs: &'a Logs<'a>,
    pub(crate) identities: Identities<'a>,
    pub(crate) visits: Visits,
    pub(crate) scorers: &'a Scorers,
    pub(crate) settings: &'a DeviceSettings,
    /// Grouped by device; those of device `n` are at `starts[n]..starts[n + 1]`.
    sightings: Vec<(Source, u32)>,
    starts: Vec<usize>,
}

impl<'a> Timelines<'a> {
    pub(crate) fn new(
        logs: &'a Logs<'a>,
        columns: &'a IdColumns,
        scorers: &'a Scorers,
        settings: &'a DeviceSettings,
    ) -> Result<Self> {
        let identities = Identities::resolve(logs, columns, settings)?;
        let (visits, (sightings, starts)) =
            rayon::join(|| Visits::judge(logs, &identities, settings), || by_device(&identities));
        Ok(Self { logs, identities, visits: visits?, scorers, settings, sightings, starts })
    }

    fn sightings_of(&self, device: u32) -> impl Iterator<Item = Sighting> {
        let range = self.starts[device as usize]..self.starts[device as usize + 1];
        self.sightings[range].iter().map(|&(source, row)| Sighting {
            time: self.logs.of[source].time[row as usize],
            source,
            row,
        })
    }

    /// Visits every family of ids, in parallel. The results are in a fixed order, but where
    /// one ends and the next begins is not fixed.
    pub(crate) fn walk<T: Default + Send>(
        &self,
        visit: impl Fn(&mut T, &mut Family) + Sync,
    ) -> Vec<T> {
        let family = &self.identities.family;
        let mut devices: Vec<u32> = (0..family.len() as u32).collect();
        devices.par_sort_by_key(|&device| family[device as usize]);
        devices
            .par_chunk_by(|&a, &b| family[a as usize] == family[b as usize])
            .fold(<(T, Family)>::default, |(mut result, mut scratch), members| {
                scratch.load(self, members);
                visit(&mut result, &mut scratch);
                (result, scratch)
            })
            .map(|(result, _)| result)
            .collect()
    }
}

/// A counting sort.
fn by_device(identities: &Identities) -> (Vec<(Source, u32)>, Vec<usize>) {
    let rows = || {
        let numbered = Source::ALL.into_iter().flat_map(|source| {
            identities.of[source].iter().zip(0..).map(move |(&device, row)| (device, source, row))
        });
        numbered.filter(|&(device, ..)| device != identity::NOBODY)
    };
    let mut bounds = vec![0; identities.ids.len() + 1];
    rows().for_each(|(device, ..)| bounds[device as usize] += 1);
    let mut total = 0;
    for bound in &mut bounds {
        total += *bound;
        *bound = total;
    }
    // Filling each device's run from its end leaves the bound at its start.
    let mut sightings = vec![(Source::default(), 0); total];
    rows().for_each(|(device, source, row)| {
        bounds[device as usize] -= 1;
        sightings[bounds[device as usize]] = (source, row);
    });
    (sightings, bounds)
}
