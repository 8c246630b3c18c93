//! The evidence on one publisher, tracker or site.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use adsift_core::text::{duration, percent, thousands};
use adsift_core::{Level, Result};
use adsift_table::FrameExt;
use foldhash::HashSet;

use super::checks::skipped_tests;
use super::contract;
use super::layout::Screen;
use super::output_tables::OutputTables;
use super::source_table::{by_type, source_table};
use crate::blocklists::lists::ListEntry;
use crate::format::words::{counted, with_share};
use crate::tables::findings::FindingRow;
use crate::tables::sources::{SourceKey, SourceTable, Tier, count, shown};
use crate::tables::user_value::{BesidePeers, UserValue, UserValueColumns};

const CHILDREN_SHOWN: usize = 10;

pub(super) fn explain(
    screen: &mut Screen,
    tables: &OutputTables<'_>,
    tier: Tier,
    row: usize,
) -> Result<()> {
    let (sources, installs) = (&tables.advised.tiers[tier as usize], &tables.installs);
    let key = sources.key(row);
    let mut fraud_rows = installs.fraud_rows.clone();
    fraud_rows.retain(|&install| installs.key(install).up_to(tier) == key);
    let title = ["Publisher", "Tracker", "Site"][tier as usize];
    let skipped = sources.skipped_tests(row);
    let partly = if skipped.is_empty() { "" } else { ", partly checked" };
    screen.heading(format!("{title} {}: {}{partly}", key.path(tier), sources.action(row).id()));
    tables.advised.remark(tier, row).into_iter().for_each(|remark| screen.item(remark));
    let mut facts = facts(sources, row)?;
    facts.push(("By type", by_type(installs, &fraud_rows)));
    facts
        .extend(installs.at_risk_of(tier, &[key]).iter().map(|m| ("Money at risk", m.to_string())));
    screen.facts(&facts);

    let own = tables.findings_on(tier, key);
    if !own.is_empty() {
        screen.heading(format!("Raised on the {}", tier.id()));
    } else if fraud_rows.is_empty() {
        screen.heading("No reason was raised on it.");
    }
    for &finding in &own {
        tables.show(screen, finding, "");
        finding.weakness().into_iter().for_each(|weakness| screen.detail(weakness));
    }
    install_reasons(screen, tables, &fraud_rows, &own);
    let rows = Vec::from_iter(
        installs.paid_rows().filter(|&install| installs.key(install).up_to(tier) == key),
    );
    contract::rules_matched(screen, tables.manifest, installs, &rows)?;
    let events =
        Vec::from_iter(rows.iter().flat_map(|&install| installs.event_rows(install)).copied());
    contract::events_table(screen, &installs.events, &events);
    skipped_tests(screen, tier, &skipped);
    children(screen, tables, tier, key);
    Ok(())
}

/// Blocks on sources that sent nothing in the days judged.
pub(super) fn quiet_blocks<'a>(
    screen: &mut Screen,
    entries: impl Iterator<Item = &'a ListEntry<'a>>,
) {
    for entry in entries {
        let (tier, name) = (entry.id.tier.id(), shown(entry.id.name));
        screen.heading(format!(
            "The {tier} {name} of {} is on the blocklist",
            shown(entry.id.publisher)
        ));
        let when_blocked = entry.installs_when_blocked().map(|(all, fraud)| {
            format!("{} of {} were fraud", with_share(fraud, all), counted(all, "install"))
        });
        screen.facts(&[
            ("Since", entry.since.map(|day| day.to_string()).unwrap_or_default()),
            (
                "Origin",
                if entry.is_decision() { "a recorded decision" } else { "evidence" }.to_owned(),
            ),
            ("When blocked", when_blocked.unwrap_or_default()),
            ("Reasons", entry.reasons().join(", ")),
            ("Now", "no traffic in the days judged".to_owned()),
        ]);
    }
}

fn facts(sources: &SourceTable<'_>, row: usize) -> Result<Vec<(&'static str, String)>> {
    let frame = sources.frame;
    let figure = |name, show: fn(f64) -> String| -> Result<String> {
        Ok(frame.floats(name)?.get(row).map(show).unwrap_or_default())
    };
    let mut levels = Vec::new();
    for level in Level::ALL.iter().rev() {
        levels.push(format!(
            "{} {}",
            level.id(),
            thousands(count(frame.ints(level.id())?.get(row)))
        ));
    }
    let mut fraud = with_share(sources.fraud_installs(row), sources.installs(row));
    let (low, high) = (figure("fraud_share_low", percent)?, figure("fraud_share_high", percent)?);
    if !low.is_empty() {
        fraud += &format!(", confidence interval {low} to {high}");
    }
    let clicks = frame.ints("clicks")?.get(row).map(|clicks| thousands(clicks.unsigned_abs()));
    let value = UserValueColumns::of(frame).get(row);
    Ok(vec![
        ("App", sources.key(row).app().unwrap_or_default().to_owned()),
        ("Clicks", clicks.unwrap_or_else(|| "no click rows".to_owned())),
        ("Installs", format!("{} ({})", thousands(sources.installs(row)), levels.join(", "))),
        ("Conversion rate", figure("conversion_rate", percent)?),
        ("Median TTI", figure("median_tti_seconds", duration)?),
        ("Day-1 retention", retention(&value).unwrap_or_default()),
        ("Revenue per install", revenue(&value).unwrap_or_default()),
        ("Mean Suspect Score", figure("suspect_score_mean", |mean| format!("{mean:.1}"))?),
        ("Fraud", fraud),
        ("Fraud since", sources.fraud_since(row).map(|day| day.to_string()).unwrap_or_default()),
    ])
}

fn retention(value: &UserValue<'_>) -> Option<String> {
    let BesidePeers { own, peers } = value.retention?;
    let installs = counted(value.retention_installs, "install");
    let low = if value.has_low_retention() { ", which is far higher" } else { "" };
    let peers = peers.map(|peers| format!("; peers {}{low}", percent(peers))).unwrap_or_default();
    Some(format!("{} of {installs} old enough{peers}", percent(own)))
}

fn revenue(value: &UserValue<'_>) -> Option<String> {
    let BesidePeers { own, peers } = value.revenue?;
    let decimals = |amount: f64| if amount != 0.0 && amount.abs() < 0.1 { 4 } else { 2 };
    let shown = |amount| format!("{amount:.*}", decimals(amount));
    let currency = value.currency.map(|currency| format!(" {currency}")).unwrap_or_default();
    let peers = peers.map(|peers| format!("; peers {}", shown(peers))).unwrap_or_default();
    Some(format!("{}{currency}{peers}", shown(own)))
}

/// Each reason among the fraudulent installs, with its strongest finding as an example unless the
/// source's `own` findings have told the story.
fn install_reasons(
    screen: &mut Screen,
    tables: &OutputTables<'_>,
    fraud_rows: &[usize],
    own: &[FindingRow<'_>],
) {
    let OutputTables { installs, findings, .. } = tables;
    let identities: HashSet<_> = fraud_rows.iter().map(|&row| installs.identity(row)).collect();
    let mut by_reason = BTreeMap::<_, Vec<usize>>::new();
    for row in findings.rows() {
        if findings.install(row).is_some_and(|identity| identities.contains(&identity)) {
            by_reason.entry(findings.reason(row)).or_default().push(row);
        }
    }
    let mut groups: Vec<_> = by_reason.into_values().collect();
    groups.sort_by_key(|rows| Reverse(rows.len()));
    if !groups.is_empty() {
        screen.heading("Raised on its fraudulent installs");
    }
    for rows in groups {
        let strongest = rows.iter().copied().min_by_key(|&row| Reverse(findings.points(row)));
        let Some(example) = strongest else { continue };
        let id = shown(findings.install(example).and_then(|(_, id)| id));
        let aside = format!(": {}, such as {id}", counted(rows.len() as u64, "install"));
        let example = findings.get(example);
        if own.iter().any(|finding| finding.reason == example.reason) {
            tables.show_title(screen, example.reason, &aside);
        } else {
            tables.show(screen, example, &aside);
        }
    }
}

fn children(screen: &mut Screen, tables: &OutputTables<'_>, parent: Tier, key: SourceKey<'_>) {
    let Some(&tier) = Tier::ALL.get(parent as usize + 1) else { return };
    let sources = &tables.advised.tiers[tier as usize];
    let is_child = |child: SourceKey<'_>| child.up_to(parent) == key && child.name(tier).is_some();
    let rows =
        tables.advised.worst_first(tier, sources.rows().filter(|&row| is_child(sources.key(row))));
    if rows.is_empty() {
        return;
    }
    screen.heading(format!("Its {}s, worst first", tier.id()));
    let shown = &rows[..rows.len().min(CHILDREN_SHOWN)];
    source_table(screen, tier, &tables.advised, shown, &tables.installs);
    screen.more(rows.len(), CHILDREN_SHOWN, &format!("in {}", tier.table().file_name()));
}
