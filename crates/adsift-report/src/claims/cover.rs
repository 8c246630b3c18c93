//! The first worksheet of a claim: who claims what from whom, for which days.

use std::collections::BTreeSet;

use adsift_core::manifest::Window;

use super::claim::{Claim, Claims};
use crate::format::money::MoneySum;
use crate::format::words::{counted, days};
use crate::settings::ReportSettings;
use crate::sheet::cells::{CellStyle, SheetCell};
use crate::sheet::workbook::Cover;
use crate::tables::linked::ReportData;
use crate::tables::sources::shown;

const PROVISIONAL: &str = "Provisional. This covers one daily run's window, which overlaps those \
    of other days. The claim for the billing period replaces it.";
const UNITS: &str = "Times are UTC. Amounts in different currencies are never added together.";

/// The billing period, or else the store's window, or else the days of the first and last install.
pub(super) fn period(data: &ReportData<'_>, claims: &Claims<'_>) -> Option<Window> {
    let manifest = data.results.manifest;
    let installed = manifest.totals.first_install.zip(manifest.totals.last_install);
    let installed = installed.map(|(a, b)| Window { from: a.date_naive(), to: b.date_naive() });
    claims.billing.map(|billing| billing.period).or(manifest.window).or(installed)
}

pub(super) fn of<'a>(
    data: &ReportData<'a>,
    claims: &Claims<'_>,
    claim: &Claim<'a>,
    settings: &'a ReportSettings,
) -> Cover<'a> {
    let text = |label: &str, cell| (label.to_owned(), cell, CellStyle::Text(0));
    let count = |label: &str, count| (label.to_owned(), SheetCell::count(count), CellStyle::Number);
    let mut apps = BTreeSet::new();
    let claimed = claim.disputed.rows.iter().chain(&claim.charged_twice.rows);
    apps.extend(claim.events.rows.iter().filter_map(|&row| data.installs.events.install(row).0));
    apps.extend(claimed.filter_map(|&row| data.installs.identity(row).0));
    let mut facts = vec![
        text("Advertiser", SheetCell::text(settings.advertiser.as_deref())),
        text("Publisher", SheetCell::text(Some(shown(claim.publisher)))),
        text(if apps.len() > 1 { "Apps" } else { "App" }, SheetCell::list(apps.into_iter())),
        text("Period (UTC)", SheetCell::text(period(data, claims).map(days))),
        count("Installs delivered", claim.delivered),
        count("Installs disputed", claim.disputed.count()),
    ];
    if claim.events.count() > 0 {
        facts.push(count("Events disputed", claim.events.count()));
        facts.extend(amounts("For installs", &claim.disputed.amount));
        facts.extend(amounts("For events", &claim.events.amount));
    }
    facts.extend(amounts("Amount claimed", &claim.amount()));
    let breaches =
        claim.disputed.rows.iter().filter(|row| claims.breaches.contains(row)).count() as u64;
    let further = [
        ("Installs disputed as breaches of contract", breaches),
        ("Disputed, cost unknown", claim.amount().unknown),
        ("Already rejected", claim.rejected.len() as u64),
    ];
    facts.extend(further.into_iter().filter(|(_, n)| *n > 0).map(|(label, n)| count(label, n)));
    for (installs, label, amount_label) in [
        (&claim.charged_twice, "Installs charged twice", "Second charges, also claimed"),
        (&claim.withdrawn, "Installs withdrawn", "Withdrawn from earlier claims"),
        (&claim.withdrawn_events, "Events withdrawn", "Events withdrawn from earlier claims"),
    ] {
        if installs.count() > 0 {
            facts.push(count(label, installs.count()));
            facts.extend(amounts(amount_label, &installs.amount));
        }
    }
    for (why, noun, installs) in claim.left_out() {
        let sum = format!("{}, {}", counted(installs.count(), noun), installs.amount.brief());
        facts.push(text(&format!("Left out {}", why.label()), SheetCell::text(Some(sum))));
    }
    facts.retain(|(_, value, _)| !matches!(value, SheetCell::Empty));

    let is_provisional = claims.billing.is_none() && data.results.store.is_some();
    let notes = is_provisional.then_some(PROVISIONAL).into_iter().chain([UNITS]).collect();
    let title = if breaches > 0 || claim.events.count() > 0 {
        "Claim for disputed traffic"
    } else if claim.disputed.count() > 0 {
        "Claim for fraudulent installs"
    } else {
        "Statement of installs"
    };
    Cover { name: "Claim", title, facts, notes }
}

/// A line for each currency.
fn amounts<'a>(label: &str, money: &MoneySum<'_>) -> Vec<(String, SheetCell<'a>, CellStyle)> {
    if money.amounts.is_empty() && money.unknown > 0 {
        return vec![(label.to_owned(), SheetCell::UNKNOWN, CellStyle::Amount)];
    }
    let lines = money.amounts.iter().map(|(currency, &sum)| {
        let label = format!("{label} ({})", currency.unwrap_or("no currency"));
        (label, SheetCell::number(Some(sum)), CellStyle::Amount)
    });
    lines.collect()
}
