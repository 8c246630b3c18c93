//! What a seed settles for the whole period: its window, its markets and its honest oddities.

use std::ops::Range;

use chrono::{NaiveDate, NaiveTime};

use super::delay::{Delay, Quirks};
use super::releases::Releases;
use crate::catalog::handsets::{Model, Platform};
use crate::catalog::networks::{COUNTRIES, CountryProfile};
use crate::dice::Dice;
use crate::plan::{Plan, Scenario};
use crate::units::DAY;

pub(crate) struct App {
    pub(crate) id: &'static str,
    /// Its number at the attribution vendor.
    pub(crate) number: u64,
    pub(crate) short_name: &'static str,
    pub(crate) platform: Platform,
}

static APPS: [App; 3] = [
    App {
        id: "com.example.gems",
        number: 4_100_001,
        short_name: "gems",
        platform: Platform::Android,
    },
    App {
        id: "com.example.courier",
        number: 4_100_002,
        short_name: "courier",
        platform: Platform::Android,
    },
    App { id: "id9900000001", number: 4_100_003, short_name: "gems-ios", platform: Platform::Ios },
];

/// One app in one country.
pub(crate) struct Market {
    pub(crate) app: &'static App,
    pub(crate) country: &'static CountryProfile,
    pub(crate) weight: f64,
    pub(crate) delay: Delay,
    pub(crate) conversion_rate: f64,
    /// The share of users who do anything in the app.
    pub(crate) active_share: f64,
    pub(crate) withheld_id_share: f64,
    pub(crate) cell_share: f64,
    pub(crate) ipv6_share: f64,
    pub(crate) newest_chrome: u16,
    pub(crate) models: Vec<(&'static Model, f64)>,
    /// The same in all of an app's markets.
    pub(crate) releases: Releases,
    pub(crate) quirks: Option<Quirks>,
}

/// Shares of honest users who look odd.
pub(crate) struct Background {
    pub(crate) vpn: f64,
    pub(crate) rooted: f64,
    pub(crate) reinstalls: f64,
    pub(crate) already_downloaded: f64,
    pub(crate) campus: f64,
}

pub(crate) struct Period {
    seed: u64,
    /// Unix seconds, like every time here.
    pub(crate) start: i64,
    pub(crate) days: u32,
    /// The attribution window in seconds.
    pub(crate) window: i64,
    /// Only a log with `match_type` shows why some windows are shorter, so only it has them.
    pub(crate) short_fingerprint_window: bool,
    pub(crate) has_sessions: bool,
    pub(crate) organic_share: f64,
    pub(crate) signal_coverage: f64,
    pub(crate) background: Background,
    pub(crate) markets: Vec<Market>,
}

impl Period {
    pub(crate) fn draw(plan: &Plan) -> Self {
        let dice = &mut Dice::new(plan.seed, "week", 0);
        let window_days = dice.whole(7..11);
        Self {
            seed: plan.seed,
            start: start_of(plan),
            days: plan.days,
            window: if plan.scenario == Scenario::DayWindow { DAY } else { window_days * DAY },
            short_fingerprint_window: plan.all_columns,
            has_sessions: plan.adaptive,
            organic_share: dice.between(0.15..0.3),
            signal_coverage: dice.between(0.7..0.95),
            background: Background {
                vpn: dice.between(0.01..0.045),
                rooted: dice.between(0.008..0.03),
                reinstalls: dice.between(0.008..0.035),
                already_downloaded: dice.between(0.002..0.012),
                campus: dice.between(0.002..0.01),
            },
            markets: APPS.iter().flat_map(|app| markets_of(app, plan, dice)).collect(),
        }
    }

    pub(crate) fn dice(&self, purpose: &str, index: u64) -> Dice {
        Dice::new(self.seed, purpose, index)
    }

    pub(crate) fn end(&self) -> i64 {
        self.start + i64::from(self.days) * DAY
    }

    /// A day in the middle two fifths of the period, and not its first unless that is all.
    pub(super) fn a_middle_day(&self, dice: &mut Dice) -> u32 {
        ((f64::from(self.days) * dice.between(0.3..0.7)).ceil() as u32).min(self.days - 1)
    }

    pub(super) fn some_days(&self, length: Range<usize>, dice: &mut Dice) -> Range<u32> {
        let length = (dice.count(length) as u32).min(self.days);
        let first = dice.count(0..(self.days - length + 1) as usize) as u32;
        first..first + length
    }

    /// The day of the period on which a row is exported. A few devices report late.
    pub(crate) fn arrival(&self, time: i64, dice: &mut Dice) -> u32 {
        let lateness = if dice.chance(0.02) { dice.whole(1..3) } else { 0 };
        ((time - self.start) / DAY + lateness).clamp(0, i64::from(self.days) - 1) as u32
    }
}

fn start_of(plan: &Plan) -> i64 {
    plan.start.and_time(NaiveTime::MIN).and_utc().timestamp()
}

/// Chrome has had a release every two weeks since version 153, and every four before.
fn newest_chrome(day: NaiveDate) -> u16 {
    const VERSION_153: NaiveDate = NaiveDate::from_ymd_opt(2026, 9, 8).expect("a real date");
    let days = (day - VERSION_153).num_days();
    (153 + days.div_euclid(if days < 0 { 28 } else { 14 })) as u16
}

fn markets_of(app: &'static App, plan: &Plan, dice: &mut Dice) -> Vec<Market> {
    let delay = Delay::of_app(dice);
    let conversion_rate = dice.log_between(0.04..0.13);
    let active_share = dice.between(0.5..0.85);
    let withheld_id_share = match app.platform {
        Platform::Android => dice.between(0.04..0.15),
        Platform::Ios => dice.between(0.5..0.75),
    };
    let mut countries: Vec<&CountryProfile> = COUNTRIES.iter().collect();
    dice.shuffle(&mut countries);
    countries.truncate(if plan.sites < 150 { 1 } else { dice.count(2..4) });
    let (start, length) = (start_of(plan), i64::from(plan.days) * DAY);
    let of_app = |purpose| Dice::new(plan.seed, purpose, app.number);
    let market = |country| Market {
        app,
        country,
        weight: dice.spread(0.4),
        delay: delay.varied(0.35, dice),
        conversion_rate: conversion_rate * dice.spread(0.25),
        active_share: (active_share * dice.spread(0.08)).min(0.92),
        withheld_id_share,
        cell_share: dice.between(0.25..0.6),
        ipv6_share: dice.between(0.1..0.4) * f64::from(!plan.ipv4_only),
        newest_chrome: newest_chrome(plan.start),
        models: popularity(app.platform, dice),
        releases: Releases::draw(start, start + length, &mut of_app("releases")),
        quirks: plan.messy_timing.then(|| Quirks::of_app(&mut of_app("quirks"))),
    };
    countries.into_iter().map(market).collect()
}

fn popularity(platform: Platform, dice: &mut Dice) -> Vec<(&'static Model, f64)> {
    let ranked = platform.models().iter().zip(4..);
    ranked.map(|(model, rank)| (model, dice.spread(0.5) / f64::from(rank))).collect()
}
