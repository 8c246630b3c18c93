//! The evidence on one publisher, tracker or site.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use adsift_core::text::{duration, percent, thousands};
use adsift_core::{Level, Result};
use adsift_table::FrameExt;
use foldhash::HashSet;

use super::layout::Screen;
use super::output_tables::OutputTables;
use super::source_table::{by_type, source_table};
use crate::format::words::{counted, with_share};
use crate::tables::findings::FindingRow;
use crate::tables::sources::{SourceKey, SourceTable, Tier, count, shown};

const CHILDREN_SHOWN: usize = 10;

pub(super) fn explain(
    screen: &mut Screen,
    tables: &OutputTables<'_>,
    tier: Tier,
    row: usize,
) -> Result<()> {
    let (sources, installs) = (&tables.tiers[tier as usize], &tables.installs);
    let key = sources.key(row);
    let mut fraud_rows = installs.fraud_rows.clone();
    fraud_rows.retain(|&install| installs.key(install).up_to(tier) == key);
    let title = ["Publisher", "Tracker", "Site"][tier as usize];
    screen.heading(format!("{title} {}: {}", key.path(tier), sources.action(row).id()));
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
    own.iter().for_each(|&finding| tables.show(screen, finding, ""));
    install_reasons(screen, tables, &fraud_rows, &own);
    children(screen, tables, tier, key);
    Ok(())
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
    Ok(vec![
        ("Note", sources.remark(row).unwrap_or_default()),
        ("App", sources.key(row).app().unwrap_or_default().to_owned()),
        ("Clicks", clicks.unwrap_or_else(|| "no click rows".to_owned())),
        ("Installs", format!("{} ({})", thousands(sources.installs(row)), levels.join(", "))),
        ("Conversion rate", figure("conversion_rate", percent)?),
        ("Median TTI", figure("median_tti_seconds", duration)?),
        ("Mean Suspect Score", figure("suspect_score_mean", |mean| format!("{mean:.1}"))?),
        ("Fraud", fraud),
    ])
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
    let sources = &tables.tiers[tier as usize];
    let is_child = |child: SourceKey<'_>| child.up_to(parent) == key && child.name(tier).is_some();
    let rows = sources.worst_first(sources.rows().filter(|&row| is_child(sources.key(row))));
    if rows.is_empty() {
        return;
    }
    screen.heading(format!("Its {}s, worst first", tier.id()));
    let shown = &rows[..rows.len().min(CHILDREN_SHOWN)];
    source_table(screen, tier, sources, shown, &tables.installs);
    screen.more(rows.len(), CHILDREN_SHOWN, &format!("in {}", tier.table().file_name()));
}
