//! The traces that each trick leaves on an install.

use super::install::{Behaviour, DISPOSABLE_DOMAINS, Install};
use crate::catalog::handsets::{CRAWLERS, DrawnHandset};
use crate::dice::Dice;
use crate::world::habit::FraudHabit;
use crate::world::period::Period;
use crate::world::trick::{Fraud, Trick};

/// Turns a real user's install into one of this fraud's.
pub(super) fn commit<'w>(
    fraud: &'w Fraud,
    install: &mut Install<'w>,
    period: &Period,
    dice: &mut Dice,
) {
    install.trick = Some(&fraud.trick);
    install.origin.is_referred &= !fraud.trick.steals();
    if let Some(script) = &fraud.script {
        install.behaviour = Behaviour::Canned(script);
    } else if !dice.chance(fraud.effort) {
        (install.behaviour, install.mail_domain) = (Behaviour::Idle, None);
    }
    apply(&fraud.trick, install, period, dice);
}

fn apply(trick: &Trick, install: &mut Install, period: &Period, dice: &mut Dice) {
    match trick {
        Trick::Spam { interval, .. } => {
            let span = interval.unwrap_or(install.window(period));
            // In real logs spam declines: devices that are in use get clicked for more often.
            let is_recent = install.site.quirks.is_some() && dice.chance(0.4);
            let seconds = if is_recent {
                dice.log_between(15.0..span as f64) as i64
            } else {
                dice.whole(15..span)
            };
            install.set_time_to_install(seconds, dice);
        }
        Trick::Injection { median } => {
            let touch = install.time - 1 - (median * dice.spread(0.55)) as i64;
            install.touch_time = Some(touch);
            install.download_time = touch - install.site.delay.download_seconds(dice);
        }
        Trick::Hosted { blocks } => install.connect_through(dice.pick(blocks).address(dice)),
        Trick::Farm { subnets, hosts, handsets, ids } => {
            install.connect_through(dice.pick(subnets).nth(1 + dice.count(0..*hosts) as u32));
            install.handset = dice.one_of(handsets);
            reuse_id(install, ids, dice);
        }
        Trick::Spoof { ids } => reuse_id(install, ids, dice),
        Trick::Scripted { waits, jitter } => {
            let wait = dice.pick(waits) * dice.spread(*jitter);
            install.set_time_to_install(wait as i64, dice);
        }
        Trick::Tampered { .. } => {}
        Trick::Emulator { models } => {
            install.handset =
                DrawnHandset::draw(dice.one_of(models), install.site.market.newest_chrome, dice);
            (install.connection.cell, install.carrier) = (false, "Android");
        }
        Trick::BadSignature { verdict } => install.verification = verdict,
        Trick::Routine { habits } => habits.iter().for_each(|&habit| follow(habit, install, dice)),
        Trick::Crawler => install.crawler = Some(dice.one_of(CRAWLERS)),
        Trick::DisposableEmail => install.mail_domain = Some(dice.one_of(DISPOSABLE_DOMAINS)),
        Trick::GeoSpoof { origin } => {
            install.click_ip = dice.pick(origin.broadband).ipv4.address(dice);
            (install.click_country, install.language) = (origin, origin.language);
            install.carrier = dice.pick(origin.carriers).name;
        }
        Trick::OldBrowser { versions } => install.handset.chrome = dice.one_of(versions),
    }
}

fn follow(habit: FraudHabit, install: &mut Install, dice: &mut Dice) {
    match habit {
        // The site's part has the schedule, and drew the time by it.
        FraudHabit::Keeps(_) => {}
        FraudHabit::Timer { .. } if install.touch_time.is_none() => {}
        FraudHabit::Timer { median, sigma } => {
            install.set_time_to_install((median * dice.spread(sigma)) as i64, dice)
        }
        FraudHabit::OldCopy { release } => install.origin.release = release,
        FraudHabit::Sideloads => (install.origin.installer, install.has_store_times) = ("", false),
        FraudHabit::FactorySystem => install.handset = install.handset.as_sold(),
        FraudHabit::Idle { active_share } if dice.chance(active_share) => {}
        FraudHabit::Idle { .. } => {
            (install.behaviour, install.mail_domain) = (Behaviour::Idle, None)
        }
        FraudHabit::GoalOnly => install.behaviour = Behaviour::GoalOnly,
    }
}

fn reuse_id(install: &mut Install, ids: &[u128], dice: &mut Dice) {
    if !ids.is_empty() {
        install.advertising_id = dice.one_of(ids);
    }
}
