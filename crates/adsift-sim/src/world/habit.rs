//! The ways in which careful fraud still differs from real users.

use super::releases::Releases;
use super::schedule::Schedule;
use crate::catalog::handsets::Platform;
use crate::dice::Dice;

#[derive(Debug, Clone, Copy)]
pub(crate) enum FraudHabit {
    /// Works in shifts or in batches.
    Keeps(Schedule),
    /// Opens the app after a wait that varies, but less than people's does.
    Timer {
        median: f64,
        sigma: f64,
    },
    /// Installs the copy of the app that it has.
    OldCopy {
        release: u16,
    },
    Sideloads,
    /// Reports each handset with the system that it was first sold with.
    FactorySystem,
    /// All but this share do nothing in the app.
    Idle {
        active_share: f64,
    },
    /// Goes through the paid steps and never comes back.
    GoalOnly,
}

impl FraudHabit {
    /// Habits with no common cause.
    pub(super) fn draw(count: usize, platform: Platform, dice: &mut Dice) -> Vec<Self> {
        let schedules = [Schedule::window(dice), Schedule::window(dice), Schedule::bursts(dice)];
        let activities = [Self::Idle { active_share: dice.between(0.05..0.3) }, Self::GoalOnly];
        let mut habits = vec![
            Self::Keeps(dice.one_of(&schedules)),
            Self::Timer { median: dice.log_between(60.0..900.0), sigma: dice.between(0.2..0.4) },
            Self::OldCopy { release: Releases::an_old_one(dice) },
            Self::FactorySystem,
            dice.one_of(&activities),
        ];
        habits.extend((platform == Platform::Android).then_some(Self::Sideloads));
        dice.shuffle(&mut habits);
        habits.truncate(count);
        habits
    }
}
