//! Installs. Each starts as a real user's, and a fraudulent site's trick then alters its share.

use std::net::IpAddr;

use rayon::prelude::*;

use crate::activity::Behaviour;
use crate::catalog::handsets::{Handset, Platform};
use crate::catalog::networks::{COUNTRIES, Country, PRIVATE_RELAY, TOR_EXITS, VPNS};
use crate::dice::Dice;
use crate::kind::Kind;
use crate::site::{Access, Site};
use crate::trick::Trick;
use crate::week::{Market, Week, second_of_day};
use crate::{DAY, HOUR, MINUTE};

/// How many public addresses a carrier's subscribers in one market come from.
const CARRIER_POOL: usize = 12_000;
const BAD_REFERRER: &str = "https://go.popunder.example/";
const MAIL_DOMAINS: &[&str] = &["mail.example", "post.example", "inbox.example"];
pub(crate) const DISPOSABLE_DOMAINS: &[&str] =
    &["mailinator.com", "guerrillamail.com", "yopmail.com", "10minutemail.com"];

#[derive(Debug, Clone, Copy)]
pub(crate) struct Connection {
    pub(crate) ip: IpAddr,
    pub(crate) cell: bool,
    pub(crate) vpn: bool,
}

impl Connection {
    pub(crate) fn wifi(ip: IpAddr) -> Self {
        Self { ip, cell: false, vpn: false }
    }
}

pub(crate) struct Install<'w> {
    pub(crate) site: &'w Site<'w>,
    pub(crate) id: u64,
    pub(crate) time: i64,
    pub(crate) arrival: u32,
    pub(crate) touch_time: Option<i64>,
    /// When the download began. Only `has_store_times` puts it in the log.
    pub(crate) download_time: i64,
    pub(crate) has_store_times: bool,
    pub(crate) click_id: u64,
    pub(crate) device_id: u64,
    /// Zero when withheld.
    pub(crate) advertising_id: u128,
    pub(crate) handset: Handset,
    pub(crate) connection: Connection,
    pub(crate) carrier: &'static str,
    pub(crate) click_ip: IpAddr,
    pub(crate) click_country: &'static Country,
    pub(crate) language: &'static str,
    pub(crate) crawler: Option<&'static str>,
    /// Set for a user who registers.
    pub(crate) mail_domain: Option<&'static str>,
    pub(crate) verification: &'static str,
    pub(crate) behaviour: Behaviour<'w>,
    pub(crate) is_reinstall: bool,
    /// `None` for an honest install.
    pub(crate) trick: Option<&'w Trick>,
}

impl<'w> Install<'w> {
    fn honest(site: &'w Site<'w>, week: &Week, time: i64, dice: &mut Dice) -> Self {
        let Market { country, app, withheld_id_share, .. } = *site.market;
        let (connection, carrier) = connect(site, week, dice);
        let model = dice.weighted(&site.models, |model| model.1).0;
        let abroad = dice.pick(&COUNTRIES);
        let active = dice.chance(site.active_share);
        let mail_domains = if dice.chance(0.01) { DISPOSABLE_DOMAINS } else { MAIL_DOMAINS };
        let verdicts = [("valid", 0.96), ("unknown", 0.03), ("missing", 0.008), ("invalid", 0.002)];
        Self {
            site,
            id: dice.bits(),
            time,
            arrival: week.arrival(time, dice),
            touch_time: None,
            download_time: time - site.delay.download_seconds(dice),
            has_store_times: app.platform == Platform::Android
                && !matches!(
                    site.kind,
                    Kind::Preload | Kind::MakerStore | Kind::InjectionNoStoreTimes
                )
                && dice.chance(0.9),
            click_id: dice.bits(),
            device_id: dice.bits(),
            advertising_id: if dice.chance(withheld_id_share) { 0 } else { dice.uuid() },
            handset: Handset::draw(model, site.market.newest_chrome, dice),
            connection,
            carrier,
            click_ip: if dice.chance(0.8) { connection.ip } else { connect(site, week, dice).0.ip },
            click_country: if dice.chance(0.008) { abroad } else { country },
            language: if dice.chance(0.06) { abroad.language } else { country.language },
            crawler: None,
            mail_domain: (active && dice.chance(0.4)).then(|| dice.one_of(mail_domains)),
            verification: dice.weighted(&verdicts, |verdict| verdict.1).0,
            behaviour: if active { Behaviour::Human } else { Behaviour::Idle },
            is_reinstall: false,
            trick: None,
        }
    }

    /// Sets when a real user touched the ad and began the download.
    fn time_the_touch(&mut self, week: &Week, dice: &mut Dice) {
        let site = self.site;
        if site.is_organic() || site.kind == Kind::Preload {
            return;
        }
        let download = self.time - self.download_time;
        let wait = match site.kind {
            Kind::ViewThrough => (dice.unit().powf(1.8) * (DAY - download) as f64) as i64,
            _ => site.delay.wait_seconds(self.window(week) - download - MINUTE, dice),
        };
        let mut touch = self.download_time - wait - 1;
        if site.kind != Kind::ViewThrough && dice.chance(0.6) {
            // Downloaded at once, and opened later.
            self.download_time = self.download_time.min(touch + dice.whole(2..25));
        }
        if dice.chance(week.background.already_downloaded) {
            touch = self.time - dice.whole(2..14);
            self.download_time = touch - dice.whole(HOUR..6 * DAY);
        }
        self.touch_time = Some(match site.kind {
            Kind::MinuteTimes => touch - touch % MINUTE,
            _ => touch + site.clock_error,
        });
    }

    /// Moves the touch, and keeps the download after it.
    pub(crate) fn set_time_to_install(&mut self, seconds: i64, dice: &mut Dice) {
        let download = self.site.delay.download_seconds(dice);
        self.touch_time = Some(self.time - seconds);
        self.download_time = self.time - download.min(seconds - 1).max(0);
    }

    pub(crate) fn connect_through(&mut self, ip: IpAddr) {
        self.connection = Connection::wifi(ip);
        self.click_ip = ip;
    }

    pub(crate) fn window(&self, week: &Week) -> i64 {
        let short = week.short_fingerprint_window && self.match_type() == "fingerprint";
        if short { DAY } else { week.window }
    }

    pub(crate) fn touch_type(&self) -> &'static str {
        match (self.touch_time, self.site.kind) {
            (None, _) => "",
            (_, Kind::ViewThrough) => "impression",
            _ => "click",
        }
    }

    pub(crate) fn was_clicked(&self) -> bool {
        self.touch_type() == "click"
    }

    pub(crate) fn match_type(&self) -> &'static str {
        match self.site.kind {
            _ if self.site.is_organic() => "",
            Kind::Preload => "",
            _ if self.advertising_id != 0 => "identifier",
            _ if self.has_store_times && self.site.kind != Kind::ViewThrough => "referrer",
            _ => "fingerprint",
        }
    }

    /// When the store's page opened: just before the download, and never before an honest touch.
    pub(crate) fn store_click_time(&self) -> i64 {
        let looked = self.download_time - 1 - (self.id % 20) as i64;
        match self.touch_time {
            Some(touch) if touch <= self.download_time => looked.max(touch),
            _ => looked,
        }
    }

    pub(crate) fn referrer(&self) -> &str {
        if self.crawler.is_some() { BAD_REFERRER } else { &self.site.source.referrer }
    }

    pub(crate) fn user_agent(&self) -> String {
        self.crawler.map_or_else(|| self.handset.user_agent(), str::to_owned)
    }
}

/// A real user's connection, and the carrier of their SIM.
pub(crate) fn connect(site: &Site, week: &Week, dice: &mut Dice) -> (Connection, &'static str) {
    let country = site.market.country;
    let sim = dice.pick(country.carriers);
    let connection = match site.access {
        Access::CarrierNat { carrier, pool, share } if dice.chance(share) => {
            let ip = carrier.gateway(pool, dice);
            return (Connection { ip, cell: true, vpn: false }, carrier.name);
        }
        Access::Campus { subnet, share } if dice.chance(share) => {
            Connection::wifi(subnet.nth(dice.count(1..30) as u32))
        }
        Access::Relay { share } if dice.chance(share) => {
            let ip = dice.pick(PRIVATE_RELAY).address(dice);
            Connection { ip, cell: dice.chance(site.cell_share), vpn: false }
        }
        _ => {
            let cell = dice.chance(site.cell_share);
            let provider = if cell { sim } else { dice.pick(country.broadband) };
            let vpn = dice.chance(week.background.vpn * site.oddness);
            let ip = match dice.unit() {
                luck if vpn && luck < 0.005 => dice.pick(TOR_EXITS).address(dice),
                _ if vpn => dice.pick(VPNS).address(dice),
                luck if !cell && luck < week.background.campus => {
                    country.university.subnet(1).nth(dice.count(1..9) as u32)
                }
                _ if dice.chance(site.market.ipv6_share) => provider.ipv6_address(dice),
                _ if cell => provider.gateway(CARRIER_POOL, dice),
                _ => provider.ipv4.address(dice),
            };
            Connection { ip, cell, vpn }
        }
    };
    match site.access {
        Access::Masked(mask) => {
            (Connection { ip: mask.apply(connection.ip), ..connection }, sim.name)
        }
        _ => (connection, sim.name),
    }
}

fn draw_time(site: &Site, week: &Week, dice: &mut Dice) -> i64 {
    let day = dice.whole(i64::from(site.first_day(week))..i64::from(week.days));
    let local = second_of_day(dice.unit()) + 4 * HOUR;
    let second = (local - site.market.country.utc_offset_hours * HOUR).rem_euclid(DAY);
    week.start + day * DAY + second
}

fn installs_of<'w>(site: &'w Site<'w>, week: &Week, dice: &mut Dice) -> Vec<Install<'w>> {
    let mut installs: Vec<Install> = Vec::with_capacity(site.installs);
    for _ in 0..site.installs {
        let fraud = site.fraud.as_ref().filter(|fraud| dice.chance(fraud.share));
        let returning = installs.last().filter(|earlier| {
            fraud.is_none() && earlier.trick.is_none() && dice.chance(week.background.reinstalls)
        });
        let time = match returning {
            Some(earlier) => dice.whole(earlier.time..week.end()),
            None => draw_time(site, week, dice),
        };
        let mut install = Install::honest(site, week, time, dice);
        if let Some(earlier) = returning {
            install.advertising_id = earlier.advertising_id;
            install.handset = earlier.handset;
            (install.connection, install.carrier) = (earlier.connection, earlier.carrier);
            install.is_reinstall = true;
        }
        install.time_the_touch(week, dice);
        if let Some(fraud) = fraud {
            fraud.commit(&mut install, week, dice);
        }
        installs.push(install);
    }
    installs
}

/// Every install, in order of time.
pub(crate) fn draw_installs<'w>(week: &Week, sites: &'w [Site<'w>]) -> Vec<Install<'w>> {
    let of_site =
        |(number, site)| installs_of(site, week, &mut week.dice("installs", number as u64));
    let mut installs: Vec<Install> = sites.par_iter().enumerate().flat_map_iter(of_site).collect();
    installs.par_sort_unstable_by_key(|install| (install.time, install.id));
    installs
}
