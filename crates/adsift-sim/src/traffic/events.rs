//! In-app events.

use rayon::prelude::*;

use super::install::{Behaviour, Install};
use crate::dice::Dice;
use crate::units::{DAY, HOUR, MINUTE};
use crate::world::period::Period;
use crate::world::trick::FUNNEL;

const SESSION_DAYS: i64 = 30;
const PRICES_IN_CENTS: &[i64] = &[99, 99, 199, 499, 499, 999, 1999];

pub(crate) struct Event<'w> {
    pub(crate) install: &'w Install<'w>,
    pub(crate) time: i64,
    pub(crate) arrival: u32,
    pub(crate) name: &'static str,
    pub(crate) revenue_cents: Option<i64>,
    pub(crate) purchase: Option<Purchase>,
}

#[derive(Clone, Copy)]
pub(crate) struct Purchase {
    pub(crate) order_id: u64,
    /// In the advertiser's orders; `None` if it made no order.
    pub(crate) status: Option<&'static str>,
    pub(crate) is_forged: bool,
}

/// Each event's name, and the seconds since the one before.
fn steps(install: &Install, dice: &mut Dice) -> Vec<(&'static str, f64)> {
    let [tutorial, registration, level_up, purchase] = FUNNEL;
    match install.behaviour {
        Behaviour::Idle => Vec::new(),
        Behaviour::Canned(script) => {
            let timed = |&name| (name, script.pause * dice.spread(script.jitter));
            FUNNEL[..script.steps].iter().map(timed).collect()
        }
        Behaviour::GoalOnly => {
            let pauses =
                [4 * MINUTE, 6 * MINUTE, HOUR].map(|median| median as f64 * dice.spread(1.0));
            FUNNEL.into_iter().zip(pauses).collect()
        }
        Behaviour::Human => {
            let mut steps = vec![(tutorial, 4.0 * MINUTE as f64 * dice.spread(1.1))];
            if install.mail_domain.is_some() {
                steps.push((registration, 6.0 * MINUTE as f64 * dice.spread(1.4)));
            }
            let levels = (dice.exponential() * 3.2) as usize;
            steps.extend((0..levels).map(|_| (level_up, HOUR as f64 * dice.spread(1.6))));
            if dice.chance(0.14) {
                steps.push((purchase, 2.0 * HOUR as f64 * dice.spread(1.5)));
            }
            steps
        }
    }
}

/// A real user's visits on later days. Those who got further come back more.
fn sessions<'w>(install: &'w Install<'w>, steps: usize, period: &Period) -> Vec<Event<'w>> {
    if !period.has_sessions || !matches!(install.behaviour, Behaviour::Human) {
        return Vec::new();
    }
    let dice = &mut period.dice("sessions", install.id);
    let keenness = install.site.loyalty * (0.2 + 0.05 * steps.min(6) as f64) * dice.spread(0.5);
    let on_day = |day: i64| {
        let time = install.time + day * DAY + dice.whole(-4 * HOUR..8 * HOUR);
        let comes = dice.chance(keenness * (day as f64).powf(-0.7)) && time < period.end();
        comes.then(|| {
            let arrival = period.arrival(time, dice).max(install.arrival);
            Event { install, time, arrival, name: "session", revenue_cents: None, purchase: None }
        })
    };
    (1..=SESSION_DAYS).filter_map(on_day).collect()
}

/// The events up to the end of the period, in order of time.
pub(crate) fn draw_events<'w>(period: &Period, installs: &'w [Install<'w>]) -> Vec<Event<'w>> {
    let of_install = |install: &'w Install<'w>| {
        let mut dice = period.dice("events", install.id);
        let mut time = install.time;
        let steps = steps(install, &mut dice);
        let sessions = sessions(install, steps.len(), period);
        let events = steps.into_iter().map(move |(name, pause)| {
            time += 1 + pause as i64;
            let arrival = period.arrival(time, &mut dice).max(install.arrival);
            let revenue_cents = (name == "purchase").then(|| dice.one_of(PRICES_IN_CENTS));
            Event { install, time, arrival, name, revenue_cents, purchase: None }
        });
        events.take_while(|event| event.time < period.end()).chain(sessions)
    };
    let mut events: Vec<Event> = installs.par_iter().flat_map_iter(of_install).collect();
    events.par_sort_unstable_by_key(|event| (event.time, event.install.id, event.name));
    events
}
