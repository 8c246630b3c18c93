//! Fraud. Each site draws its own variant, and leaves the traces that the real trick leaves.

use std::ops::Range;

use crate::activity::{Behaviour, Script};
use crate::catalog::handsets::{CRAWLERS, EMULATORS, Handset, Model};
use crate::catalog::networks::{Block, CLOUDS, COUNTRIES, Country, TOR_EXITS};
use crate::dice::Dice;
use crate::install::{DISPOSABLE_DOMAINS, Install};
use crate::kind::Kind;
use crate::site::Site;
use crate::week::Week;
use crate::{HOUR, MINUTE};

#[derive(Debug, Clone)]
pub(crate) enum Trick {
    /// Clicks for devices that never saw an ad, to take organic installs. With a `period`, each
    /// device is clicked again and again, so the last click is always recent.
    Spam {
        period: Option<i64>,
        repeats: usize,
    },
    /// A click fired when a download is seen, `median` seconds before the app is opened.
    Injection {
        median: f64,
    },
    /// Installs from rented machines or Tor exits.
    Hosted {
        blocks: Vec<Block>,
    },
    /// Racks of real handsets behind a few lines. No `ids` means that they are reset each time.
    Farm {
        subnets: Vec<Block>,
        hosts: usize,
        handsets: Vec<Handset>,
        ids: Vec<u128>,
    },
    /// Replayed SDK requests, with harvested ids, canned events or both.
    Spoof {
        ids: Vec<u128>,
    },
    /// A bot that waits one of a few set times between click and launch.
    Scripted {
        waits: Vec<f64>,
        jitter: f64,
    },
    /// Rooted and instrumented devices, each sign of which shows with this chance.
    Tampered {
        chance: f64,
    },
    Emulator {
        models: Vec<&'static Model>,
    },
    BadSignature {
        verdict: &'static str,
    },
    Crawler,
    DisposableEmail,
    /// Installs bought cheaply in another country.
    GeoSpoof {
        origin: &'static Country,
    },
    OldBrowser {
        versions: Vec<u16>,
    },
}

#[derive(Debug, Clone)]
pub(crate) struct Fraud {
    /// The share of the site's installs that are fraudulent.
    pub(crate) share: f64,
    pub(crate) conversion_rate: f64,
    pub(crate) trick: Trick,
    /// The share of a real audience's activity that the fake users show.
    effort: f64,
    script: Option<Script>,
}

fn several<T>(
    count: Range<usize>,
    dice: &mut Dice,
    mut draw: impl FnMut(&mut Dice) -> T,
) -> Vec<T> {
    (0..dice.count(count)).map(|_| draw(dice)).collect()
}

impl Fraud {
    /// `None` for an honest site.
    pub(crate) fn draw(site: &Site, dice: &mut Dice) -> Option<Self> {
        let share = match site.kind {
            Kind::ClickSpamBlended | Kind::InjectionBlended => dice.between(0.3..0.65),
            Kind::ClickSpam | Kind::Injection | Kind::RotatingSites => dice.between(0.7..0.95),
            _ if dice.chance(0.45) => dice.between(0.3..0.75),
            _ => dice.between(0.75..0.95),
        };
        let trick = Trick::draw(site, (share * site.installs as f64) as usize, dice)?;
        let conversion_rate = match trick {
            Trick::Spam { .. } => dice.log_between(0.0012..0.006),
            Trick::Injection { .. } => dice.log_between(0.05..0.4),
            _ => dice.log_between(0.08..0.7),
        };
        let canned = match &trick {
            Trick::Spoof { ids } => ids.is_empty() || dice.chance(0.6),
            _ => !trick.steals() && dice.chance(0.15),
        };
        let lifelike = trick.steals() || dice.chance(0.35);
        let effort = if lifelike { 1.0 } else { dice.between(0.0..0.7) };
        let script = canned.then(|| Script::draw(dice));
        Some(Self { share, conversion_rate, trick, effort, script })
    }

    /// Turns a real user's install into one of this fraud's.
    pub(crate) fn commit<'w>(&'w self, install: &mut Install<'w>, week: &Week, dice: &mut Dice) {
        install.trick = Some(&self.trick);
        if let Some(script) = &self.script {
            install.behaviour = Behaviour::Canned(script);
        } else if !dice.chance(self.effort) {
            (install.behaviour, install.mail_domain) = (Behaviour::Idle, None);
        }
        self.trick.apply(install, week, dice);
    }
}

impl Trick {
    fn draw(site: &Site, fakes: usize, dice: &mut Dice) -> Option<Self> {
        Some(match site.kind {
            Kind::ClickSpam | Kind::ClickSpamBlended | Kind::RotatingSites => {
                Self::Spam { period: None, repeats: dice.one_of(&[0, 0, 2, 6]) }
            }
            Kind::ClickSpamHours => Self::Spam {
                period: Some(dice.whole(2 * HOUR..9 * HOUR)),
                repeats: dice.count(6..30),
            },
            Kind::Injection | Kind::InjectionBlended => {
                Self::Injection { median: dice.log_between(6.0..60.0) }
            }
            Kind::InjectionNoStoreTimes => Self::Injection { median: dice.between(3.0..9.0) },
            Kind::Datacenter => {
                Self::Hosted { blocks: several(1..5, dice, |dice| dice.one_of(CLOUDS)) }
            }
            Kind::Tor => Self::Hosted { blocks: TOR_EXITS.to_vec() },
            Kind::DeviceFarm => Self::farm(site, fakes, dice),
            Kind::SdkSpoof if dice.chance(0.3) => Self::Spoof { ids: Vec::new() },
            Kind::SdkSpoof => {
                Self::Spoof { ids: several(1 + fakes / 10..fakes / 3, dice, Dice::uuid) }
            }
            Kind::Scripted => Self::Scripted {
                waits: several(1..3, dice, |dice| dice.log_between(35.0..(50 * MINUTE) as f64)),
                jitter: dice.log_between(0.01..0.12),
            },
            Kind::Tampered => Self::Tampered { chance: dice.between(0.35..0.7) },
            Kind::Emulator => {
                Self::Emulator { models: several(1..4, dice, |dice| dice.pick(EMULATORS)) }
            }
            Kind::BadSignature => {
                Self::BadSignature { verdict: dice.one_of(&["invalid", "missing"]) }
            }
            Kind::Crawler => Self::Crawler,
            Kind::DisposableEmail => Self::DisposableEmail,
            Kind::GeoSpoof => {
                let home = site.market.country.code;
                Self::GeoSpoof {
                    origin: dice.weighted(&COUNTRIES, |other| f64::from(other.code != home)),
                }
            }
            Kind::OldBrowser => Self::OldBrowser {
                versions: several(1..4, dice, |dice| dice.count(83..100) as u16),
            },
            _ => return None,
        })
    }

    fn farm(site: &Site, fakes: usize, dice: &mut Dice) -> Self {
        let subnets = several(1..(fakes / 8).clamp(2, 25), dice, |dice| {
            dice.pick(site.market.country.broadband).ipv4.subnet(dice.bits() as u32)
        });
        let handsets = several(2..(fakes / 8).clamp(3, 16), dice, |dice| {
            Handset::draw(dice.pick(&site.models).0, site.market.newest_chrome, dice)
        });
        let kept_ids = if dice.chance(0.25) { 1 + fakes / 8..fakes / 3 } else { 0..0 };
        let ids = several(kept_ids, dice, Dice::uuid);
        Self::Farm { subnets, hosts: dice.log_between(3.0..250.0) as usize, handsets, ids }
    }

    /// Whether the users are real, and only the credit for them is stolen.
    pub(crate) fn steals(&self) -> bool {
        matches!(self, Self::Spam { .. } | Self::Injection { .. })
    }

    fn apply(&self, install: &mut Install, week: &Week, dice: &mut Dice) {
        match self {
            Self::Spam { period, .. } => {
                let span = period.unwrap_or(install.window(week));
                install.set_time_to_install(dice.whole(15..span), dice);
            }
            Self::Injection { median } => {
                let touch = install.time - 1 - (median * dice.spread(0.55)) as i64;
                install.touch_time = Some(touch);
                install.download_time = touch - install.site.delay.download_seconds(dice);
            }
            Self::Hosted { blocks } => install.connect_through(dice.pick(blocks).address(dice)),
            Self::Farm { subnets, hosts, handsets, ids } => {
                install.connect_through(dice.pick(subnets).nth(1 + dice.count(0..*hosts) as u32));
                install.handset = dice.one_of(handsets);
                reuse_id(install, ids, dice);
            }
            Self::Spoof { ids } => reuse_id(install, ids, dice),
            Self::Scripted { waits, jitter } => {
                let wait = dice.pick(waits) * dice.spread(*jitter);
                install.set_time_to_install(wait as i64, dice);
            }
            Self::Tampered { .. } => {}
            Self::Emulator { models } => {
                install.handset =
                    Handset::draw(dice.one_of(models), install.site.market.newest_chrome, dice);
                (install.connection.cell, install.carrier) = (false, "Android");
            }
            Self::BadSignature { verdict } => install.verification = verdict,
            Self::Crawler => install.crawler = Some(dice.one_of(CRAWLERS)),
            Self::DisposableEmail => install.mail_domain = Some(dice.one_of(DISPOSABLE_DOMAINS)),
            Self::GeoSpoof { origin } => {
                install.click_ip = dice.pick(origin.broadband).ipv4.address(dice);
                (install.click_country, install.language) = (origin, origin.language);
                install.carrier = dice.pick(origin.carriers).name;
            }
            Self::OldBrowser { versions } => install.handset.chrome = dice.one_of(versions),
        }
    }
}

fn reuse_id(install: &mut Install, ids: &[u128], dice: &mut Dice) {
    if !ids.is_empty() {
        install.advertising_id = dice.one_of(ids);
    }
}
