//! The tables of installs and sources, with the columns that tie them to the claims.

use std::path::Path;

use adsift_core::Result;
use adsift_core::schema::{JUDGED_INSTALLS, Table};
use adsift_table::{FrameExt, float_column, write_parquet};
use polars::prelude::{Column, DataFrame};
use rayon::prelude::*;

use super::claim::Claims;
use crate::tables::linked::ReportData;
use crate::tables::sources::Tier;

pub(crate) fn write(data: &ReportData<'_>, claims: &Claims<'_>, folder: &Path) -> Result<()> {
    let mut tables: Vec<(&DataFrame, Column, &Table)> =
        vec![(data.installs.frame, disputed(data, claims), &JUDGED_INSTALLS)];
    for tier in Tier::ALL {
        tables.push((data.sources(tier).frame, cost_disputed(data, claims, tier)?, tier.table()));
    }
    tables.into_par_iter().try_for_each(|(frame, column, table)| {
        // The clone shares its columns.
        let mut frame = frame.clone();
        frame.with_column(column)?;
        write_parquet(&folder.join(table.file_name()), &frame, table)
    })
}

fn disputed_rows<'c>(claims: &'c Claims<'_>) -> impl Iterator<Item = usize> + 'c {
    claims.to_send().flat_map(|claim| claim.disputed.rows.iter().copied())
}

fn disputed(data: &ReportData<'_>, claims: &Claims<'_>) -> Column {
    let mut flags = vec![false; data.installs.rows().len()];
    disputed_rows(claims).for_each(|row| flags[row] = true);
    Column::new("disputed".into(), flags)
}

/// Null where `cost_at_risk` is, as when currencies differ.
fn cost_disputed(data: &ReportData<'_>, claims: &Claims<'_>, tier: Tier) -> Result<Column> {
    let at_risk = data.sources(tier).frame.floats("cost_at_risk")?;
    let mut sums: Vec<_> = at_risk.iter().map(|known| known.map(|_| 0.0)).collect();
    for row in disputed_rows(claims) {
        let source = data.source_rows_of_install(row)[tier as usize];
        let sum = source.and_then(|source| sums[source as usize].as_mut());
        if let Some((sum, cost)) = sum.zip(data.installs.cost(row)) {
            *sum += cost.amount;
        }
    }
    Ok(float_column("cost_disputed", sums.into_iter()))
}
