//! Draws the installs. Each starts as a real user's, and a site's trick then alters its share.

use rayon::prelude::*;

use super::fraud::commit;
use super::install::Install;
use crate::dice::Dice;
use crate::units::{DAY, HOUR};
use crate::world::period::Period;
use crate::world::site::Site;

fn draw_time(site: &Site, period: &Period, dice: &mut Dice) -> i64 {
    let day = dice.whole(i64::from(site.days.start)..i64::from(site.days.end));
    let local = site.schedule.draw_second(day, dice);
    let second = (local - site.market.country.utc_offset_hours * HOUR).rem_euclid(DAY);
    period.start + day * DAY + second
}

fn installs_of<'w>(site: &'w Site<'w>, period: &Period, dice: &mut Dice) -> Vec<Install<'w>> {
    let mut installs: Vec<Install> = Vec::with_capacity(site.installs);
    for _ in 0..site.installs {
        let fraud = site.fraud.as_ref().filter(|fraud| dice.chance(fraud.share));
        let returning = installs.last().filter(|earlier| {
            fraud.is_none() && earlier.trick.is_none() && dice.chance(period.background.reinstalls)
        });
        let time = match returning {
            Some(earlier) => dice.whole(earlier.time..period.end()),
            None => draw_time(site, period, dice),
        };
        let mut install = Install::honest(site, period, time, dice);
        if let Some(earlier) = returning {
            install.advertising_id = earlier.advertising_id;
            install.handset = earlier.handset;
            (install.connection, install.carrier) = (earlier.connection, earlier.carrier);
            install.is_reinstall = true;
        }
        install.time_the_touch(period, dice);
        install.settle_origin(period);
        if let Some(fraud) = fraud {
            commit(fraud, &mut install, period, dice);
        }
        installs.push(install);
    }
    installs
}

/// Every install, in order of time.
pub(crate) fn draw_installs<'w>(period: &Period, sites: &'w [Site<'w>]) -> Vec<Install<'w>> {
    let of_site =
        |(number, site)| installs_of(site, period, &mut period.dice("installs", number as u64));
    let mut installs: Vec<Install> = sites.par_iter().enumerate().flat_map_iter(of_site).collect();
    installs.par_sort_unstable_by_key(|install| (install.time, install.id));
    installs
}
