//! One install, as a real user makes it.

use std::net::IpAddr;

use super::connection::{Connection, connect};
use super::origin::InstallOrigin;
use crate::catalog::handsets::{DrawnHandset, Platform};
use crate::catalog::networks::{COUNTRIES, CountryProfile};
use crate::dice::Dice;
use crate::units::{DAY, HOUR, MINUTE};
use crate::world::kind::SiteKind;
use crate::world::period::{Market, Period};
use crate::world::schedule::Schedule;
use crate::world::site::Site;
use crate::world::trick::{Script, Trick};

const BAD_REFERRER: &str = "https://go.popunder.example/";
const MAIL_DOMAINS: &[&str] = &["mail.example", "post.example", "inbox.example"];
pub(crate) const DISPOSABLE_DOMAINS: &[&str] =
    &["mailinator.com", "guerrillamail.com", "yopmail.com", "10minutemail.com"];

#[derive(Debug, Clone, Copy)]
pub(crate) enum Behaviour<'w> {
    Idle,
    Human,
    /// Does the steps that are paid for, at a human pace, and no more.
    GoalOnly,
    Canned(&'w Script),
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
    pub(crate) handset: DrawnHandset,
    pub(crate) connection: Connection,
    pub(crate) carrier: &'static str,
    pub(crate) click_ip: IpAddr,
    pub(crate) click_country: &'static CountryProfile,
    pub(crate) language: &'static str,
    pub(crate) crawler: Option<&'static str>,
    /// Set for a user who registers.
    pub(crate) mail_domain: Option<&'static str>,
    pub(crate) verification: &'static str,
    pub(crate) behaviour: Behaviour<'w>,
    pub(crate) origin: InstallOrigin,
    pub(crate) is_reinstall: bool,
    /// `None` for an honest install.
    pub(crate) trick: Option<&'w Trick>,
}

impl<'w> Install<'w> {
    pub(super) fn honest(site: &'w Site<'w>, period: &Period, time: i64, dice: &mut Dice) -> Self {
        let Market { country, app, withheld_id_share, .. } = *site.market;
        let (connection, carrier) = connect(site, period, dice);
        let model = dice.weighted(&site.models, |model| model.1).0;
        let abroad = dice.pick(&COUNTRIES);
        let active = dice.chance(site.active_share);
        let mail_domains = if dice.chance(0.01) { DISPOSABLE_DOMAINS } else { MAIL_DOMAINS };
        let verdicts = [("valid", 0.96), ("unknown", 0.03), ("missing", 0.008), ("invalid", 0.002)];
        Self {
            site,
            id: dice.bits(),
            time,
            arrival: period.arrival(time, dice),
            touch_time: None,
            download_time: time - site.delay.download_seconds(dice),
            has_store_times: app.platform == Platform::Android
                && !matches!(
                    site.kind,
                    SiteKind::Preload | SiteKind::MakerStore | SiteKind::InjectionNoStoreTimes
                )
                && dice.chance(0.9),
            click_id: dice.bits(),
            device_id: dice.bits(),
            advertising_id: if dice.chance(withheld_id_share) { 0 } else { dice.uuid() },
            handset: DrawnHandset::draw(model, site.market.newest_chrome, dice),
            connection,
            carrier,
            click_ip: if dice.chance(0.8) {
                connection.ip
            } else {
                connect(site, period, dice).0.ip
            },
            click_country: if dice.chance(0.008) { abroad } else { country },
            language: if dice.chance(0.06) { abroad.language } else { country.language },
            crawler: None,
            mail_domain: (active && dice.chance(0.4)).then(|| dice.one_of(mail_domains)),
            verification: dice.weighted(&verdicts, |verdict| verdict.1).0,
            behaviour: if active { Behaviour::Human } else { Behaviour::Idle },
            origin: InstallOrigin::default(),
            is_reinstall: false,
            trick: None,
        }
    }

    /// Sets when a real user touched the ad and began the download.
    pub(super) fn time_the_touch(&mut self, period: &Period, dice: &mut Dice) {
        let site = self.site;
        if site.is_organic() || site.kind == SiteKind::Preload {
            return;
        }
        let download = self.time - self.download_time;
        let wait = match site.kind {
            SiteKind::ViewThrough => (dice.unit().powf(1.8) * (DAY - download) as f64) as i64,
            _ => site.delay.wait_seconds(self.window(period) - download - MINUTE, dice),
        };
        let mut touch = self.download_time - wait - 1;
        if site.kind != SiteKind::ViewThrough && dice.chance(0.6) {
            // Downloaded at once, and opened later.
            self.download_time = self.download_time.min(touch + dice.whole(2..25));
        }
        if dice.chance(period.background.already_downloaded) {
            touch = self.time - dice.whole(2..14);
            self.download_time = touch - dice.whole(HOUR..6 * DAY);
        }
        let own_dice = &mut period.dice("quirks", self.id);
        let quirks = site.quirks.filter(|_| site.kind != SiteKind::ViewThrough);
        if let Some(seconds) = quirks.and_then(|quirks| quirks.draw(self.window(period), own_dice))
        {
            self.set_time_to_install(seconds, own_dice);
            touch = self.time - seconds;
            if own_dice.chance(0.6) {
                self.download_time = self.download_time.min(touch + own_dice.whole(2..25));
            }
        }
        // A campaign's schedule is that of its clicks, so it moves the installs by their delays.
        let delay = self.time - touch;
        let is_scheduled =
            site.fraud.is_none() && !matches!(site.schedule, Schedule::Rhythm { .. });
        if is_scheduled && self.time + delay < period.end() {
            (touch, self.time, self.download_time) =
                (self.time, self.time + delay, self.download_time + delay);
            self.arrival = period.arrival(self.time, own_dice);
        }
        self.touch_time = Some(match site.kind {
            SiteKind::MinuteTimes => touch - touch % MINUTE,
            _ => touch + site.clock_error,
        });
    }

    /// Draws what follows from the download, with dice of its own so that no other draw moves.
    pub(super) fn settle_origin(&mut self, period: &Period) {
        let dice = &mut period.dice("origin", self.id);
        self.origin = InstallOrigin::draw(self.site, self.download_time, dice);
        self.language = self.site.language.filter(|_| dice.chance(0.85)).unwrap_or(self.language);
        self.has_store_times &= self.site.other_store_share == 0.0;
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

    pub(crate) fn window(&self, period: &Period) -> i64 {
        let short = period.short_fingerprint_window && self.match_type() == "fingerprint";
        if short { DAY } else { period.window }
    }

    pub(crate) fn touch_type(&self) -> &'static str {
        match (self.touch_time, self.site.kind) {
            (None, _) => "",
            (_, SiteKind::ViewThrough) => "impression",
            _ => "click",
        }
    }

    pub(crate) fn was_clicked(&self) -> bool {
        self.touch_type() == "click"
    }

    pub(crate) fn match_type(&self) -> &'static str {
        match self.site.kind {
            _ if self.site.is_organic() => "",
            SiteKind::Preload => "",
            _ if self.advertising_id != 0 => "identifier",
            _ if self.has_store_times && self.site.kind != SiteKind::ViewThrough => "referrer",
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
        if self.crawler.is_some() { BAD_REFERRER } else { &self.site.names.referrer }
    }

    pub(crate) fn user_agent(&self) -> String {
        self.crawler.map_or_else(|| self.handset.user_agent(), str::to_owned)
    }
}
