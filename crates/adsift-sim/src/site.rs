//! Sites: who they belong to, how large they are and how their real users behave.

use std::net::{IpAddr, Ipv4Addr};

use crate::catalog::handsets::Model;
use crate::catalog::networks::{Block, Provider};
use crate::delay::Delay;
use crate::dice::Dice;
use crate::kind::Kind;
use crate::plan::Plan;
use crate::trick::Fraud;
use crate::week::{Market, Week};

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
    Campus { subnet: Block, share: f64 },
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
pub(crate) struct Source {
    pub(crate) publisher: &'static str,
    pub(crate) tracker: String,
    pub(crate) site: String,
    pub(crate) referrer: String,
}

/// A paid source, or a market's organic users, whose names are all empty.
#[derive(Clone)]
pub(crate) struct Site<'w> {
    pub(crate) market: &'w Market,
    pub(crate) source: Source,
    pub(crate) kind: Kind,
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
    pub(crate) fraud: Option<Fraud>,
}

impl<'w> Site<'w> {
    fn organic(market: &'w Market, installs: usize) -> Self {
        Self {
            market,
            source: Source::default(),
            kind: Kind::Plain,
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
            fraud: None,
        }
    }

    fn paid(week: &'w Week, kind: Kind, installs: usize, number: usize) -> Self {
        let dice = &mut week.dice("site", number as u64);
        let market = dice.weighted(&week.markets, |market| {
            market.weight * f64::from(kind.exists_on(market.app.platform))
        });
        let tastes =
            market.models.iter().map(|&(model, weight)| (model, weight * dice.spread(0.35)));
        let mut site = Self {
            models: tastes.collect(),
            source: name_source(market, kind, number, dice),
            kind,
            conversion_rate: (market.conversion_rate * dice.spread(0.55)).min(0.33),
            cost_cents: 5 + (market.country.price * dice.spread(0.3) * 100.0) as i64,
            delay: market.delay.varied(0.35, dice),
            active_share: (market.active_share * dice.spread(0.1)).min(0.95),
            cell_share: (market.cell_share * dice.spread(0.2)).min(0.85),
            oddness: dice.spread(0.4),
            ..Self::organic(market, installs)
        };
        site.take_character(dice);
        site.fraud = Fraud::draw(&site, dice);
        site
    }

    /// Makes the site what its kind says, as far as real users and click volume go.
    fn take_character(&mut self, dice: &mut Dice) {
        let country = self.market.country;
        match self.kind {
            Kind::Banner => self.conversion_rate = dice.log_between(0.002..0.012),
            Kind::BrandSearch => {
                self.conversion_rate = dice.between(0.35..0.75);
                self.delay = self.delay.hurried(dice);
            }
            Kind::Campus => {
                let subnet = country.university.subnet(dice.bits() as u32);
                self.access = Access::Campus { subnet, share: dice.between(0.1..0.35) };
            }
            Kind::CarrierNat => {
                let (carrier, pool) = (dice.pick(country.carriers), dice.count(12..120));
                self.access = Access::CarrierNat { carrier, pool, share: dice.between(0.7..1.0) };
            }
            Kind::MakerStore | Kind::Preload => {
                let maker = dice.weighted(&self.models, |model| model.1).0.maker;
                self.models.retain(|(model, _)| model.maker == maker);
            }
            Kind::MaskedIp => {
                self.access = Access::Masked(dice.one_of(&[Mask::Constant, Mask::ZeroedTail]));
            }
            Kind::PoorRetention => self.active_share *= dice.between(0.5..0.75),
            Kind::Relay => self.access = Access::Relay { share: dice.between(0.35..0.9) },
            Kind::SlowAudience => self.delay = self.delay.slowed(dice),
            Kind::WrongClock => self.clock_error = dice.whole(45..600),
            _ => {}
        }
    }

    pub(crate) fn is_organic(&self) -> bool {
        self.source.site.is_empty()
    }

    pub(crate) fn sends_clicks(&self) -> bool {
        !self.is_organic() && self.kind.sends_clicks()
    }

    /// When its traffic begins.
    pub(crate) fn first_day(&self, week: &Week) -> u32 {
        if self.kind == Kind::LateStart { week.days - 1 } else { 0 }
    }

    /// What the site sends for its installs: real users' clicks, and the fraud's.
    pub(crate) fn clicks(&self) -> f64 {
        let honest = 1.0 / self.conversion_rate;
        let per_install = self.fraud.as_ref().map_or(honest, |fraud| {
            fraud.share / fraud.conversion_rate + (1.0 - fraud.share) * honest
        });
        self.installs as f64 * per_install
    }

    /// Spreads the site's installs over ids that are each too small to test.
    fn rotated(mut self, dice: &mut Dice) -> Vec<Self> {
        if dice.chance(0.7) {
            self.source.tracker = format!("{}-{}", self.source.tracker, dice.count(2..100));
        }
        let mut parts = Vec::new();
        while self.installs > 0 {
            let mut part = Self { installs: dice.count(2..10).min(self.installs), ..self.clone() };
            part.source.site = format!("{:010x}", dice.bits() >> 24);
            self.installs -= part.installs;
            parts.push(part);
        }
        parts
    }
}

fn name_source(market: &Market, kind: Kind, number: usize, dice: &mut Dice) -> Source {
    // Fraud gathers in some networks, though none is free of it or has nothing else.
    let among = if kind.is_honest() || dice.chance(0.3) { NETWORKS } else { &NETWORKS[3..] };
    let network = dice.one_of(among);
    let themes = &CAMPAIGN_THEMES[..(1 + number / 400).min(CAMPAIGN_THEMES.len())];
    let country = market.country.code.to_lowercase();
    let topic = dice.pick(SITE_TOPICS);
    // Numbers are dealt in no order of kind, and scrambled so that they do not look it either.
    let site = format!("{topic}-{}", 1000 + (number ^ 0x2a5));
    Source {
        publisher: if kind == Kind::NoClickRows { SELF_REPORTING_NETWORK } else { network },
        tracker: format!("{}-{country}-{}", market.app.short_name, dice.pick(themes)),
        referrer: format!("https://{site}.example/"),
        site,
    }
}

/// Installs for each kind, adding up to about `total`.
fn sizes(kinds: &[Kind], total: f64, dice: &mut Dice) -> Vec<usize> {
    let mean = total / kinds.len() as f64;
    let mut weight = |kind: Kind| match kind {
        Kind::Tiny => dice.between(1.0..25.0).min(mean) / mean,
        Kind::Huge => dice.between(0.05..0.12) * kinds.len().min(400) as f64,
        Kind::RotatingSites => dice.between(1.0..2.0),
        kind if kind.is_honest() => 0.15 + 0.7 * dice.spread(0.8),
        _ => 0.55 + 0.45 * dice.spread(0.8),
    };
    let weights: Vec<f64> = kinds.iter().map(|&kind| weight(kind)).collect();
    let scale = total / weights.iter().sum::<f64>();
    weights.iter().map(|weight| (weight * scale).round().max(1.0) as usize).collect()
}

/// The paid sites, then each market's organic users.
pub(crate) fn draw_sites<'w>(week: &'w Week, plan: &Plan) -> Vec<Site<'w>> {
    let dice = &mut week.dice("sites", 0);
    let mut kinds = Kind::deal(plan, dice);
    dice.shuffle(&mut kinds);
    let organic = plan.installs as f64 * week.organic_share;
    let sizes = sizes(&kinds, plan.installs as f64 - organic, dice);
    let mut sites = Vec::new();
    for (number, (kind, installs)) in kinds.into_iter().zip(sizes).enumerate() {
        let site = Site::paid(week, kind, installs, number);
        match kind {
            Kind::RotatingSites => sites.extend(site.rotated(dice)),
            _ => sites.push(site),
        }
    }
    let per_weight = organic / week.markets.iter().map(|market| market.weight).sum::<f64>();
    let organic_of =
        |market: &'w Market| Site::organic(market, (market.weight * per_weight) as usize);
    sites.extend(week.markets.iter().map(organic_of));
    sites
}
