//! Every log of one simulation.

use adsift_core::Result;

use super::clicks::Clicks;
use super::events::{Event, draw_events};
use super::install::Install;
use super::orders::add_orders;
use super::signals::{Signal, draw_signals};
use crate::plan::{Plan, Scenario};
use crate::world::period::Period;
use crate::world::site::Site;

pub(crate) struct Traffic<'w> {
    pub(crate) period: &'w Period,
    pub(crate) sites: &'w [Site<'w>],
    pub(crate) installs: &'w [Install<'w>],
    pub(crate) clicks: Clicks<'w>,
    pub(crate) events: Vec<Event<'w>>,
    pub(crate) signals: Vec<Signal<'w>>,
}

impl<'w> Traffic<'w> {
    /// Draws the rows that go with the installs.
    pub(crate) fn following(
        period: &'w Period,
        sites: &'w [Site<'w>],
        installs: &'w [Install<'w>],
        plan: &Plan,
    ) -> Result<Self> {
        let mut events = draw_events(period, installs);
        if plan.paid_events {
            add_orders(period, installs, &mut events, plan.scenario != Scenario::Clean);
        }
        Ok(Self {
            events,
            signals: draw_signals(period, installs),
            clicks: Clicks::new(period, sites, installs, plan.clicks)?,
            period,
            sites,
            installs,
        })
    }
}
