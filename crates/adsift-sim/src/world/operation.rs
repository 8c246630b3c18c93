//! Fraud with hours, days or sites of its own. It is a part of each site that hosts it.

use std::ops::Range;

use super::habit::FraudHabit;
use super::kind::SiteKind;
use super::period::Period;
use super::schedule::Schedule;
use super::site::Site;
use super::trick::{Fraud, Trick, Venue};
use crate::dice::Dice;

const LATE_TRICKS: [SiteKind; 5] = [
    SiteKind::ClickSpam,
    SiteKind::Datacenter,
    SiteKind::DeviceFarm,
    SiteKind::TwoHabits,
    SiteKind::ThreeHabits,
];

/// The site's real users and its fraud, as parts under one name, or under many for a ring.
pub(super) fn with_operation<'w>(
    mut site: Site<'w>,
    period: &Period,
    dice: &mut Dice,
) -> Vec<Site<'w>> {
    let all_days = site.days.clone();
    let (days, share_then, trick) = match site.kind {
        SiteKind::TwoHabits | SiteKind::ThreeHabits => {
            (all_days, dice.between(0.4..0.95), site.kind)
        }
        SiteKind::TurnsBad => (
            period.a_middle_day(dice)..period.days,
            dice.between(0.6..0.95),
            dice.one_of(&LATE_TRICKS),
        ),
        SiteKind::Raided => {
            (period.some_days(2..4, dice), dice.between(0.4..0.7), dice.one_of(&LATE_TRICKS[1..]))
        }
        SiteKind::RotatingHabits => {
            return commit_to(site, SiteKind::ThreeHabits, all_days, dice).rotated(dice);
        }
        SiteKind::Ring => return ring(&site, dice),
        _ => return vec![site],
    };
    let fakes = share_then / (1.0 - share_then) * days.len() as f64;
    let fraud = site.split_off(fakes / (fakes + f64::from(period.days)));
    vec![site, commit_to(fraud, trick, days, dice)]
}

/// The fake organic installs that go with these real ones, so that they are `share` of both.
pub(super) fn padding<'w>(organic: &Site<'w>, share: f64, dice: &mut Dice) -> Site<'w> {
    let installs = (organic.installs as f64 * share / (1.0 - share)) as usize;
    let trick = dice.one_of(&LATE_TRICKS[1..]);
    commit_to(Site { installs, ..organic.clone() }, trick, organic.days.clone(), dice)
}

/// Makes every install of the part one of a trick's.
fn commit_to<'w>(
    mut part: Site<'w>,
    kind: SiteKind,
    days: Range<u32>,
    dice: &mut Dice,
) -> Site<'w> {
    let fraud = match kind {
        SiteKind::TwoHabits | SiteKind::ThreeHabits => {
            let count = if kind == SiteKind::TwoHabits { 2 } else { 3 };
            let habits = FraudHabit::draw(count, part.market.app.platform, dice);
            let kept = habits.iter().find_map(|habit| match habit {
                FraudHabit::Keeps(schedule) => Some(*schedule),
                _ => None,
            });
            part.schedule = kept.unwrap_or(Schedule::USUAL);
            Some(Fraud::lifelike(Trick::Routine { habits }, part.conversion_rate))
        }
        _ => Fraud::draw(&Venue { kind, ..part.venue() }, dice),
    };
    Site { days, fraud: fraud.map(|fraud| Fraud { share: 1.0, ..fraud }), ..part }
}

/// One farm, behind a few installs at each of many small sites of several networks.
fn ring<'w>(first: &Site<'w>, dice: &mut Dice) -> Vec<Site<'w>> {
    let members = dice.count(6..15);
    let farm = Fraud::lifelike(Trick::small_farm(&first.venue(), dice), first.conversion_rate);
    let member = |number: usize| {
        let mut site = first.sibling(number, first.installs.div_ceil(members), dice);
        let fakes = site.split_off(dice.between(0.12..0.35));
        [site, Site { fraud: Some(farm.clone()), ..fakes }]
    };
    (0..members).flat_map(member).collect()
}
