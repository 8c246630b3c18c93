//! Honest sites that are odd in their audience, or in one fact of their conduct.

use super::kind::SiteKind;
use super::period::Period;
use super::schedule::Schedule;
use super::site::Site;
use crate::catalog::handsets::Platform;
use crate::catalog::networks::COUNTRIES;
use crate::dice::Dice;

const ODDITIES: [SiteKind; 8] = [
    SiteKind::BrandSearch,
    SiteKind::Dayparted,
    SiteKind::Loyal,
    SiteKind::NextDay,
    SiteKind::OtherStore,
    SiteKind::PoorRetention,
    SiteKind::Push,
    SiteKind::SlowAudience,
];

/// The site as its kind has it. One that changes is two parts under one name.
pub(super) fn with_oddities<'w>(
    mut site: Site<'w>,
    period: &Period,
    dice: &mut Dice,
) -> Vec<Site<'w>> {
    match site.kind {
        SiteKind::Niche => narrow_the_audience(&mut site, dice),
        SiteKind::OddAndNiche => {
            narrow_the_audience(&mut site, dice);
            let oddity = dice.one_of(&ODDITIES);
            site.take_character(oddity, dice);
            take_oddity(&mut site, oddity, dice);
        }
        SiteKind::ShortCampaign => site.days = period.some_days(1..5, dice),
        SiteKind::NewAudience if period.days > 1 => {
            let turn = period.a_middle_day(dice);
            let mut later = site.split_off(f64::from(period.days - turn) / f64::from(period.days));
            (site.days, later.days) = (0..turn, turn..period.days);
            narrow_the_audience(&mut later, dice);
            return vec![site, later];
        }
        kind => take_oddity(&mut site, kind, dice),
    }
    vec![site]
}

fn take_oddity(site: &mut Site, oddity: SiteKind, dice: &mut Dice) {
    match oddity {
        SiteKind::Dayparted => site.schedule = Schedule::window(dice),
        SiteKind::Push => site.schedule = Schedule::bursts(dice),
        SiteKind::Loyal => {
            site.active_share = 1.0 - (1.0 - site.active_share) * dice.between(0.35..0.7);
            site.loyalty *= dice.between(1.3..1.8);
        }
        SiteKind::PoorRetention => site.loyalty *= dice.between(0.5..0.8),
        SiteKind::NextDay => site.delay = site.delay.put_off(dice),
        SiteKind::OtherStore if site.market.app.platform == Platform::Android => {
            site.other_store_share = dice.between(0.6..1.0);
        }
        _ => {}
    }
}

/// Other people: their handsets, language, city, connection and hours.
fn narrow_the_audience(site: &mut Site, dice: &mut Dice) {
    site.models.iter_mut().for_each(|(_, weight)| *weight *= dice.spread(1.5));
    site.language = dice.chance(0.4).then(|| dice.pick(&COUNTRIES).language);
    site.city = dice.chance(0.4).then(|| dice.count(0..10) as u8);
    site.cell_share = dice.between(0.02..0.9);
    site.schedule = Schedule::shifted(dice);
    site.delay = site.delay.varied(0.25, dice);
}
