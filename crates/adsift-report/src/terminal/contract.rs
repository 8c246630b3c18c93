//! The user's rules and the paid events, in a summary, a comparison or an explanation.

use adsift_core::Result;
use adsift_core::manifest::Manifest;
use adsift_core::text::thousands;
use adsift_table::FrameExt;

use super::layout::Heading::{Figure, Text};
use super::layout::Screen;
use crate::format::money::MoneySum;
use crate::format::words::{counted, timestamp};
use crate::tables::installs::InstallTable;
use crate::tables::paid_events::EventTable;
use crate::tables::rules::RuleReach;

pub(super) fn rules_table(
    screen: &mut Screen,
    rules: &[RuleReach<'_>],
    installs: &InstallTable<'_>,
) {
    let rows = rules.iter().map(|reach| {
        let figures = match reach.rule.checked {
            true => [
                thousands(reach.rows.len() as u64),
                thousands(reach.sites(installs).len() as u64),
                reach.cost(installs).brief(),
            ],
            false => ["not checked".to_owned(), String::new(), String::new()],
        };
        [reach.rule.id.clone(), reach.rule.effect.id().to_owned()]
            .into_iter()
            .chain(figures)
            .collect()
    });
    if !rules.is_empty() {
        screen.heading("Your rules");
        let columns = [
            Text("Rule"),
            Text("Effect"),
            Figure("Paid installs"),
            Figure("Sites"),
            Figure("Their cost"),
        ];
        screen.whole_table(&columns, &Vec::from_iter(rows));
    }
}

/// The rules that matched some installs, each with its sentence.
pub(super) fn rules_matched(
    screen: &mut Screen,
    manifest: &Manifest,
    installs: &InstallTable<'_>,
    rows: &[usize],
) -> Result<()> {
    let lists =
        if manifest.rules.is_empty() { Vec::new() } else { installs.frame.lists("rules")? };
    let counts = manifest
        .rules
        .iter()
        .map(|rule| (rule, rows.iter().filter(|&&row| lists[row].contains(&&*rule.id)).count()));
    for (place, (rule, count)) in counts.filter(|&(_, count)| count > 0).enumerate() {
        if place == 0 {
            screen.heading("Your rules");
        }
        let among = if rows.len() > 1 {
            format!(": {}", counted(count as u64, "install"))
        } else {
            String::new()
        };
        screen.item(format!("{} ({}){among}", rule.id, rule.effect.id()));
        screen.detail(&rule.says);
    }
    Ok(())
}

pub(super) fn events_table(screen: &mut Screen, events: &EventTable<'_>, rows: &[usize]) {
    if rows.is_empty() {
        return;
    }
    let cost: MoneySum<'_> = rows.iter().map(|&row| events.cost(row)).collect();
    screen.heading(format!(
        "Paid events: {} billed, for {}",
        thousands(rows.len() as u64),
        cost.brief()
    ));
    let at_risk = events.by_reason(rows.iter().copied()).into_iter();
    let lines =
        Vec::from_iter(at_risk.map(|(reason, (count, cost))| {
            vec![reason.to_owned(), thousands(count), cost.brief()]
        }));
    if !lines.is_empty() {
        screen.whole_table(&[Text("At risk for"), Figure("Events"), Figure("Cost")], &lines);
    }
}

/// Each of one install's paid events.
pub(super) fn events_listed(
    screen: &mut Screen,
    events: &EventTable<'_>,
    rows: &[usize],
) -> Result<()> {
    let (names, times) = (events.frame.text("event_name")?, events.frame.times("event_time")?);
    if !rows.is_empty() {
        screen.heading("Paid events");
    }
    for &row in rows {
        let (name, time) =
            (names.get(row).unwrap_or_default(), timestamp(times.get(row).unwrap_or(0)));
        screen.item(format!(
            "{name} at {time} UTC: {}",
            MoneySum::from_iter([events.cost(row)]).brief()
        ));
        events
            .frame
            .text("evidence")?
            .get(row)
            .into_iter()
            .for_each(|evidence| screen.detail(evidence));
    }
    Ok(())
}
