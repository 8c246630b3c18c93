//! The billed events, each with its cost and the reasons why that is at risk.

use std::collections::{BTreeMap, BTreeSet};

use adsift_core::manifest::{RuleEffect, RuleStatus, rule_reason};
use adsift_core::schema::{PAID_EVENTS, SOURCE_KEY};
use adsift_core::text::thousands;
use adsift_core::{FraudType, Result};
use adsift_cost::{BilledPer, CostSettings};
use adsift_table::{
    FrameExt, category_column, conform, empty, flag_column, float_column, list_column,
};
use foldhash::HashMap;
use polars::prelude::*;

use crate::journeys::{Conversion, Fault, Journey, journeys};
use crate::orders::OrderBook;
use crate::{conduct, purchases};

#[derive(Debug)]
pub struct PaidEvents {
    /// `PAID_EVENTS` in order of time, but for `disputed`, which the claims settle.
    pub events: DataFrame,
    pub warnings: Vec<String>,
}

struct Billed<'j, 'a> {
    conversion: Conversion<'j, 'a>,
    per: BilledPer,
    cost: Option<f64>,
    currency: Option<String>,
}

/// `installs` have their verdicts, and `rules` are those that were tried on them.
pub fn paid_events(
    installs: &DataFrame,
    events: &DataFrame,
    orders: &DataFrame,
    rules: &[RuleStatus],
    prices: &CostSettings,
) -> Result<PaidEvents> {
    let names: BTreeSet<&str> = prices.cpa.iter().map(|price| price.event.as_str()).collect();
    if names.is_empty() {
        let unused = (orders.height() > 0).then(|| {
            "the orders were not used: only events with a price under [[cost.cpa]] are checked"
                .to_owned()
        });
        return Ok(PaidEvents { events: empty(&PAID_EVENTS), warnings: Vec::from_iter(unused) });
    }
    let (journeys, strays) = journeys(installs, events)?;
    let mut warnings = Vec::new();
    let faults = faults(&journeys, &names, &OrderBook::of(orders)?, &mut warnings);
    let billed = billed(&journeys, installs, prices)?;
    for name in names {
        let strays = strays.iter().filter(|&&stray| stray == name).count() as u64;
        if strays > 0 {
            warnings.push(format!(
                "`{name}` events that belong to no install judged here, and are not priced: {}",
                thousands(strays)
            ));
        } else if !billed.iter().any(|billed| billed.conversion.event.name == name) {
            warnings.push(format!("[[cost.cpa]] prices `{name}`, but no paid install that it covers has an event of that name"));
        }
    }
    if orders.height() > 0 && billed.iter().all(|billed| billed.conversion.event.order_id.is_none())
    {
        warnings.push("the orders were not used: no billed event has an `order_id`".to_owned());
    }
    warnings.sort();
    warnings.dedup();
    Ok(PaidEvents { events: table(&billed, &faults, installs, events, rules)?, warnings })
}

/// By the row of the event. Organic and unbilled events are checked too, since they are the peers.
fn faults(
    journeys: &[Journey<'_>],
    names: &BTreeSet<&str>,
    orders: &OrderBook<'_>,
    warnings: &mut Vec<String>,
) -> HashMap<usize, Vec<Fault>> {
    let mut apps = BTreeMap::<_, Vec<&Journey<'_>>>::new();
    journeys.iter().for_each(|journey| apps.entry(journey.app).or_default().push(journey));
    let mut faults = HashMap::<_, Vec<_>>::default();
    for (journeys, &name) in apps.values().flat_map(|app| names.iter().map(move |name| (app, name)))
    {
        let all = journeys.iter().flat_map(|&journey| {
            journey.events.iter().map(move |event| Conversion { journey, event })
        });
        // A refund is an event with a negative revenue, under its purchase's order id.
        let mut named: Vec<_> = all
            .filter(|of| {
                of.event.name == name && of.event.revenue.is_none_or(|revenue| revenue >= 0.0)
            })
            .collect();
        named.sort_by_key(|of| (of.event.time, of.event.row));
        let found = [
            purchases::failed_receipts(&named, warnings),
            orders.faults(&named, warnings),
            purchases::repeated_orders(&named),
            conduct::faults(journeys, name),
        ];
        found
            .into_iter()
            .flatten()
            .for_each(|fault| faults.entry(fault.row).or_default().push(fault));
    }
    faults
}

fn billed<'j, 'a>(
    journeys: &'j [Journey<'a>],
    installs: &DataFrame,
    prices: &CostSettings,
) -> Result<Vec<Billed<'j, 'a>>> {
    let [app, publisher, tracker, site] = SOURCE_KEY.map(|name| installs.text(name));
    let (market, rejected) = (
        [app?, publisher?, tracker?, site?, installs.text("country")?],
        installs.flags("vendor_rejected")?,
    );
    let mut billed = Vec::new();
    for journey in journeys
        .iter()
        .filter(|journey| !journey.is_organic && rejected.get(journey.row) != Some(true))
    {
        let (market, mut seen) = (market.map(|names| names.get(journey.row)), BTreeSet::new());
        for event in
            journey.events.iter().filter(|event| event.revenue.is_none_or(|revenue| revenue >= 0.0))
        {
            let Some(price) = prices.event_price(event.name, market) else { continue };
            if seen.insert(event.name) || price.per == BilledPer::Event {
                let (cost, currency) = price.of(event.revenue, event.currency);
                billed.push(Billed {
                    conversion: Conversion { journey, event },
                    per: price.per,
                    cost,
                    currency,
                });
            }
        }
    }
    billed.sort_by_key(|billed| (billed.conversion.event.time, billed.conversion.event.row));
    Ok(billed)
}

fn table(
    billed: &[Billed<'_, '_>],
    faults: &HashMap<usize, Vec<Fault>>,
    installs: &DataFrame,
    events: &DataFrame,
    rules: &[RuleStatus],
) -> Result<DataFrame> {
    let rows = |row: fn(&Conversion<'_, '_>) -> usize| {
        IdxCa::from_iter_values(
            PlSmallStr::EMPTY,
            billed.iter().map(|billed| row(&billed.conversion) as IdxSize),
        )
    };
    let credit = ["credit_to", "credit_to_tracker", "credit_to_site"];
    let of_install = [
        &SOURCE_KEY[..],
        &credit,
        &["install_id", "click_id", "install_time", "fraud_type", "reasons", "rules"],
    ];
    let owners = installs.select(of_install.concat())?.take(&rows(|of| of.journey.row))?;
    let own =
        events.select(["event_time", "event_name", "order_id"])?.take(&rows(|of| of.event.row))?;

    let faults: Vec<&[Fault]> = billed
        .iter()
        .map(|billed| faults.get(&billed.conversion.event.row).map_or(&[][..], Vec::as_slice))
        .collect();
    let mut grounds = inherited_grounds(&owners, rules)?;
    for (grounds, faults) in grounds.iter_mut().zip(&faults) {
        grounds.splice(
            ..0,
            faults.iter().map(|fault| (fault.reason.to_owned(), fault.evidence.clone())),
        );
    }
    let evidence: Vec<String> = grounds
        .iter()
        .map(|own| Vec::from_iter(own.iter().map(|ground| &*ground.1)).join(" "))
        .collect();
    let per = |billed: &Billed<'_, '_>| {
        Some(if billed.per == BilledPer::Event { "event" } else { "install" })
    };
    let table = owners.drop_many(["reasons"]).hstack(own.columns())?.hstack(&[
        category_column("per", billed.iter().map(per))?,
        float_column("cost", billed.iter().map(|billed| billed.cost)),
        category_column("currency", billed.iter().map(|billed| billed.currency.as_deref()))?,
        list_column("reasons", grounds.iter().map(|own| Some(own.iter().map(|ground| &*ground.0)))),
        flag_column("is_invalid", faults.iter().map(|own| Some(!own.is_empty()))),
        category_column(
            "evidence",
            evidence.iter().map(|text| Some(&**text).filter(|text| !text.is_empty())),
        )?,
    ])?;
    // No one has earned a forged event.
    let credit =
        credit.map(|name| when(col("is_invalid")).then(lit(NULL)).otherwise(col(name)).alias(name));
    Ok(conform(&table.lazy().with_columns(credit).collect()?, &PAID_EVENTS)?)
}

/// Per install, each reason that its events take from it, with the sentence.
fn inherited_grounds(
    installs: &DataFrame,
    rules: &[RuleStatus],
) -> Result<Vec<Vec<(String, String)>>> {
    let (reasons, matched) = (installs.lists("reasons")?, installs.lists("rules")?);
    let grounds = installs.text("fraud_type")?.iter().enumerate().map(|(row, kind)| {
        let fraud = kind.and_then(FraudType::from_id).map(|kind| {
            let reasons = reasons[row].join(", ");
            match kind.is_stolen() {
                true => ("stolen_install".to_owned(), format!("The user is real, but this source took the credit for the install ({reasons}).")),
                false => ("fake_install".to_owned(), format!("Its install is fraudulent ({reasons}).")),
            }
        });
        let breached = rules.iter().filter(|rule| rule.effect == RuleEffect::Dispute && matched[row].contains(&&*rule.id));
        fraud.into_iter().chain(breached.map(|rule| (rule_reason(&rule.id), rule.says.clone()))).collect()
    });
    Ok(grounds.collect())
}
