//! The rows of all three logs, grouped by device.

use adsift_core::Result;
use adsift_intel::Intel;
use adsift_table::Logs;

use super::accounts::UserVisits;
use super::identity::{Identities, OtherIdColumns};
use super::link::date_observations;
use super::logs::{DeviceColumns, LogKind, RowRef};
use super::numbers::UNKNOWN;
use super::vendor_details::VendorDetails;
use crate::model::settings::DeviceSettings;
use crate::payloads::drn::DRN;

/// The logs as [`Timelines`] read them: every observation dated, and each column in one piece.
#[derive(Debug)]
pub(crate) struct PreparedLogs {
    judged: Logs,
    history: Logs,
}

impl PreparedLogs {
    pub(crate) fn new(
        logs: &Logs,
        history: Option<&Logs>,
        settings: &DeviceSettings,
    ) -> Result<Self> {
        let (mut judged, mut history) = (logs.clone(), history.cloned().unwrap_or_default());
        judged.observations = date_observations(&logs.observations, &logs.installs, settings)?;
        for logs in [&mut judged, &mut history] {
            for frame in [&mut logs.installs, &mut logs.events, &mut logs.observations] {
                frame.rechunk_mut_par();
            }
        }
        Ok(Self { judged, history })
    }
}

/// When and how often one id was seen.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Presence {
    first: i64,
    last: i64,
    /// These stop counting at their largest value.
    installs: u16,
    others: u32,
    pub(crate) is_judged: bool,
}

impl Presence {
    const NONE: Self =
        Self { first: i64::MAX, last: i64::MIN, installs: 0, others: 0, is_judged: false };

    /// The first and last time. A reputation record alone gives none.
    pub(crate) fn span(self) -> Option<(i64, i64)> {
        (self.first <= self.last).then_some((self.first, self.last))
    }
}

#[derive(Debug)]
pub(crate) struct Timelines<'a> {
    pub(crate) logs: DeviceColumns<'a>,
    pub(crate) id_columns: OtherIdColumns<'a>,
    pub(crate) identities: Identities<'a>,
    pub(crate) visits: UserVisits,
    pub(crate) settings: &'a DeviceSettings,
    /// By device number.
    pub(crate) presence: Vec<Presence>,
    /// Grouped by device; those of device `n` are at `starts[n]..starts[n + 1]`.
    rows: Vec<RowRef>,
    starts: Vec<u32>,
}

impl<'a> Timelines<'a> {
    /// Rows after `until` are no part of a device's presence.
    pub(crate) fn new(
        prepared: &'a PreparedLogs,
        until: Option<i64>,
        intel: &Intel,
        settings: &'a DeviceSettings,
    ) -> Result<Self> {
        let logs = DeviceColumns::read(&prepared.judged, &prepared.history, intel)?;
        let id_columns = OtherIdColumns::read(&logs)?;
        let identities = Identities::resolve(&logs, &id_columns, settings)?;
        let presence = presence(&logs, &identities, until.unwrap_or(i64::MAX));
        let (visits, (rows, starts)) = rayon::join(
            || UserVisits::judge(&logs, &identities, settings),
            || group_by_device(&logs, &identities, &presence, settings),
        );
        Ok(Self { logs, id_columns, identities, visits: visits?, settings, presence, rows, starts })
    }

    /// Frees all else.
    pub(crate) fn into_vendor_details(self) -> VendorDetails {
        self.logs.details
    }

    pub(crate) fn rows_of(&self, device: u32) -> &[RowRef] {
        let [start, end] = [device, device + 1].map(|at| self.starts[at as usize] as usize);
        &self.rows[start..end]
    }
}

/// Device numbers index a vector, which measured several times faster than `group_by` on them.
fn presence(logs: &DeviceColumns, identities: &Identities, until: i64) -> Vec<Presence> {
    let mut presence = vec![Presence::NONE; identities.ids.len()];
    for kind in LogKind::ALL {
        let log = &logs.of[kind];
        for (row, &device) in identities.of[kind].iter().enumerate() {
            let Some(seen) = presence.get_mut(device as usize) else { continue };
            let time = log.time.get(row);
            let is_record = kind == LogKind::Observation && logs.vendor.get(row) == Some(DRN);
            if time <= until && !is_record {
                (seen.first, seen.last) = (seen.first.min(time), seen.last.max(time));
            }
            match kind {
                LogKind::Install => seen.installs = seen.installs.saturating_add(1),
                _ => seen.others = seen.others.saturating_add(1),
            }
            seen.is_judged |= row >= log.first_judged;
        }
    }
    presence
}

/// A counting sort. It leaves out the events that add nothing to their device's presence, which
/// are most rows of most logs.
fn group_by_device(
    logs: &DeviceColumns,
    identities: &Identities,
    presence: &[Presence],
    settings: &DeviceSettings,
) -> (Vec<RowRef>, Vec<u32>) {
    let busy_installs = settings.high_activity_installs.min(u16::MAX.into());
    let needs_every_event: Vec<bool> = presence
        .iter()
        .map(|seen| {
            seen.installs == 0
                || u32::from(seen.installs) >= busy_installs
                || seen.others >= settings.high_activity_events
        })
        .collect();
    let mut kept: Vec<(u32, RowRef)> = Vec::new();
    for log in LogKind::ALL {
        for (row, &device) in identities.of[log].iter().enumerate().filter(|(_, d)| **d != UNKNOWN)
        {
            if log != LogKind::Event
                || needs_every_event[device as usize]
                || logs.of[log].tells_more_than_its_time(row)
            {
                kept.push((device, RowRef { log, row: row as u32 }));
            }
        }
    }
    let mut bounds = vec![0; presence.len() + 1];
    kept.iter().for_each(|&(device, _)| bounds[device as usize] += 1);
    let mut total = 0;
    for bound in &mut bounds {
        total += *bound;
        *bound = total;
    }
    // Filling each device's run from its end leaves the bound at its start.
    let mut rows = vec![RowRef::default(); kept.len()];
    for (device, row) in kept {
        bounds[device as usize] -= 1;
        rows[bounds[device as usize] as usize] = row;
    }
    (rows, bounds)
}
