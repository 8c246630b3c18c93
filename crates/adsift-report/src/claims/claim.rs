//! What is claimed from each publisher.

use std::collections::BTreeMap;

use adsift_core::manifest::{Window, rule_reason};
use adsift_core::{MICROS_PER_DAY, Result};
use adsift_table::{FrameExt, date_column, list_column};
use foldhash::HashSet;
use polars::prelude::*;

use super::rule::{ClaimRule, Exclusion};
use crate::format::money::{Amount, MoneySum};
use crate::settings::ReportSettings;
use crate::tables::columns::OptionalTexts;
use crate::tables::installs::InstallKey;
use crate::tables::linked::ReportData;
use crate::tables::sources::{KeyColumns, Tier};

/// The period to claim for, and what the store remembers of earlier claims.
#[derive(Debug, Clone, Copy)]
pub struct Billing<'a> {
    pub period: Window,
    /// The `app_id`, `install_id` and `publisher` of each install in a recorded claim.
    pub claimed: &'a DataFrame,
    /// Recorded installs that no longer belong in a claim, with `tracker`, `site`, `click_id`,
    /// `install_time`, `cost`, `currency`, `claimed_from`, `claimed_to` and `withdrawn_because` besides.
    pub withdrawn: &'a DataFrame,
    /// The same two for paid events, which have their `event_name` and `event_time` too.
    pub claimed_events: &'a DataFrame,
    pub withdrawn_events: &'a DataFrame,
}

/// Some installs or events, and what they cost.
#[derive(Debug, Clone, Default)]
pub(crate) struct PricedRows<'a> {
    pub(crate) rows: Vec<usize>,
    pub(crate) amount: MoneySum<'a>,
}

impl<'a> PricedRows<'a> {
    fn add(&mut self, row: usize, cost: Option<Amount<'a>>) {
        self.rows.push(row);
        self.amount.add(cost);
    }

    pub(crate) fn count(&self) -> u64 {
        self.rows.len() as u64
    }
}

/// One publisher's claim. What is disputed and what is excluded are its money at risk in the period.
#[derive(Default)]
pub(crate) struct Claim<'a> {
    pub(crate) publisher: Option<&'a str>,
    /// All the installs credited to it.
    pub(crate) delivered: u64,
    /// Rows of the installs table, site by site.
    pub(crate) disputed: PricedRows<'a>,
    pub(crate) excluded: BTreeMap<Exclusion, PricedRows<'a>>,
    /// Those that would be disputed, had the vendor not already refused them.
    pub(crate) rejected: Vec<usize>,
    pub(crate) charged_twice: PricedRows<'a>,
    /// For a billing period, those in a recorded claim. They are listed so that a retry loses nothing.
    pub(crate) claimed_earlier: Vec<usize>,
    /// Rows of [`Billing::withdrawn`].
    pub(crate) withdrawn: PricedRows<'a>,
    /// Rows of the paid events.
    pub(crate) events: PricedRows<'a>,
    pub(crate) excluded_events: BTreeMap<Exclusion, PricedRows<'a>>,
    /// Rows of [`Billing::withdrawn_events`].
    pub(crate) withdrawn_events: PricedRows<'a>,
}

impl<'a> Claim<'a> {
    /// Each cause, with whether the rows are of `install` or `event`.
    pub(crate) fn left_out(
        &self,
    ) -> impl Iterator<Item = (Exclusion, &'static str, &PricedRows<'a>)> {
        let lists = [("install", &self.excluded), ("event", &self.excluded_events)];
        lists
            .into_iter()
            .flat_map(|(noun, causes)| causes.iter().map(move |(&why, rows)| (why, noun, rows)))
    }

    /// For installs and events together.
    pub(crate) fn amount(&self) -> MoneySum<'a> {
        let mut amount = self.disputed.amount.clone();
        amount.merge(&self.events.amount);
        amount
    }

    /// The rows of all its lists. A claim with none gets no files.
    pub(crate) fn size(&self) -> usize {
        let lists = [
            &self.disputed,
            &self.charged_twice,
            &self.withdrawn,
            &self.events,
            &self.withdrawn_events,
        ];
        lists.iter().map(|list| list.rows.len()).sum::<usize>()
            + self.rejected.len()
            + self.claimed_earlier.len()
    }
}

pub(crate) struct Claims<'a> {
    /// In order of name.
    all: Vec<Claim<'a>>,
    /// `None` for the claims of a run, which cover whatever it judged.
    pub(crate) billing: Option<Billing<'a>>,
    /// The installs of the period, for each row of the sites table.
    pub(super) delivered_by_site: Vec<u64>,
    /// The installs that are claimed for a breach of contract, with no fraud alleged.
    pub(crate) breaches: HashSet<usize>,
}

impl<'a> Claims<'a> {
    pub(crate) fn of(
        data: &ReportData<'a>,
        billing: Option<Billing<'a>>,
        settings: &ReportSettings,
    ) -> Result<Self> {
        let (installs, rule) = (&data.installs, ClaimRule::of(data, settings)?);
        let times = installs.frame.times("install_time")?;
        let period = billing.map(|Billing { period, .. }| {
            i64::from(period.from.to_epoch_days())..=i64::from(period.to.to_epoch_days())
        });
        let covers = |time: Option<i64>| {
            let day = || time.map(|time| time.div_euclid(MICROS_PER_DAY));
            period.as_ref().is_none_or(|days| day().is_some_and(|day| days.contains(&day)))
        };
        let is_in_period = |&row: &usize| covers(times.get(row));
        let recorded = billing.map(|b| b.claimed).or(data.results.store.map(|store| store.claimed));
        let recorded = recorded.map(recorded_installs).unwrap_or_default();
        let publisher = |row| installs.key(row).name(Tier::Publisher);
        let is_recorded = |row| recorded.contains(&(installs.identity(row), publisher(row)));

        let mut claims = BTreeMap::<_, Claim<'a>>::new();
        let is_at_risk =
            |&row: &usize| installs.breaches_contract(row) || installs.level(row).is_fraud();
        let mut rows = Vec::from_iter(installs.paid_rows().filter(is_at_risk).filter(is_in_period));
        let breaches = rows.iter().copied().filter(|&row| !rule.alleges_fraud(row)).collect();
        rows.sort_by_cached_key(|&row| data.source_rows_of_install(row));
        for row in rows {
            let claim = claims.entry(publisher(row)).or_default();
            let earlier = is_recorded(row).then_some(Exclusion::ClaimedEarlier);
            if billing.is_some() && earlier.is_some() {
                claim.claimed_earlier.push(row);
            }
            match (installs.is_rejected(row), earlier.or_else(|| rule.exclusion(row))) {
                (false, None) => claim.disputed.add(row, installs.cost(row)),
                (false, Some(why)) => {
                    claim.excluded.entry(why).or_default().add(row, installs.cost(row))
                }
                (true, None) => claim.rejected.push(row),
                (true, Some(_)) => {}
            }
        }
        let mut delivered_by_site = vec![0; data.sources(Tier::Site).rows().len()];
        for row in installs.rows().filter(is_in_period) {
            if let Some(site) = data.source_rows_of_install(row)[Tier::Site as usize] {
                delivered_by_site[site as usize] += 1;
            }
            if let Some(amount) = rule.double_charge(row).filter(|_| !is_recorded(row)) {
                let charge = Amount { amount, currency: installs.currency(row) };
                claims.entry(publisher(row)).or_default().charged_twice.add(row, Some(charge));
            }
        }
        let recorded = billing
            .map(|b| b.claimed_events)
            .or(data.results.store.map(|store| store.claimed_events));
        let (events, event_times) = (&installs.events, installs.events.frame.times("event_time")?);
        for (row, exclusion) in super::events::at_risk(data, &rule, recorded)? {
            if covers(event_times.get(row)) {
                let claim = claims.entry(events.key(row).name(Tier::Publisher)).or_default();
                match exclusion {
                    Some(why) => {
                        claim.excluded_events.entry(why).or_default().add(row, events.cost(row))
                    }
                    None => claim.events.add(row, events.cost(row)),
                }
            }
        }
        if let Some(billing) = billing {
            add_withdrawn(&mut claims, billing.withdrawn, |claim| &mut claim.withdrawn)?;
            add_withdrawn(&mut claims, billing.withdrawn_events, |claim| {
                &mut claim.withdrawn_events
            })?;
        }
        for (site, delivered) in delivered_by_site.iter().enumerate() {
            let publisher = data.sources(Tier::Site).key(site).name(Tier::Publisher);
            claims.entry(publisher).and_modify(|claim| claim.delivered += delivered);
        }
        let all = claims.into_iter().map(|(publisher, claim)| Claim { publisher, ..claim });
        Ok(Self { all: all.collect(), billing, delivered_by_site, breaches })
    }

    /// The claims that have something to send.
    pub(crate) fn to_send(&self) -> impl Iterator<Item = &Claim<'a>> + Clone {
        self.all.iter().filter(|claim| claim.size() > 0)
    }

    /// How many are at risk and in no claim, and their cost, by cause and by `install` or `event`.
    pub(crate) fn excluded(&self) -> BTreeMap<(Exclusion, &'static str), (u64, MoneySum<'a>)> {
        let mut totals = BTreeMap::<_, (u64, MoneySum<'a>)>::new();
        for (why, noun, rows) in self.all.iter().flat_map(Claim::left_out) {
            let (count, amount) = totals.entry((why, noun)).or_default();
            *count += rows.count();
            amount.merge(&rows.amount);
        }
        totals
    }

    /// The rows of the paid events that are claimed.
    pub(crate) fn event_rows(&self) -> impl Iterator<Item = usize> {
        self.all.iter().flat_map(|claim| claim.events.rows.iter().copied())
    }

    /// A row for each install that money is claimed for, with that money as its `cost`.
    pub(crate) fn record(&self, data: &ReportData<'a>, period: Window) -> Result<DataFrame> {
        let installs = &data.installs;
        let mut amounts = BTreeMap::<IdxSize, Option<f64>>::new();
        for claim in &self.all {
            for &row in &claim.disputed.rows {
                amounts.insert(row as IdxSize, installs.cost(row).map(|cost| cost.amount));
            }
            for &row in &claim.charged_twice.rows {
                let amount = amounts.entry(row as IdxSize).or_default();
                let second = installs.frame.floats("duplicate_cost")?.get(row);
                *amount = Some(amount.unwrap_or(0.0) + second.unwrap_or(0.0));
            }
        }
        let kept = [
            "app_id",
            "install_id",
            "publisher",
            "tracker",
            "site",
            "click_id",
            "install_time",
            "currency",
            "fraud_score",
            "reasons",
        ];
        let rows = IdxCa::from_iter_values(PlSmallStr::EMPTY, amounts.keys().copied());
        let mut record = installs.frame.select(kept)?.take(&rows)?;

        let reasons =
            record.lists("reasons")?.into_iter().zip(amounts.keys()).map(|(own, &row)| {
                let rules = data.breached_rules(row as usize).map(|rule| rule_reason(&rule.id));
                Vec::from_iter(own.into_iter().map(String::from).chain(rules))
            });
        let reasons = Vec::from_iter(reasons);
        record.with_column(list_column(
            "reasons",
            reasons.iter().map(|ids| Some(ids.iter().map(String::as_str))),
        ))?;
        record.with_column(Column::new("cost".into(), Vec::from_iter(amounts.into_values())))?;
        for (name, day) in [("claimed_from", period.from), ("claimed_to", period.to)] {
            let days = std::iter::repeat_n(Some(day.to_epoch_days()), rows.len());
            record.with_column(date_column(name, days))?;
        }
        Ok(record)
    }
}

type RecordedInstall<'a> = (InstallKey<'a>, Option<&'a str>);

fn recorded_installs(claimed: &DataFrame) -> HashSet<RecordedInstall<'_>> {
    let [apps, ids, publishers] =
        ["app_id", "install_id", "publisher"].map(|name| OptionalTexts::of(claimed, name));
    (0..claimed.height()).map(|row| ((apps.get(row), ids.get(row)), publishers.get(row))).collect()
}

fn add_withdrawn<'a>(
    claims: &mut BTreeMap<Option<&'a str>, Claim<'a>>,
    withdrawn: &'a DataFrame,
    list: for<'c> fn(&'c mut Claim<'a>) -> &'c mut PricedRows<'a>,
) -> Result<()> {
    let (keys, currencies) = (KeyColumns::of(withdrawn), OptionalTexts::of(withdrawn, "currency"));
    for (row, cost) in withdrawn.floats("cost")?.iter().enumerate() {
        let cost = cost.map(|amount| Amount { amount, currency: currencies.get(row) });
        list(claims.entry(keys.get(row).name(Tier::Publisher)).or_default()).add(row, cost);
    }
    Ok(())
}
