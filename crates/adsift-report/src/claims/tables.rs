//! The tables of installs, paid events and sources, with the columns that tie them to the claims.

use std::cmp::Reverse;
use std::path::Path;

use adsift_core::Result;
use adsift_core::schema::{JUDGED_INSTALLS, PAID_EVENTS, Table};
use adsift_table::{FrameExt, float_column, list_column, write_parquet};
use polars::prelude::{Column, DataFrame};
use rayon::prelude::*;

use super::claim::Claims;
use crate::tables::linked::ReportData;
use crate::tables::sources::Tier;

pub(crate) fn write(data: &ReportData<'_>, claims: &Claims<'_>, folder: &Path) -> Result<()> {
    let (installs, events) = (&data.installs, &data.installs.events);
    let mut tables: Vec<(&DataFrame, Vec<Column>, &Table)> = vec![
        (installs.frame, vec![disputed(installs.frame, disputed_rows(claims))], &JUDGED_INSTALLS),
        (events.frame, vec![disputed(events.frame, claims.event_rows())], &PAID_EVENTS),
    ];
    for tier in Tier::ALL {
        let columns = vec![cost_disputed(data, claims, tier)?, rules(data, tier)];
        tables.push((data.sources(tier).frame, columns, tier.table()));
    }
    tables.into_par_iter().try_for_each(|(frame, columns, table)| {
        // The clone shares its columns.
        let mut frame = frame.clone();
        for column in columns {
            frame.with_column(column)?;
        }
        write_parquet(&folder.join(table.file_name()), &frame, table)
    })
}

fn disputed_rows<'c>(claims: &'c Claims<'_>) -> impl Iterator<Item = usize> + 'c {
    claims.to_send().flat_map(|claim| claim.disputed.rows.iter().copied())
}

fn disputed(frame: &DataFrame, rows: impl Iterator<Item = usize>) -> Column {
    let mut flags = vec![false; frame.height()];
    rows.for_each(|row| flags[row] = true);
    Column::new("disputed".into(), flags)
}

fn rules(data: &ReportData<'_>, tier: Tier) -> Column {
    let mut lists = vec![Vec::new(); data.sources(tier).rows().len()];
    for reach in &data.rules {
        for (source, installs) in data.count_by_source(&reach.rows, tier) {
            lists[source].push((Reverse(installs), reach.rule.id.as_str()));
        }
    }
    lists.iter_mut().for_each(|list| list.sort_unstable());
    list_column("rules", lists.iter().map(|list| Some(list.iter().map(|&(_, id)| id))))
}

/// Null where `cost_at_risk` is, as when currencies differ.
fn cost_disputed(data: &ReportData<'_>, claims: &Claims<'_>, tier: Tier) -> Result<Column> {
    let at_risk = data.sources(tier).frame.floats("cost_at_risk")?;
    let mut sums: Vec<_> = at_risk.iter().map(|known| known.map(|_| 0.0)).collect();
    let (installs, events) = (&data.installs, &data.installs.events);
    let of_installs =
        disputed_rows(claims).map(|row| (data.source_rows_of_install(row), installs.cost(row)));
    let of_events =
        claims.event_rows().map(|row| (data.source_rows(events.key(row)), events.cost(row)));
    for (sources, cost) in of_installs.chain(of_events) {
        let sum = sources[tier as usize].and_then(|source| sums[source as usize].as_mut());
        if let Some((sum, cost)) = sum.zip(cost) {
            *sum += cost.amount;
        }
    }
    Ok(float_column("cost_disputed", sums.into_iter()))
}
