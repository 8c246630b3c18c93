//! Signals that follow from how much a device is used, and by how many.

use adsift_core::MICROS_PER_DAY;
use foldhash::HashMap;

use super::logs::LogKind;
use super::sighting::Sighting;
use crate::model::period::HISTORY_MICROS;
use crate::model::settings::DeviceSettings;
use crate::model::signal::Signal;

/// Raises `high_activity` where the 24 hours up to a sighting hold too many.
pub(super) fn note_activity(seen: &mut [Sighting], settings: &DeviceSettings) {
    let min_installs = settings.high_activity_installs as usize;
    let min_others = settings.high_activity_events as usize;
    if seen.len() < min_installs.min(min_others) {
        return;
    }
    let (mut oldest, mut installs) = (0, 0);
    for index in 0..seen.len() {
        installs += usize::from(seen[index].log == LogKind::Install);
        while seen[index].time - seen[oldest].time >= MICROS_PER_DAY {
            installs -= usize::from(seen[oldest].log == LogKind::Install);
            oldest += 1;
        }
        if installs >= min_installs || index + 1 - oldest - installs >= min_others {
            seen[index].conduct.note(Signal::HighActivity, Some(true));
        }
    }
}

/// Judges `multiple_users_per_device` by the 30 days up to each sighting of a user.
pub(super) fn note_shared_use(seen: &mut [Sighting], max_users: u32) {
    if seen.iter().all(|seen| seen.user.is_none()) {
        return;
    }
    let mut latest_of_user: HashMap<u32, usize> = HashMap::default();
    let mut oldest = 0;
    for index in 0..seen.len() {
        let Some(user) = seen[index].user else { continue };
        latest_of_user.insert(user, index);
        while seen[index].time - seen[oldest].time > HISTORY_MICROS {
            if let Some(user) = seen[oldest].user.filter(|u| latest_of_user.get(u) == Some(&oldest))
            {
                latest_of_user.remove(&user);
            }
            oldest += 1;
        }
        let is_shared = latest_of_user.len() > max_users as usize;
        seen[index].conduct.note(Signal::MultipleUsersPerDevice, Some(is_shared));
    }
}
