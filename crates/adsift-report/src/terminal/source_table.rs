//! A table of sources with their verdicts.

use adsift_core::FraudType;
use adsift_core::text::thousands;

use super::layout::Heading::{Figure, Text};
use super::layout::Screen;
use crate::blocklists::advised::AdvisedSources;
use crate::blocklists::lists::Advice;
use crate::format::words::{first_of, type_name, with_share};
use crate::tables::installs::InstallTable;
use crate::tables::sources::{SourceTable, Tier, shown};

const REASONS_SHOWN: usize = 4;

pub(super) fn source_table(
    screen: &mut Screen,
    tier: Tier,
    advised: &AdvisedSources<'_, '_>,
    rows: &[usize],
    installs: &InstallTable<'_>,
) {
    let sources = &advised.tiers[tier as usize];
    let keys: Vec<_> = rows.iter().map(|&row| sources.key(row)).collect();
    let has_many_apps = sources.has_many_apps();
    let at_risk = installs.at_risk_of(tier, &keys);
    let has_costs = at_risk.iter().any(|money| !money.amounts.is_empty());
    let lines = rows.iter().zip(&keys).zip(&at_risk).map(|((&row, key), at_risk)| {
        let mut cells = vec![advice_word(advised.advice(tier, row), tier).to_owned()];
        cells.push(if has_many_apps { shown(key.app()) } else { "" }.to_owned());
        cells.extend(Tier::ALL.map(|tier| key.name(tier).unwrap_or_default().to_owned()));
        cells.extend([
            thousands(sources.installs(row)),
            with_share(sources.fraud_installs(row), sources.installs(row)),
            if has_costs { at_risk.brief() } else { String::new() },
            sources.fraud_since(row).map(|day| day.to_string()).unwrap_or_default(),
            reasons_cell(sources, row),
        ]);
        cells
    });
    let columns = [
        Text("Action"),
        Text("App"),
        Text("Publisher"),
        Text("Tracker"),
        Text("Site"),
        Figure("Installs"),
        Figure("Fraud"),
        Figure("At risk"),
        Text("Fraud since"),
        Text("Reasons"),
    ];
    screen.table(&columns, &lines.collect::<Vec<_>>());
}

fn advice_word(advice: Advice, tier: Tier) -> &'static str {
    match advice {
        Advice::BlockWithin if tier == Tier::Tracker => "block sites",
        Advice::BlockWithin => "block sources",
        Advice::TrackerBlocked => "tracker blocked",
        _ => advice.id(),
    }
}

fn reasons_cell(sources: &SourceTable<'_>, row: usize) -> String {
    let reasons = first_of(sources.reasons(row), REASONS_SHOWN);
    if sources.skipped_tests(row).is_empty() {
        return reasons;
    }
    format!("{reasons} (partly checked)").trim_start().to_owned()
}

/// As in `Click spam 120, Device farm 4`.
pub(super) fn by_type(installs: &InstallTable<'_>, rows: &[usize]) -> String {
    let found = FraudType::ALL.iter().filter_map(|&kind| {
        let number = rows.iter().filter(|&&row| installs.fraud_type(row) == Some(kind)).count();
        (number > 0).then(|| format!("{} {}", type_name(kind), thousands(number as u64)))
    });
    found.collect::<Vec<_>>().join(", ")
}
