//! The evidence on one install.

use std::cmp::Reverse;

use adsift_core::Result;
use adsift_core::text::duration;
use adsift_table::FrameExt;

use super::checks::skipped_tests;
use super::contract;
use super::layout::Screen;
use super::output_tables::OutputTables;
use crate::format::words::{counted, timestamp, type_name};
use crate::tables::columns::OptionalTexts;
use crate::tables::installs::InstallTable;
use crate::tables::sources::{Tier, shown};

/// What is read here beyond [`Installs::COLUMNS`].
pub(super) const COLUMNS: &[&str] = &[
    "fraud_score",
    "click_id",
    "touch_time",
    "store_click_time",
    "install_begin_time",
    "install_time",
    "tti_seconds",
    "ip",
    "ip_class",
    "ip_provider",
    "country",
    "platform",
    "os_version",
    "manufacturer",
    "model",
    "events",
    "suspect_score",
    "suspect_signals",
    "credit_to",
    "credit_to_tracker",
    "credit_to_site",
    "vendor_reason",
    "cluster_id",
];

pub(super) fn explain(screen: &mut Screen, tables: &OutputTables<'_>, row: usize) -> Result<()> {
    let OutputTables { installs, findings, .. } = tables;
    let identity = installs.identity(row);
    let score = installs.frame.ints("fraud_score")?.get(row).unwrap_or(0);
    let (level, points) = (installs.level(row).id(), counted(score.unsigned_abs(), "point"));
    screen.heading(format!("Install {}: {level}, {points}", shown(identity.1)));
    screen.facts(&facts(installs, row)?);

    let mut rows: Vec<_> =
        findings.rows().filter(|&row| findings.install(row) == Some(identity)).collect();
    rows.sort_by_key(|&row| Reverse(findings.points(row)));
    screen.heading(if rows.is_empty() { "No reason was raised on it." } else { "Reasons" });
    for finding in rows.iter().map(|&row| findings.get(row)) {
        let points = counted(finding.points.unsigned_abs(), "point");
        tables.show(screen, finding, &format!(": {points}"));
    }
    contract::rules_matched(screen, tables.manifest, installs, &[row])?;
    contract::events_listed(screen, &installs.events, installs.event_rows(row))?;
    for tier in Tier::ALL.into_iter().rev().filter(|_| installs.is_paid(row)) {
        let mut on_source = tables.findings_on(tier, installs.key(row).up_to(tier));
        on_source.retain(|finding| rows.iter().all(|&row| findings.reason(row) != finding.reason));
        if !on_source.is_empty() {
            screen.heading(format!("Raised on its {}, without points for this install", tier.id()));
            on_source.into_iter().for_each(|finding| tables.show(screen, finding, ""));
        }
    }
    let sites = &tables.advised.tiers[Tier::Site as usize];
    let site =
        sites.rows().find(|&site| installs.is_paid(row) && sites.key(site) == installs.key(row));
    skipped_tests(
        screen,
        Tier::Site,
        &site.map(|site| sites.skipped_tests(site)).unwrap_or_default(),
    );
    Ok(())
}

fn facts(installs: &InstallTable<'_>, row: usize) -> Result<Vec<(&'static str, String)>> {
    let frame = installs.frame.slice(row as i64, 1);
    let joined = |names: &[&str], separator: &str| -> Result<String> {
        let mut values = Vec::new();
        for name in names {
            values.extend(frame.text(name)?.get(0));
        }
        Ok(values.join(separator))
    };
    let time = |name| -> Result<String> {
        let micros = frame.times(name)?.get(0);
        Ok(micros.map(|micros| format!("{} UTC", timestamp(micros))).unwrap_or_default())
    };
    let number = |name| -> Result<String> {
        Ok(frame.ints(name)?.get(0).map(|number| number.to_string()).unwrap_or_default())
    };
    let key = installs.key(row);
    let source = if installs.is_paid(row) { key.path(Tier::Site) } else { "organic".to_owned() };
    let cost = installs.cost(row).map_or_else(|| "unknown".to_owned(), |cost| cost.to_string());
    Ok(vec![
        ("Type", installs.fraud_type(row).map(type_name).unwrap_or_default().to_owned()),
        ("Ring", OptionalTexts::of(&frame, "cluster_id").get(0).unwrap_or_default().to_owned()),
        ("App", key.app().unwrap_or_default().to_owned()),
        ("Source", source),
        (
            "Credit belongs to",
            joined(&["credit_to", "credit_to_tracker", "credit_to_site"], " > ")?,
        ),
        ("Click id", joined(&["click_id"], "")?),
        ("Touch", time("touch_time")?),
        ("Store page opened", time("store_click_time")?),
        ("Download began", time("install_begin_time")?),
        ("First launch", time("install_time")?),
        ("Time to install", frame.floats("tti_seconds")?.get(0).map(duration).unwrap_or_default()),
        ("Address", joined(&["ip", "country", "ip_class", "ip_provider"], ", ")?),
        ("Device", joined(&["manufacturer", "model", "platform", "os_version"], " ")?),
        ("Events", number("events")?),
        ("Suspect Score", number("suspect_score")?),
        ("Its signals", frame.lists("suspect_signals")?.concat().join(", ")),
        ("Vendor's verdict", joined(&["vendor_reason"], "")?),
        (
            "Cost",
            if installs.is_rejected(row) { format!("{cost}, already rejected") } else { cost },
        ),
    ])
}
