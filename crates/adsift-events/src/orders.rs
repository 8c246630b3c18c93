//! Purchases against the advertiser's own orders.

use std::collections::{BTreeMap, BTreeSet};

use adsift_core::text::{percent, thousands};
use adsift_core::{MICROS_PER_DAY, MICROS_PER_SECOND, Result};
use adsift_cost::money;
use adsift_stats::median;
use adsift_table::FrameExt;
use foldhash::HashMap;
use polars::prelude::DataFrame;

use crate::journeys::{Conversion, Fault};
use crate::peers::Shares;

/// A status that begins so undoes the order.
const UNDONE: [&str; 7] =
    ["cancel", "refund", "chargeback", "charged_back", "void", "returned", "revers"];
/// One that begins so counts only if no other report of the order follows it up.
const UNPAID: [&str; 4] = ["fail", "declin", "reject", "expired"];
/// A day with a smaller fraction of the usual orders is not covered.
const MIN_DAY_FRACTION: f64 = 0.1;
/// An order may be stamped this long before or after its event.
const MARGIN_MICROS: i64 = 900 * MICROS_PER_SECOND;
/// Missing orders at so many sources, all beyond the log's first or last, show that it stops there.
const MIN_SOURCES_BEYOND: usize = 2;
const AMOUNT_TOLERANCE: f64 = 0.02;
/// Where honest sources have more of a mismatch than this, it counts only in excess.
const MAX_USUAL_MISMATCH: f64 = 0.02;
/// With no peers to go by, more than this of so many purchases is the logs' own fault.
const MAX_OVERALL_MISMATCH: (f64, u64) = (0.8, 10);

struct Order<'a> {
    app: Option<&'a str>,
    time: Option<i64>,
    amount: Option<f64>,
    currency: Option<&'a str>,
    status: &'a str,
}

/// Every report of each order, by its id.
pub(crate) struct OrderBook<'a>(HashMap<&'a str, Vec<Order<'a>>>);

impl<'a> OrderBook<'a> {
    pub(crate) fn of(orders: &'a DataFrame) -> Result<Self> {
        let (apps, currencies, statuses) =
            (orders.text("app_id")?, orders.text("currency")?, orders.text("status")?);
        let (times, amounts) = (orders.times("order_time")?, orders.floats("amount")?);
        let mut book = HashMap::<_, Vec<_>>::default();
        for (row, id) in orders.text("order_id")?.iter().enumerate() {
            let order = Order {
                app: apps.get(row),
                time: times.get(row),
                amount: amounts.get(row),
                currency: currencies.get(row),
                status: statuses.get(row).unwrap_or_default(),
            };
            id.into_iter()
                .zip([order])
                .for_each(|(id, order)| book.entry(id).or_default().push(order));
        }
        Ok(Self(book))
    }

    fn reports(&self, purchase: &Conversion<'_, '_>) -> &[Order<'a>] {
        purchase.event.order_id.and_then(|id| self.0.get(id)).map_or(&[], Vec::as_slice)
    }

    /// `conversions` have one app and one name.
    pub(crate) fn faults(
        &self,
        conversions: &[Conversion<'_, '_>],
        warnings: &mut Vec<String>,
    ) -> Vec<Fault> {
        let purchases: Vec<_> = conversions
            .iter()
            .copied()
            .filter(|purchase| purchase.event.order_id.is_some())
            .collect();
        let Some(first) = purchases.first().filter(|_| !self.0.is_empty()) else {
            return Vec::new();
        };
        let name = first.event.name;
        let is_covered = self.coverage(&purchases, first.journey.app);
        let (judged, unjudged): (Vec<Conversion<'_, '_>>, Vec<_>) =
            purchases.iter().partition(|purchase| {
                !self.reports(purchase).is_empty() || is_covered(purchase.event.time)
            });
        warnings.extend((!unjudged.is_empty()).then(|| {
            format!("`{name}` events at times that the orders log does not cover, and so not checked: {}", thousands(unjudged.len() as u64))
        }));

        let missing = judged.iter().map(|purchase| {
            (
                *purchase,
                self.reports(purchase).is_empty().then(|| {
                    "The advertiser's orders of that day hold no such order id.".to_owned()
                }),
            )
        });
        let mut faults = unless_usual(missing.collect(), "missing_order", warnings);
        let mut amounts = Vec::new();
        for purchase in judged {
            match undone_status(self.reports(&purchase)) {
                Some(status) => faults.push(purchase.fault(
                    "cancelled_order",
                    format!("In the advertiser's orders its status is `{status}`."),
                )),
                None => amounts.extend(
                    other_amount(&purchase, self.reports(&purchase)).map(|other| (purchase, other)),
                ),
            }
        }
        faults.extend(unless_usual(amounts, "wrong_amount", warnings));
        faults
    }

    /// Whether an order made at a time would be in the log. One without a time has its event's.
    fn coverage(
        &self,
        purchases: &[Conversion<'_, '_>],
        app: Option<&str>,
    ) -> impl Fn(i64) -> bool + use<> {
        let of_app = self
            .0
            .values()
            .flatten()
            .filter(|order| order.app.zip(app).is_none_or(|(own, app)| own == app));
        let undated = purchases
            .iter()
            .filter(|purchase| self.reports(purchase).iter().any(|order| order.time.is_none()));
        let times: Vec<i64> = of_app
            .filter_map(|order| order.time)
            .chain(undated.map(|purchase| purchase.event.time))
            .collect();
        let day = |time: i64| time.div_euclid(MICROS_PER_DAY);
        let mut volumes = BTreeMap::<i64, f64>::new();
        times.iter().for_each(|&time| *volumes.entry(day(time)).or_default() += 1.0);
        let usual = median(volumes.values().copied()).unwrap_or(0.0);
        let days: BTreeSet<i64> = volumes
            .into_iter()
            .filter(|&(_, orders)| orders >= MIN_DAY_FRACTION * usual)
            .map(|(day, _)| day)
            .collect();

        // An export may begin or end within a day.
        let covered = || times.iter().copied().filter(|&time| days.contains(&day(time)));
        let edge = |edge: Option<i64>, is_beyond: fn(i64, i64) -> bool| {
            edge.filter(|&edge| {
                let beyond = purchases.iter().filter(|purchase| {
                    is_beyond(purchase.event.time, edge) && self.reports(purchase).is_empty()
                });
                beyond.map(|purchase| purchase.journey.source).collect::<BTreeSet<_>>().len()
                    >= MIN_SOURCES_BEYOND
            })
        };
        let began = edge(covered().min(), |time, first| time < first).unwrap_or(i64::MIN);
        let ended = edge(covered().max(), |time, last| time > last).unwrap_or(i64::MAX);
        move |time| {
            let around = [time.saturating_sub(MARGIN_MICROS), time.saturating_add(MARGIN_MICROS)];
            around.iter().all(|&time| days.contains(&day(time)) && (began..=ended).contains(&time))
        }
    }
}

fn undone_status<'a>(reports: &[Order<'a>]) -> Option<&'a str> {
    let is =
        |words: &[&str], order: &Order<'_>| words.iter().any(|word| order.status.starts_with(word));
    let unpaid = reports.first().filter(|_| reports.iter().all(|order| is(&UNPAID, order)));
    reports.iter().find(|order| is(&UNDONE, order)).or(unpaid).map(|order| order.status)
}

/// `None` where the amounts cannot be compared, and inside that the evidence if they differ.
fn other_amount(purchase: &Conversion<'_, '_>, reports: &[Order<'_>]) -> Option<Option<String>> {
    let (revenue, currency) = (purchase.event.revenue?, purchase.event.currency);
    let comparable = reports.iter().filter(|order| {
        order.currency.zip(currency).is_none_or(|(a, b)| a.eq_ignore_ascii_case(b))
    });
    let amounts: Vec<f64> = comparable.filter_map(|order| order.amount).collect();
    let agrees =
        |amount: f64| (revenue - amount).abs() <= (AMOUNT_TOLERANCE * amount.abs()).max(0.01);
    // An order may have a row for each item.
    let differs = !amounts.iter().copied().chain([amounts.iter().sum()]).any(agrees);
    let [reported, ordered] =
        [revenue, *amounts.last()?].map(|amount| money(amount, currency.or(reports[0].currency)));
    Some(
        differs.then(|| {
            format!("It reports {reported}, and the advertiser's order is for {ordered}.")
        }),
    )
}

/// Two systems' logs never agree wholly. A mismatch counts where they otherwise do, or in excess.
fn unless_usual(
    cases: Vec<(Conversion<'_, '_>, Option<String>)>,
    reason: &'static str,
    warnings: &mut Vec<String>,
) -> Vec<Fault> {
    let shares =
        Shares::of(cases.iter().map(|(purchase, evidence)| (purchase.journey, evidence.is_some())));
    let (overall, (max_share, min_cases)) = (shares.overall(), MAX_OVERALL_MISMATCH);
    let is_everywhere = overall.share() > max_share && overall.all >= min_cases;
    let usual = shares
        .usual
        .or(is_everywhere.then(|| overall.share()))
        .filter(|&usual| usual > MAX_USUAL_MISMATCH);
    warnings.extend(usual.map(|usual| {
        format!("`{reason}` is true of {} of purchases at the usual source, so it counts only at sources with far more. Check that events and orders give ids and amounts in the same way", percent(usual))
    }));
    let faults = cases.into_iter().filter_map(|(purchase, evidence)| match (evidence?, usual) {
        (evidence, None) => Some(purchase.fault(reason, evidence)),
        (evidence, _) => shares.is_in_excess(purchase.journey).then(|| {
            purchase.fault(
                reason,
                format!("{evidence} {}", shares.sentence(purchase.journey, "purchases")),
            )
        }),
    });
    faults.collect()
}
