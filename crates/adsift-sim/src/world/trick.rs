//! Fraud. Each site draws its own variant of a trick.

use std::ops::Range;

use super::habit::FraudHabit;
use super::kind::SiteKind;
use super::period::Market;
use crate::catalog::handsets::{DrawnHandset, EMULATORS, Model};
use crate::catalog::networks::{AddressRange, CLOUDS, COUNTRIES, CountryProfile, TOR_EXITS};
use crate::dice::Dice;
use crate::units::{HOUR, MINUTE};

#[derive(Debug, Clone)]
pub(crate) enum Trick {
    /// Clicks for devices that never saw an ad, to take organic installs. With an `interval`, each
    /// device is clicked again and again, so the last click is always recent.
    Spam {
        interval: Option<i64>,
        repeats: usize,
    },
    /// A click fired when a download is seen, `median` seconds before the app is opened.
    Injection {
        median: f64,
    },
    /// Installs from rented machines or Tor exits.
    Hosted {
        blocks: Vec<AddressRange>,
    },
    /// Racks of real handsets behind a few lines. No `ids` means that they are reset each time.
    Farm {
        subnets: Vec<AddressRange>,
        hosts: usize,
        handsets: Vec<DrawnHandset>,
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
        origin: &'static CountryProfile,
    },
    OldBrowser {
        versions: Vec<u16>,
    },
    /// Fresh ids, home addresses and varied handsets. Only its habits are not a real user's.
    Routine {
        habits: Vec<FraudHabit>,
    },
}

#[derive(Debug, Clone)]
pub(crate) struct Fraud {
    /// The share of the site's installs that are fraudulent.
    pub(crate) share: f64,
    pub(crate) conversion_rate: f64,
    pub(crate) trick: Trick,
    /// The share of a real audience's activity that the fake users show.
    pub(crate) effort: f64,
    pub(crate) script: Option<Script>,
}

/// The site that a fraud is drawn for.
pub(crate) struct Venue<'a> {
    pub(crate) kind: SiteKind,
    pub(crate) installs: usize,
    pub(crate) market: &'a Market,
    pub(crate) models: &'a [(&'static Model, f64)],
}

pub(crate) const FUNNEL: [&str; 4] = ["tutorial_done", "registration", "level_up", "purchase"];

/// The events that a bot sends for every install.
#[derive(Debug, Clone)]
pub(crate) struct Script {
    pub(crate) steps: usize,
    pub(crate) pause: f64,
    pub(crate) jitter: f64,
}

impl Script {
    fn draw(dice: &mut Dice) -> Self {
        Self {
            steps: dice.one_of(&[3, FUNNEL.len(), FUNNEL.len()]),
            pause: dice.log_between(2.0..400.0),
            jitter: dice.log_between(0.02..0.4),
        }
    }
}

fn several<T>(
    count: Range<usize>,
    dice: &mut Dice,
    mut draw: impl FnMut(&mut Dice) -> T,
) -> Vec<T> {
    (0..dice.count(count)).map(|_| draw(dice)).collect()
}

impl Fraud {
    /// All of a site's part, with a real audience's activity and conversion rate.
    pub(super) fn lifelike(trick: Trick, conversion_rate: f64) -> Self {
        Self { share: 1.0, conversion_rate, trick, effort: 1.0, script: None }
    }

    /// `None` for an honest site.
    pub(crate) fn draw(site: &Venue, dice: &mut Dice) -> Option<Self> {
        let share = match site.kind {
            SiteKind::ClickSpamBlended | SiteKind::InjectionBlended => dice.between(0.3..0.65),
            SiteKind::ClickSpam | SiteKind::Injection | SiteKind::RotatingSites => {
                dice.between(0.7..0.95)
            }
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
}

fn any_subnet(market: &Market, dice: &mut Dice) -> AddressRange {
    dice.pick(market.country.broadband).ipv4.subnet(dice.bits() as u32)
}

fn any_handset(site: &Venue, dice: &mut Dice) -> DrawnHandset {
    DrawnHandset::draw(dice.pick(site.models).0, site.market.newest_chrome, dice)
}

impl Trick {
    fn draw(site: &Venue, fakes: usize, dice: &mut Dice) -> Option<Self> {
        Some(match site.kind {
            SiteKind::ClickSpam | SiteKind::ClickSpamBlended | SiteKind::RotatingSites => {
                Self::Spam { interval: None, repeats: dice.one_of(&[0, 0, 2, 6]) }
            }
            SiteKind::ClickSpamHours => Self::Spam {
                interval: Some(dice.whole(2 * HOUR..9 * HOUR)),
                repeats: dice.count(6..30),
            },
            SiteKind::Injection | SiteKind::InjectionBlended => {
                Self::Injection { median: dice.log_between(6.0..60.0) }
            }
            SiteKind::InjectionNoStoreTimes => Self::Injection { median: dice.between(3.0..9.0) },
            SiteKind::Datacenter => {
                Self::Hosted { blocks: several(1..5, dice, |dice| dice.one_of(CLOUDS)) }
            }
            SiteKind::Tor => Self::Hosted { blocks: TOR_EXITS.to_vec() },
            SiteKind::DeviceFarm => Self::farm(site, fakes, dice),
            SiteKind::SdkSpoof if dice.chance(0.3) => Self::Spoof { ids: Vec::new() },
            SiteKind::SdkSpoof => {
                Self::Spoof { ids: several(1 + fakes / 10..fakes / 3, dice, Dice::uuid) }
            }
            SiteKind::Scripted => Self::Scripted {
                waits: several(1..3, dice, |dice| dice.log_between(35.0..(50 * MINUTE) as f64)),
                jitter: dice.log_between(0.01..0.12),
            },
            SiteKind::Tampered => Self::Tampered { chance: dice.between(0.35..0.7) },
            SiteKind::Emulator => {
                Self::Emulator { models: several(1..4, dice, |dice| dice.pick(EMULATORS)) }
            }
            SiteKind::BadSignature => {
                Self::BadSignature { verdict: dice.one_of(&["invalid", "missing"]) }
            }
            SiteKind::Crawler => Self::Crawler,
            SiteKind::DisposableEmail => Self::DisposableEmail,
            SiteKind::GeoSpoof => {
                let home = site.market.country.code;
                Self::GeoSpoof {
                    origin: dice.weighted(&COUNTRIES, |other| f64::from(other.code != home)),
                }
            }
            SiteKind::OldBrowser => Self::OldBrowser {
                versions: several(1..4, dice, |dice| dice.count(83..100) as u16),
            },
            _ => return None,
        })
    }

    fn farm(site: &Venue, fakes: usize, dice: &mut Dice) -> Self {
        let subnets =
            several(1..(fakes / 8).clamp(2, 25), dice, |dice| any_subnet(site.market, dice));
        let handsets = several(2..(fakes / 8).clamp(3, 16), dice, |dice| any_handset(site, dice));
        let kept_ids = if dice.chance(0.25) { 1 + fakes / 8..fakes / 3 } else { 0..0 };
        let ids = several(kept_ids, dice, Dice::uuid);
        Self::Farm { subnets, hosts: dice.log_between(3.0..250.0) as usize, handsets, ids }
    }

    /// A farm that resets its ids and seldom uses an address twice.
    pub(super) fn small_farm(site: &Venue, dice: &mut Dice) -> Self {
        let subnets = several(3..11, dice, |dice| any_subnet(site.market, dice));
        let handsets = several(3..8, dice, |dice| any_handset(site, dice));
        Self::Farm { subnets, hosts: 250, handsets, ids: Vec::new() }
    }

    /// Whether the users are real, and only the credit for them is stolen.
    pub(crate) fn steals(&self) -> bool {
        matches!(self, Self::Spam { .. } | Self::Injection { .. })
    }
}
