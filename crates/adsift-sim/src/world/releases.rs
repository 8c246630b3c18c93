//! An app's versions, and when the store began to serve each.

use crate::dice::Dice;
use crate::units::{DAY, HOUR};

/// Versions from before the period, for those who have an old copy.
const EARLIER: i64 = 8;

struct Release {
    time: i64,
    /// How long it takes to reach every new user.
    rollout: i64,
}

/// A version is its place here.
pub(crate) struct Releases(Vec<Release>);

impl Releases {
    pub(super) fn draw(start: i64, end: i64, dice: &mut Dice) -> Self {
        let interval = dice.whole(6 * DAY..18 * DAY);
        let first = start - EARLIER * interval - dice.whole(0..interval);
        let release = |time| Release { time, rollout: dice.one_of(&[HOUR, HOUR, DAY, 3 * DAY]) };
        Self((first..end).step_by(interval as usize).map(release).collect())
    }

    pub(crate) fn served_at(&self, time: i64, dice: &mut Dice) -> u16 {
        let newest = self.0.partition_point(|release| release.time <= time).saturating_sub(1);
        let Release { time: since, rollout } = self.0[newest];
        let is_reached = dice.chance((time - since) as f64 / rollout as f64);
        newest.saturating_sub(usize::from(!is_reached)) as u16
    }

    /// A version from before the period.
    pub(crate) fn an_old_one(dice: &mut Dice) -> u16 {
        dice.whole(EARLIER - 4..EARLIER) as u16
    }
}

pub(crate) fn app_version(release: u16) -> String {
    format!("3.{release}.0")
}

/// The SDK is updated with every third release.
pub(crate) fn sdk_version(release: u16) -> String {
    format!("5.{}.2", 7 + release / 3)
}
