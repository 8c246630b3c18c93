//! Purchases' order ids, the advertiser's own orders, and purchases forged on real installs.

use super::events::{Event, Purchase};
use super::install::{Behaviour, Install};
use crate::units::HOUR;
use crate::world::kind::SiteKind;
use crate::world::period::Period;

/// One in so many of the ordinary sites forges purchases, on this share of its users.
const FORGER_ONE_IN: usize = 12;
const FORGED_SHARE: f64 = 0.15;
const REFUNDED_SHARE: f64 = 0.02;

/// Gives each purchase an order, and adds the forged ones. The events stay in order of time.
pub(crate) fn add_orders<'w>(
    period: &Period,
    installs: &'w [Install<'w>],
    events: &mut Vec<Event<'w>>,
    has_fraud: bool,
) {
    for event in events.iter_mut().filter(|event| event.revenue_cents.is_some()) {
        let mut dice = period.dice("order", event.install.id);
        let is_real = matches!(event.install.behaviour, Behaviour::Human);
        let status = is_real.then(|| if dice.chance(REFUNDED_SHARE) { "refunded" } else { "paid" });
        event.purchase = Some(Purchase { order_id: dice.bits(), status, is_forged: !is_real });
    }
    let ordinary = || {
        installs.iter().filter(|install| {
            install.site.kind == SiteKind::Plain
                && !install.site.is_organic()
                && install.trick.is_none()
        })
    };
    let mut sites: Vec<&str> = ordinary().map(|install| install.site.names.site.as_str()).collect();
    sites.sort_unstable();
    sites.dedup();
    period.dice("forgers", 0).shuffle(&mut sites);
    sites.truncate(if has_fraud { sites.len().div_ceil(FORGER_ONE_IN) } else { 0 });

    let mut forged = Vec::new();
    for (place, site) in sites.into_iter().enumerate() {
        // Every second forger replays a real order of its own users, and the others invent ids.
        let real = events
            .iter()
            .find(|event| event.purchase.is_some() && event.install.site.names.site == site);
        let replayed = real.filter(|_| place % 2 == 1);
        for install in ordinary().filter(|install| install.site.names.site == site) {
            let mut dice = period.dice("forged", install.id);
            let time = install.time + dice.whole(HOUR..30 * HOUR);
            let is_possible = time < period.end()
                && replayed.is_none_or(|real| real.time < time && real.install.id != install.id);
            if dice.chance(FORGED_SHARE) && is_possible {
                let order_id = replayed
                    .and_then(|real| real.purchase)
                    .map_or(dice.bits(), |real| real.order_id);
                forged.push(Event {
                    install,
                    time,
                    arrival: period.arrival(time, &mut dice).max(install.arrival),
                    name: "purchase",
                    revenue_cents: replayed.map_or(Some(1999), |real| real.revenue_cents),
                    purchase: Some(Purchase { order_id, status: None, is_forged: true }),
                });
            }
        }
    }
    events.extend(forged);
    events.sort_by_key(|event| (event.time, event.install.id, event.name));
}
