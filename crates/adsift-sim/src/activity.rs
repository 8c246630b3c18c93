//! What follows an install: in-app events, and a device vendor's signals.

use rayon::prelude::*;

use crate::catalog::handsets::Platform;
use crate::dice::Dice;
use crate::install::Install;
use crate::site::Access;
use crate::trick::Trick;
use crate::week::Week;
use crate::{HOUR, MINUTE};

const FUNNEL: [&str; 4] = ["tutorial_done", "registration", "level_up", "purchase"];
const PRICES_IN_CENTS: &[i64] = &[99, 99, 199, 499, 499, 999, 1999];

#[derive(Debug, Clone, Copy)]
pub(crate) enum Behaviour<'w> {
    Idle,
    Human,
    Canned(&'w Script),
}

/// The events that a bot sends for every install.
#[derive(Debug, Clone)]
pub(crate) struct Script {
    steps: usize,
    pause: f64,
    jitter: f64,
}

impl Script {
    pub(crate) fn draw(dice: &mut Dice) -> Self {
        Self {
            steps: dice.one_of(&[3, FUNNEL.len(), FUNNEL.len()]),
            pause: dice.log_between(2.0..400.0),
            jitter: dice.log_between(0.02..0.4),
        }
    }
}

pub(crate) struct Event<'w> {
    pub(crate) install: &'w Install<'w>,
    pub(crate) time: i64,
    pub(crate) arrival: u32,
    pub(crate) name: &'static str,
    pub(crate) revenue_cents: Option<i64>,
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

/// The events up to the end of the period, in order of time.
pub(crate) fn draw_events<'w>(week: &Week, installs: &'w [Install<'w>]) -> Vec<Event<'w>> {
    let of_install = |install: &'w Install<'w>| {
        let mut dice = week.dice("events", install.id);
        let mut time = install.time;
        let events = steps(install, &mut dice).into_iter().map(move |(name, pause)| {
            time += 1 + pause as i64;
            let arrival = week.arrival(time, &mut dice).max(install.arrival);
            let revenue_cents = (name == "purchase").then(|| dice.one_of(PRICES_IN_CENTS));
            Event { install, time, arrival, name, revenue_cents }
        });
        events.take_while(|event| event.time < week.end())
    };
    let mut events: Vec<Event> = installs.par_iter().flat_map_iter(of_install).collect();
    events.par_sort_unstable_by_key(|event| (event.time, event.install.id));
    events
}

pub(crate) struct Signal<'w> {
    pub(crate) install: &'w Install<'w>,
    pub(crate) root_apps: bool,
    pub(crate) jailbreak: bool,
    pub(crate) frida: bool,
    pub(crate) cloned_app: bool,
    pub(crate) mitm_attack: bool,
    pub(crate) vpn_public: bool,
    pub(crate) high_activity: bool,
    pub(crate) vpn_relay: bool,
    pub(crate) emulator: bool,
}

fn observe<'w>(install: &'w Install<'w>, week: &Week, dice: &mut Dice) -> Signal<'w> {
    let site = install.site;
    let tampering = match install.trick {
        Some(Trick::Tampered { chance }) => *chance,
        _ => 0.0,
    };
    let android = site.market.app.platform == Platform::Android;
    let rooted_share = week.background.rooted * site.oddness * if android { 1.0 } else { 0.3 };
    let rooted = dice.chance(rooted_share.max(tampering * 1.4));
    // Honest tinkerers show several signs at once too.
    let tinkering: f64 = if rooted { 6.0 } else { 1.0 };
    Signal {
        install,
        root_apps: rooted && android,
        jailbreak: rooted && !android,
        frida: dice.chance((0.002 * tinkering).max(tampering * 0.9)),
        cloned_app: android && dice.chance((0.01 * tinkering).max(tampering)),
        mitm_attack: dice.chance((0.003 * tinkering).max(tampering)),
        vpn_public: install.connection.vpn || dice.chance(tampering),
        high_activity: dice.chance(tampering.max(0.02)),
        vpn_relay: matches!(site.access, Access::Relay { share } if dice.chance(share)),
        emulator: matches!(install.trick, Some(Trick::Emulator { .. })) && dice.chance(0.8),
    }
}

/// One observation, at its install, of each device that the vendor saw.
pub(crate) fn draw_signals<'w>(week: &Week, installs: &'w [Install<'w>]) -> Vec<Signal<'w>> {
    let of_install = |install: &'w Install<'w>| {
        let dice = &mut week.dice("signals", install.id);
        dice.chance(week.signal_coverage).then(|| observe(install, week, dice))
    };
    installs.par_iter().filter_map(of_install).collect()
}
