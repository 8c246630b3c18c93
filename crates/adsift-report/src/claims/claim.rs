//! What is claimed from each publisher.

use std::collections::BTreeMap;

use adsift_core::manifest::Window;
use adsift_core::{MICROS_PER_DAY, Result};
use adsift_table::{FrameExt, date_column};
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
}

/// Some installs and what they cost.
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

/// One publisher's claim. `disputed` and `excluded` together are its money at risk in the period.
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
}

impl Claim<'_> {
    /// The rows of all its lists. A claim with none gets no files.
    pub(crate) fn size(&self) -> usize {
        let lists = [&self.disputed, &self.charged_twice, &self.withdrawn];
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
        let is_in_period = |&row: &usize| {
            let day = || times.get(row).map(|time| time.div_euclid(MICROS_PER_DAY));
            period.as_ref().is_none_or(|days| day().is_some_and(|day| days.contains(&day)))
        };
        let recorded = billing.map(|b| b.claimed).or(data.results.store.map(|store| store.claimed));
        let recorded = recorded.map(recorded_installs).unwrap_or_default();
        let publisher = |row| installs.key(row).name(Tier::Publisher);
        let is_recorded = |row| recorded.contains(&(installs.identity(row), publisher(row)));

        let mut claims = BTreeMap::<_, Claim<'a>>::new();
        let mut rows = Vec::from_iter(installs.fraud_rows.iter().copied().filter(is_in_period));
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
        if let Some(billing) = billing {
            add_withdrawn(&mut claims, billing.withdrawn)?;
        }
        for (site, delivered) in delivered_by_site.iter().enumerate() {
            let publisher = data.sources(Tier::Site).key(site).name(Tier::Publisher);
            claims.entry(publisher).and_modify(|claim| claim.delivered += delivered);
        }
        let all = claims.into_iter().map(|(publisher, claim)| Claim { publisher, ..claim });
        Ok(Self { all: all.collect(), billing, delivered_by_site })
    }

    /// The claims that have something to send.
    pub(crate) fn to_send(&self) -> impl Iterator<Item = &Claim<'a>> + Clone {
        self.all.iter().filter(|claim| claim.size() > 0)
    }

    /// The fraudulent installs that no claim holds, and their cost, by cause.
    pub(crate) fn excluded(&self) -> BTreeMap<Exclusion, (u64, MoneySum<'a>)> {
        let mut totals = BTreeMap::<_, (u64, MoneySum<'a>)>::new();
        for (&why, installs) in self.all.iter().flat_map(|claim| &claim.excluded) {
            let (count, amount) = totals.entry(why).or_default();
            *count += installs.count();
            amount.merge(&installs.amount);
        }
        totals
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
) -> Result<()> {
    let (keys, currencies) = (KeyColumns::of(withdrawn), OptionalTexts::of(withdrawn, "currency"));
    for (row, cost) in withdrawn.floats("cost")?.iter().enumerate() {
        let cost = cost.map(|amount| Amount { amount, currency: currencies.get(row) });
        claims.entry(keys.get(row).name(Tier::Publisher)).or_default().withdrawn.add(row, cost);
    }
    Ok(())
}
