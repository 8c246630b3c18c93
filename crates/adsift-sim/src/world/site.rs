//! Sites: who they belong to, how large they are and how their real users behave.

use std::net::{IpAddr, Ipv4Addr};
use std::ops::Range;

use super::delay::{Delay, Quirks};
use super::kind::SiteKind;
use super::period::{Market, Period};
use super::schedule::Schedule;
use super::trick::{Fraud, Venue};
use crate::catalog::handsets::Model;
use crate::catalog::networks::{AddressRange, Provider};
use crate::dice::Dice;

const NETWORKS: &[&str] =
    &["Alder Ads", "Birchwood Media", "Cobalt Reach", "Dunlin Mobile", "Emberline", "Foxglove DSP"];
/// It reports its own installs and shares no clicks.
const SELF_REPORTING_NETWORK: &str = "Garden Social";
const CAMPAIGN_THEMES: &[&str] = &["launch", "evergreen", "video", "weekend"];
const SITE_TOPICS: &[&str] =
    &["news", "weather", "recipes", "chess", "radio", "scores", "comics", "maps", "quiz", "torch"];

/// How a site's real users reach the internet.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Access {
    Usual,
    Masked(Mask),
    CarrierNat { carrier: &'static Provider, pool: usize, share: f64 },
    Campus { subnet: AddressRange, share: f64 },
    Relay { share: f64 },
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Mask {
    Constant,
    ZeroedTail,
}

impl Mask {
    pub(crate) fn apply(self, ip: IpAddr) -> IpAddr {
        match (self, ip) {
            (Self::Constant, _) => Ipv4Addr::new(1, 1, 1, 1).into(),
            (Self::ZeroedTail, IpAddr::V4(ip)) => IpAddr::V4((ip.to_bits() >> 8 << 8).into()),
            (Self::ZeroedTail, IpAddr::V6(ip)) => IpAddr::V6((ip.to_bits() >> 64 << 64).into()),
        }
    }
}

/// The names of a paid source.
#[derive(Clone, Default)]
pub(crate) struct SiteNames {
    pub(crate) publisher: &'static str,
    pub(crate) tracker: String,
    pub(crate) site: String,
    pub(crate) referrer: String,
}

/// A paid names, or a market's organic users, whose names are all empty. One whose traffic
/// changes, or has a fraud with its own hours, is several of these under one name.
#[derive(Clone)]
pub(crate) struct Site<'w> {
    pub(crate) market: &'w Market,
    pub(crate) names: SiteNames,
    pub(crate) kind: SiteKind,
    pub(crate) installs: usize,
    pub(crate) conversion_rate: f64,
    pub(crate) cost_cents: i64,
    pub(crate) delay: Delay,
    pub(crate) active_share: f64,
    pub(crate) cell_share: f64,
    /// Scales the shares of VPN and rooted users, since audiences differ.
    pub(crate) oddness: f64,
    pub(crate) access: Access,
    pub(crate) models: Vec<(&'static Model, f64)>,
    /// How far the network's clock runs ahead, in seconds.
    pub(crate) clock_error: i64,
    pub(crate) days: Range<u32>,
    pub(crate) schedule: Schedule,
    pub(crate) quirks: Option<Quirks>,
    /// Scales the chance that a user comes back on a later day.
    pub(crate) loyalty: f64,
    pub(crate) other_store_share: f64,
    /// Those of most of its users, where it has such an audience.
    pub(crate) language: Option<&'static str>,
    pub(crate) city: Option<u8>,
    pub(crate) fraud: Option<Fraud>,
}

impl<'w> Site<'w> {
    pub(super) fn organic(period: &Period, market: &'w Market, installs: usize) -> Self {
        Self {
            market,
            names: SiteNames::default(),
            kind: SiteKind::Plain,
            installs,
            conversion_rate: market.conversion_rate,
            cost_cents: 0,
            delay: market.delay,
            active_share: market.active_share,
            cell_share: market.cell_share,
            oddness: 1.0,
            access: Access::Usual,
            models: market.models.clone(),
            clock_error: 0,
            days: 0..period.days,
            schedule: Schedule::USUAL,
            quirks: None,
            loyalty: 1.0,
            other_store_share: 0.0,
            language: None,
            city: None,
            fraud: None,
        }
    }

    pub(super) fn paid(period: &'w Period, kind: SiteKind, installs: usize, number: usize) -> Self {
        let dice = &mut period.dice("site", number as u64);
        let market = dice.weighted(&period.markets, |market| {
            market.weight * f64::from(kind.exists_on(market.app.platform))
        });
        let tastes =
            market.models.iter().map(|&(model, weight)| (model, weight * dice.spread(0.35)));
        let mut site = Self {
            models: tastes.collect(),
            names: draw_names(market, kind, number, dice),
            kind,
            conversion_rate: (market.conversion_rate * dice.spread(0.55)).min(0.33),
            cost_cents: 5 + (market.country.price * dice.spread(0.3) * 100.0) as i64,
            delay: market.delay.varied(0.35, dice),
            active_share: (market.active_share * dice.spread(0.1)).min(0.95),
            cell_share: (market.cell_share * dice.spread(0.2)).min(0.85),
            oddness: dice.spread(0.4),
            ..Self::organic(period, market, installs)
        };
        site.take_character(kind, dice);
        site.fraud = Fraud::draw(&site.venue(), dice);
        let dice = &mut period.dice("conduct", number as u64);
        site.loyalty = dice.spread(0.2);
        site.quirks = market.quirks.map(|quirks| quirks.varied(dice));
        site
    }

    /// Makes the site what the kind says, as far as real users and click volume go.
    pub(super) fn take_character(&mut self, kind: SiteKind, dice: &mut Dice) {
        let country = self.market.country;
        match kind {
            SiteKind::Banner => self.conversion_rate = dice.log_between(0.002..0.012),
            SiteKind::BrandSearch => {
                self.conversion_rate = dice.between(0.35..0.75);
                self.delay = self.delay.hurried(dice);
            }
            SiteKind::Campus => {
                let subnet = country.university.subnet(dice.bits() as u32);
                self.access = Access::Campus { subnet, share: dice.between(0.1..0.35) };
            }
            SiteKind::CarrierNat => {
                let (carrier, pool) = (dice.pick(country.carriers), dice.count(12..120));
                self.access = Access::CarrierNat { carrier, pool, share: dice.between(0.7..1.0) };
            }
            SiteKind::LateStart => self.days.start = self.days.end - 1,
            SiteKind::MakerStore | SiteKind::Preload => {
                let maker = dice.weighted(&self.models, |model| model.1).0.maker;
                self.models.retain(|(model, _)| model.maker == maker);
            }
            SiteKind::MaskedIp => {
                self.access = Access::Masked(dice.one_of(&[Mask::Constant, Mask::ZeroedTail]));
            }
            SiteKind::PoorRetention => self.active_share *= dice.between(0.5..0.75),
            SiteKind::Relay => self.access = Access::Relay { share: dice.between(0.35..0.9) },
            SiteKind::SlowAudience => self.delay = self.delay.slowed(dice),
            SiteKind::WrongClock => self.clock_error = dice.whole(45..600),
            _ => {}
        }
    }

    pub(super) fn venue(&self) -> Venue<'_> {
        Venue {
            kind: self.kind,
            installs: self.installs,
            market: self.market,
            models: &self.models,
        }
    }

    pub(crate) fn is_organic(&self) -> bool {
        self.names.site.is_empty()
    }

    pub(crate) fn sends_clicks(&self) -> bool {
        !self.is_organic() && self.kind.sends_clicks()
    }

    /// What the site sends for its installs: real users' clicks, and the fraud's.
    pub(crate) fn clicks(&self) -> f64 {
        let honest = 1.0 / self.conversion_rate;
        let per_install = self.fraud.as_ref().map_or(honest, |fraud| {
            fraud.share / fraud.conversion_rate + (1.0 - fraud.share) * honest
        });
        self.installs as f64 * per_install
    }

    /// Moves a share of the installs into a second part of the same site.
    pub(super) fn split_off(&mut self, share: f64) -> Self {
        let installs = (self.installs as f64 * share).round() as usize;
        self.installs -= installs;
        Self { installs, ..self.clone() }
    }

    /// Another site of the same market, in any network.
    pub(super) fn sibling(&self, number: usize, installs: usize, dice: &mut Dice) -> Self {
        let site = format!("{}-{number}", self.names.site);
        let referrer = format!("https://{site}.example/");
        let names =
            SiteNames { publisher: dice.one_of(NETWORKS), site, referrer, ..self.names.clone() };
        Self { names, installs, delay: self.market.delay.varied(0.35, dice), ..self.clone() }
    }

    /// Spreads the site's installs over ids that are each too small to test.
    pub(super) fn rotated(mut self, dice: &mut Dice) -> Vec<Self> {
        if dice.chance(0.7) {
            self.names.tracker = format!("{}-{}", self.names.tracker, dice.count(2..100));
        }
        let mut parts = Vec::new();
        while self.installs > 0 {
            let mut part = Self { installs: dice.count(2..10).min(self.installs), ..self.clone() };
            part.names.site = format!("{:010x}", dice.bits() >> 24);
            self.installs -= part.installs;
            parts.push(part);
        }
        parts
    }
}

fn draw_names(market: &Market, kind: SiteKind, number: usize, dice: &mut Dice) -> SiteNames {
    // Fraud gathers in some networks, though none is free of it or has nothing else.
    let among = if kind.is_honest() || dice.chance(0.3) { NETWORKS } else { &NETWORKS[3..] };
    let network = dice.one_of(among);
    let themes = &CAMPAIGN_THEMES[..(1 + number / 400).min(CAMPAIGN_THEMES.len())];
    let country = market.country.code.to_lowercase();
    let topic = dice.pick(SITE_TOPICS);
    // Numbers are dealt in no order of kind, and scrambled so that they do not look it either.
    let site = format!("{topic}-{}", 1000 + (number ^ 0x2a5));
    SiteNames {
        publisher: if kind == SiteKind::NoClickRows { SELF_REPORTING_NETWORK } else { network },
        tracker: format!("{}-{country}-{}", market.app.short_name, dice.pick(themes)),
        referrer: format!("https://{site}.example/"),
        site,
    }
}
