//! A table of publishers, trackers or sites, read as rows.

use adsift_core::schema::SOURCE_KEY;
use adsift_core::{Action, Result};
use adsift_table::{FrameExt, text_column};
use polars::prelude::DataFrame;

use crate::format::decision::{Ruling, SourceNames};
use crate::verdicts::evidence::FraudCount;

/// In the order in which the three tables are passed.
pub(crate) const SUBJECTS: [&str; 3] = ["publisher", "tracker", "site"];
pub(crate) const PUBLISHERS: usize = 0;
pub(crate) const TRACKERS: usize = 1;
pub(crate) const SITES: usize = 2;

#[derive(Debug, Clone)]
pub(crate) struct SourceRow<'a> {
    pub(crate) names: SourceNames<'a>,
    pub(crate) count: FraudCount,
    pub(crate) reasons: Vec<&'a str>,
    /// Each as `reason: why`.
    pub(crate) not_checked: Vec<&'a str>,
    pub(crate) has_clicks: bool,
    pub(crate) is_excluded: bool,
    pub(crate) assessed: Action,
    pub(crate) ruling: Option<Ruling>,
    pub(crate) action: Action,
}

/// Also reads the stored `source_verdicts`, which lack some columns.
pub(crate) fn source_rows(table: &DataFrame) -> Result<Vec<SourceRow<'_>>> {
    let (installs, shares) = (table.ints("installs")?, table.floats("fraud_share")?);
    let (actions, assessed) = (table.text("action")?, table.text("assessed_action")?);
    let (clicks, excluded) = (table.ints("clicks")?, table.flags("excluded").ok());
    let rulings = table.text("decision").ok();
    let not_checked = table.lists("not_checked").unwrap_or_default();
    let action = |id: Option<&str>| id.and_then(Action::from_id).unwrap_or(Action::TooFew);
    let rows = source_names(table).into_iter().zip(table.lists("reasons")?).enumerate();
    let rows = rows.map(|(row, (names, reasons))| {
        let installs = installs.get(row).unwrap_or(0) as u64;
        let fraud = (shares.get(row).unwrap_or(0.0) * installs as f64).round() as u64;
        SourceRow {
            names,
            count: FraudCount { installs, fraud },
            reasons,
            not_checked: not_checked.get(row).cloned().unwrap_or_default(),
            has_clicks: clicks.get(row).is_some(),
            is_excluded: excluded.and_then(|flags| flags.get(row)) == Some(true),
            assessed: action(assessed.get(row)),
            ruling: rulings.and_then(|rulings| Ruling::from_id(rulings.get(row)?)),
            action: action(actions.get(row)),
        }
    });
    Ok(rows.collect())
}

/// The table that the rows were read from, with their actions.
pub(crate) fn with_actions(table: &DataFrame, rows: &[SourceRow]) -> Result<DataFrame> {
    let mut table = table.clone();
    let actions = text_column("action", rows.iter().map(|row| Some(row.action.id())));
    table.with_column(actions.cast(table.column("action")?.dtype())?)?;
    Ok(table)
}

/// A level that the table lacks is null.
pub(crate) fn source_names(sources: &DataFrame) -> Vec<SourceNames<'_>> {
    let mut rows = vec![[None; 4]; sources.height()];
    for (level, column) in SOURCE_KEY.into_iter().enumerate() {
        let names = sources.text(column).into_iter().flat_map(|names| names.iter());
        rows.iter_mut().zip(names).for_each(|(row, name)| row[level] = name);
    }
    rows
}

/// The source's publisher, its tracker, or the site itself.
pub(crate) fn up_to(source: SourceNames, tier: usize) -> SourceNames {
    std::array::from_fn(|level| source[level].filter(|_| level <= tier + 1))
}

/// Whether the source has a name at that tier, without which no list can hold it.
pub(crate) fn is_named(source: SourceNames, tier: usize) -> bool {
    source[tier + 1].is_some()
}

/// The narrowest tier at which the source has a name.
pub(crate) fn tier_of(source: SourceNames) -> usize {
    [SITES, TRACKERS].into_iter().find(|&tier| is_named(source, tier)).unwrap_or(PUBLISHERS)
}
