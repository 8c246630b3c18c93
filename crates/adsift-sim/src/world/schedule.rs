//! The hours at which a site's installs come.

use std::f64::consts::TAU;

use crate::dice::Dice;
use crate::units::{DAY, HOUR, MINUTE};

/// The second by which a share of a day's traffic has come. Nights are quiet.
pub(crate) fn second_of_day(share: f64) -> i64 {
    const SWING: f64 = 0.55;
    ((share + SWING * (TAU * share).sin() / TAU) * DAY as f64) as i64
}

/// Times are local.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Schedule {
    /// People's daily rhythm, this many seconds later than usual.
    Rhythm { later: i64 },
    /// Evenly within the same hours of each day.
    Window { start: i64, length: i64 },
    /// Within minutes of a few moments of each day, which the `key` settles.
    Bursts { key: u64, per_day: usize, mean_lag: f64 },
}

impl Schedule {
    pub(crate) const USUAL: Self = Self::Rhythm { later: 0 };

    pub(super) fn shifted(dice: &mut Dice) -> Self {
        Self::Rhythm { later: dice.whole(-4 * HOUR..8 * HOUR) }
    }

    pub(super) fn window(dice: &mut Dice) -> Self {
        Self::Window { start: dice.whole(0..24) * HOUR, length: dice.whole(3..11) * HOUR }
    }

    pub(super) fn bursts(dice: &mut Dice) -> Self {
        let mean_lag = dice.log_between(1.0..15.0) * MINUTE as f64;
        Self::Bursts { key: dice.bits(), per_day: dice.count(1..3), mean_lag }
    }

    /// May lie outside the day.
    pub(crate) fn draw_second(self, day: i64, dice: &mut Dice) -> i64 {
        let rhythm = |dice: &mut Dice| second_of_day(dice.unit()) + 4 * HOUR;
        match self {
            Self::Rhythm { later } => rhythm(dice) + later,
            Self::Window { start, length } => start + dice.whole(0..length),
            Self::Bursts { key, per_day, mean_lag } => {
                let burst = day as u64 * per_day as u64 + dice.count(0..per_day) as u64;
                rhythm(&mut Dice::new(key, "burst", burst)) + (mean_lag * dice.exponential()) as i64
            }
        }
    }
}
