//! Clicks. Those of devices that installed are held; the rest are drawn a chunk at a time.

use std::collections::HashMap;
use std::net::IpAddr;

use adsift_core::{Error, Result};
use rand_distr::weighted::WeightedAliasIndex;
use rayon::prelude::*;

use super::connection::connect;
use super::install::Install;
use crate::catalog::handsets::DrawnHandset;
use crate::catalog::networks::CountryProfile;
use crate::dice::Dice;
use crate::units::DAY;
use crate::world::period::{Market, Period};
use crate::world::schedule::second_of_day;
use crate::world::site::Site;
use crate::world::trick::Trick;

/// Also the size of a Parquet row group.
const ROWS_PER_CHUNK: u64 = 120_000;

#[derive(Clone, Copy)]
pub(crate) struct Click<'w> {
    pub(crate) site: &'w Site<'w>,
    pub(crate) id: u64,
    pub(crate) time: i64,
    pub(crate) ip: IpAddr,
    pub(crate) country: &'static CountryProfile,
    pub(crate) advertising_id: u128,
    /// The install that this device went on to make.
    install: Option<&'w Install<'w>>,
}

impl Click<'_> {
    pub(crate) fn referrer(&self) -> &str {
        let own = self.install.filter(|install| std::ptr::eq(install.site, self.site));
        own.map_or(&self.site.names.referrer, Install::referrer)
    }

    pub(crate) fn user_agent(&self) -> String {
        self.install.map_or_else(
            || {
                let dice = &mut Dice::new(self.id, "agent", 0);
                let model = dice.pick(&self.site.models).0;
                DrawnHandset::draw(model, self.site.market.newest_chrome, dice).user_agent()
            },
            Install::user_agent,
        )
    }
}

/// One day's clicks that led to no install.
struct ClickDay {
    clicks: u64,
    /// Picks an index into the sites. `None` when none sends a click.
    sites: Option<WeightedAliasIndex<f64>>,
}

pub(crate) struct Clicks<'w> {
    period: &'w Period,
    sites: &'w [Site<'w>],
    /// In order of time.
    held: Vec<Click<'w>>,
    days: Vec<ClickDay>,
}

impl<'w> Clicks<'w> {
    pub(crate) fn new(
        period: &'w Period,
        sites: &'w [Site<'w>],
        installs: &'w [Install<'w>],
        wanted: Option<u64>,
    ) -> Result<Self> {
        let held = clicks_of_installs(period, sites, installs);
        let spare = |site: &Site| {
            (site.clicks() - site.installs as f64).max(0.0) * f64::from(site.sends_clicks())
        };
        let natural: f64 = sites.iter().map(spare).sum();
        let scale =
            wanted.map_or(1.0, |all| all.saturating_sub(held.len() as u64) as f64 / natural);
        let day = |day: u32| {
            let daily = |site: &Site| {
                f64::from(site.days.contains(&day)) * spare(site) / site.days.len() as f64
            };
            let weights: Vec<f64> = sites.iter().map(daily).collect();
            let clicks = (weights.iter().sum::<f64>() * scale) as u64;
            let sites = (clicks > 0).then(|| WeightedAliasIndex::new(weights));
            Ok(ClickDay { clicks, sites: sites.transpose().map_err(Error::internal)? })
        };
        let days = (0..period.days).map(day).collect::<Result<_>>()?;
        Ok(Self { period, sites, held, days })
    }

    pub(crate) fn chunks_in(&self, day: u32) -> u64 {
        self.days[day as usize].clicks.div_ceil(ROWS_PER_CHUNK).max(1)
    }

    /// A day's chunks follow each other in time. The period's first also takes all earlier clicks.
    pub(crate) fn chunk(&self, day: u32, index: u64) -> Vec<Click<'w>> {
        let ClickDay { clicks: total, sites } = &self.days[day as usize];
        let chunks = self.chunks_in(day);
        let time_at = |part: f64| {
            let share = (index as f64 + part) / chunks as f64;
            self.period.start + i64::from(day) * DAY + second_of_day(share)
        };
        let from = if (day, index) == (0, 0) { i64::MIN } else { time_at(0.0) };
        let is_last = (day + 1, index + 1) == (self.period.days, chunks);
        let until = if is_last { i64::MAX } else { time_at(1.0) };
        let before = |time| self.held.partition_point(|click| click.time < time);
        let mut clicks = self.held[before(from)..before(until)].to_vec();
        if let Some(sites) = sites {
            let dice = &mut self.period.dice("clicks", u64::from(day) << 32 | index);
            let count = total / chunks + u64::from(index < total % chunks);
            clicks.extend((0..count).map(|row| {
                let time = time_at((row as f64 + dice.unit()) / count as f64);
                unconverted_click(&self.sites[dice.sample(sites)], time, self.period, dice)
            }));
        }
        clicks.sort_by_key(|click| click.time);
        clicks
    }
}

fn unconverted_click<'w>(
    site: &'w Site<'w>,
    time: i64,
    period: &Period,
    dice: &mut Dice,
) -> Click<'w> {
    let Market { country, withheld_id_share, .. } = *site.market;
    Click {
        site,
        id: dice.bits(),
        time,
        ip: connect(site, period, dice).0.ip,
        country,
        advertising_id: if dice.chance(withheld_id_share) { 0 } else { dice.uuid() },
        install: None,
    }
}

fn clicks_of_installs<'w>(
    period: &Period,
    sites: &'w [Site<'w>],
    installs: &'w [Install<'w>],
) -> Vec<Click<'w>> {
    let market_of = |site: &Site| (site.market.app.id, site.market.country.code);
    let mut rivals: HashMap<_, Vec<&Site>> = HashMap::new();
    for site in sites.iter().filter(|site| site.sends_clicks() && site.days == (0..period.days)) {
        // Larger sites reach more devices.
        let tickets = site.installs / 30;
        rivals.entry(market_of(site)).or_default().extend(std::iter::repeat_n(site, tickets));
    }
    let of_install = |install: &'w Install<'w>| {
        let rivals = rivals.get(&market_of(install.site)).map_or(&[][..], Vec::as_slice);
        clicks_of(install, rivals, &mut period.dice("touches", install.id))
    };
    let mut clicks: Vec<Click> = installs.par_iter().flat_map_iter(of_install).collect();
    clicks.par_sort_unstable_by_key(|click| (click.time, click.id));
    clicks
}

/// The credited click, the same site's earlier ones, and those of a site that lost the install.
fn clicks_of<'w>(
    install: &'w Install<'w>,
    rivals: &[&'w Site<'w>],
    dice: &mut Dice,
) -> Vec<Click<'w>> {
    let Some(touch) = install.touch_time.filter(|_| install.site.sends_clicks()) else {
        return Vec::new();
    };
    let credited = Click {
        site: install.site,
        id: install.click_id,
        time: touch,
        ip: install.click_ip,
        country: install.click_country,
        advertising_id: install.advertising_id,
        install: Some(install),
    };
    let mut clicks = vec![credited];
    let mut add_earlier = |site, from: i64, count: usize, gap: i64, dice: &mut Dice| {
        let mut time = from;
        for _ in 0..count {
            time -= dice.whole(gap * 3 / 4..gap * 5 / 4).max(1);
            clicks.push(Click { site, id: dice.bits(), time, ..credited });
        }
    };
    let (repeats, gap) = repeats_under(install.trick, dice);
    add_earlier(install.site, touch, repeats, gap, dice);
    let rival_chance = match install.trick {
        Some(Trick::Injection { .. }) => 0.5,
        Some(_) => 0.0,
        None => 0.12,
    };
    if !rivals.is_empty() && dice.chance(rival_chance) {
        let rival = dice.one_of(rivals);
        let (repeats, gap) = repeats_under(rival.fraud.as_ref().map(|fraud| &fraud.trick), dice);
        add_earlier(rival, touch.min(install.download_time), 1 + repeats, gap, dice);
    }
    clicks
}

/// How many more times a site clicked for one device, and about how many seconds apart.
fn repeats_under(trick: Option<&Trick>, dice: &mut Dice) -> (usize, i64) {
    match trick {
        Some(Trick::Spam { interval, repeats }) => {
            (dice.count(repeats / 2..repeats * 3 / 2 + 1), interval.unwrap_or(DAY))
        }
        _ => ((dice.exponential() * 0.5) as usize, dice.log_between(5.0..DAY as f64) as i64),
    }
}
