//! Installs, events and observations, gathered into one timeline per device.

mod accounts;
mod identity;
mod join;
mod logs;
mod numbers;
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

/// Few enough that what is made of them stays in the processor's cache.
const DEVICES_PER_BLOCK: usize = 4_096;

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
    sightings: Vec<Sighting>,
    starts: Vec<u32>,
}

impl<'a> Timelines<'a> {
    pub(crate) fn new(
        logs: &'a Logs<'a>,
        columns: &'a IdColumns,
        scorers: &'a Scorers,
        settings: &'a DeviceSettings,
    ) -> Result<Self> {
        let identities = Identities::resolve(logs, columns, settings)?;
        let (visits, (sightings, starts)) = rayon::join(
            || Visits::judge(logs, &identities, settings),
            || by_device(logs, &identities),
        );
        Ok(Self { logs, identities, visits: visits?, scorers, settings, sightings, starts })
    }

    fn sightings_of(&self, device: u32) -> &[Sighting] {
        let [start, end] = [device, device + 1].map(|at| self.starts[at as usize] as usize);
        &self.sightings[start..end]
    }

    /// Visits every family of ids, in parallel blocks, and gives each block's result in order.
    pub(crate) fn walk<T: Default, R: Send>(
        &self,
        visit: impl Fn(&mut T, &mut Family) + Sync,
        finish: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        let family = |&device: &u32| self.identities.family[device as usize];
        let mut devices: Vec<u32> = (0..self.identities.family.len() as u32).collect();
        devices.par_sort_by_key(family);
        let block = |device: &u32| family(device) as usize / DEVICES_PER_BLOCK;
        let blocks: Vec<&[u32]> = devices.chunk_by(|a, b| block(a) == block(b)).collect();
        let walk_block = |block: &[u32]| {
            let (mut result, mut scratch) = (T::default(), Family::default());
            for members in block.chunk_by(|a, b| family(a) == family(b)) {
                scratch.load(self, members);
                visit(&mut result, &mut scratch);
            }
            finish(result)
        };
        blocks.into_par_iter().map(walk_block).collect()
    }
}

/// A counting sort.
fn by_device(logs: &Logs, identities: &Identities) -> (Vec<Sighting>, Vec<u32>) {
    let rows = || {
        let numbered = Source::ALL.into_iter().flat_map(|source| {
            identities.of[source].iter().zip(0..).map(move |(&device, row)| (device, source, row))
        });
        numbered.filter(|&(device, ..)| device != numbers::NOBODY)
    };
    let mut bounds = vec![0; identities.ids.len() + 1];
    rows().for_each(|(device, ..)| bounds[device as usize] += 1);
    let mut total = 0;
    for bound in &mut bounds {
        total += *bound;
        *bound = total;
    }
    // Filling each device's run from its end leaves the bound at its start.
    let mut sightings = vec![Sighting::default(); total as usize];
    rows().for_each(|(device, source, row)| {
        bounds[device as usize] -= 1;
        let time = logs.of[source].time[row as usize];
        sightings[bounds[device as usize] as usize] = Sighting { time, source, row };
    });
    (sightings, bounds)
}
