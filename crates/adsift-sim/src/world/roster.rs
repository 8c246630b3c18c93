//! Which sites there are, and how large each is.

use super::kind::SiteKind;
use super::look_alike::with_oddities;
use super::operation::{padding, with_operation};
use super::period::{Market, Period};
use super::site::Site;
use crate::dice::Dice;
use crate::plan::Plan;

/// Installs for each kind, adding up to about `total`.
fn sizes(kinds: &[SiteKind], total: f64, dice: &mut Dice) -> Vec<usize> {
    let mean = total / kinds.len() as f64;
    let mut weight = |kind: SiteKind| match kind {
        SiteKind::Tiny => dice.between(1.0..25.0).min(mean) / mean,
        SiteKind::Huge => dice.between(0.05..0.12) * kinds.len().min(400) as f64,
        SiteKind::RotatingSites | SiteKind::RotatingHabits | SiteKind::TurnsBad => {
            dice.between(1.0..2.0)
        }
        SiteKind::Ring => dice.between(1.5..3.0),
        SiteKind::Raided => dice.between(3.0..8.0),
        kind if kind.is_honest() => 0.15 + 0.7 * dice.spread(0.8),
        _ => 0.55 + 0.45 * dice.spread(0.8),
    };
    let weights: Vec<f64> = kinds.iter().map(|&kind| weight(kind)).collect();
    let scale = total / weights.iter().sum::<f64>();
    weights.iter().map(|weight| (weight * scale).round().max(1.0) as usize).collect()
}

/// The paid sites, then each market's organic users, then any fake ones.
pub(crate) fn draw_sites<'w>(period: &'w Period, plan: &Plan) -> Vec<Site<'w>> {
    let dice = &mut period.dice("sites", 0);
    let mut kinds = SiteKind::deal(plan, dice);
    dice.shuffle(&mut kinds);
    let organic = plan.installs as f64 * period.organic_share;
    let sizes = sizes(&kinds, plan.installs as f64 - organic, dice);
    let mut sites = Vec::new();
    for (number, (kind, installs)) in kinds.into_iter().zip(sizes).enumerate() {
        let site = Site::paid(period, kind, installs, number);
        let own_dice = &mut period.dice("adaptive", number as u64);
        match kind {
            SiteKind::RotatingSites => sites.extend(site.rotated(dice)),
            _ if !plan.adaptive => sites.push(site),
            _ if kind.is_honest() => sites.extend(with_oddities(site, period, own_dice)),
            _ => sites.extend(with_operation(site, period, own_dice)),
        }
    }
    let per_weight = organic / period.markets.iter().map(|market| market.weight).sum::<f64>();
    let organic_of =
        |market: &'w Market| Site::organic(period, market, (market.weight * per_weight) as usize);
    let organics: Vec<Site> = period.markets.iter().map(organic_of).collect();
    let pad = |organic| padding(organic, plan.fake_organics, &mut *dice);
    let fakes: Vec<Site> = organics.iter().map(pad).filter(|fakes| fakes.installs > 0).collect();
    sites.extend(organics.into_iter().chain(fakes));
    sites
}

/// The parts of each paid site.
pub(crate) fn paid_sites<'a, 'w>(sites: &'a [Site<'w>]) -> impl Iterator<Item = &'a [Site<'w>]> {
    sites.chunk_by(|a, b| a.names.site == b.names.site).filter(|parts| !parts[0].is_organic())
}
