//! What `adsift claim` prints, and the lines on claims in a run's summary.

use std::cmp::Reverse;

use adsift_core::manifest::{Manifest, Window};
use adsift_core::text::thousands;

use super::checks;
use super::layout::Heading::{Figure, Text};
use super::layout::Screen;
use crate::claims::claim::{Claim, Claims, PricedRows};
use crate::format::file_names::FileStems;
use crate::format::money::MoneySum;
use crate::format::words::{counted, days};
use crate::settings::ReportSettings;
use crate::tables::sources::shown;

pub(crate) fn summary(
    manifest: &Manifest,
    claims: &Claims<'_>,
    period: Window,
    stems: &FileStems<'_>,
    settings: &ReportSettings,
) -> String {
    let mut screen = Screen::default();
    screen.line(format!("Claims for {} (UTC)", days(period)));
    screen.facts(&totals(claims));
    let mut to_send: Vec<_> = claims.to_send().collect();
    to_send.sort_by_key(|claim| Reverse(claim.disputed.count()));
    if !to_send.is_empty() {
        let if_any = |rows: &PricedRows<'_>| {
            if rows.count() > 0 { thousands(rows.count()) } else { String::new() }
        };
        let rows = to_send.iter().map(|claim| {
            vec![
                shown(claim.publisher).to_owned(),
                thousands(claim.delivered),
                thousands(claim.disputed.count()),
                if_any(&claim.events),
                claim.amount().brief(),
                if_any(&claim.charged_twice),
                if_any(&claim.withdrawn),
                format!("{}.xlsx", stems.get(claim.publisher)),
            ]
        });
        let figures =
            ["Delivered", "Disputed", "Events", "Amount", "Charged twice", "Withdrawn"].map(Figure);
        screen.heading("To send");
        screen.table(
            &[&[Text("Publisher")], &figures[..], &[Text("File")]].concat(),
            &Vec::from_iter(rows),
        );
        if settings.advertiser.is_none() {
            screen.heading(
                "The workbooks name no advertiser. Set `advertiser` under [report] in adsift.toml.",
            );
        }
    }
    checks::warnings(&mut screen, manifest, &[]);
    checks::not_checked(&mut screen, manifest, 0);
    screen.finish()
}

/// What is claimed, and what of the money at risk is not.
pub(super) fn totals<'a>(claims: &Claims<'a>) -> Vec<(&'static str, String)> {
    let total = |list: for<'c> fn(&'c Claim<'a>) -> &'c PricedRows<'a>, noun: &str| {
        let (mut installs, mut amount) = (0, MoneySum::default());
        for rows in claims.to_send().map(list) {
            installs += rows.count();
            amount.merge(&rows.amount);
        }
        (installs > 0).then(|| priced(installs, noun, &amount))
    };
    let both =
        |parts: [Option<String>; 2]| Vec::from_iter(parts.into_iter().flatten()).join(", and ");
    let to_claim =
        both([total(|claim| &claim.disputed, "install"), total(|claim| &claim.events, "event")]);
    let mut facts = vec![
        ("To claim", if to_claim.is_empty() { "nothing".to_owned() } else { to_claim }),
        ("Charged twice", total(|claim| &claim.charged_twice, "install").unwrap_or_default()),
        (
            "Withdrawn",
            both([
                total(|claim| &claim.withdrawn, "install"),
                total(|claim| &claim.withdrawn_events, "event"),
            ]),
        ),
    ];
    for ((why, noun), (installs, amount)) in claims.excluded() {
        facts.push(("Left out", format!("{}, {}", priced(installs, noun, &amount), why.label())));
    }
    facts
}

fn priced(installs: u64, noun: &str, amount: &MoneySum<'_>) -> String {
    if amount.amounts.is_empty() {
        return format!("{} of unknown cost", counted(installs, noun));
    }
    format!("{} for {}", amount.brief(), counted(installs, noun))
}
