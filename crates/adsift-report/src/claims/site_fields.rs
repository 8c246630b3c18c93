//! A claim's summary per site.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use adsift_core::Result;
use adsift_core::schema::SOURCE_KEY;
use adsift_table::FrameExt;

use super::claim::Claim;
use super::install_fields::joined;
use crate::format::money::MoneySum;
use crate::sheet::cells::{Cell, CellStyle, SheetColumn};
use crate::tables::linked::{ReportData, SourceRows};
use crate::tables::sources::{SourceKey, Tier};

#[derive(Default)]
pub(super) struct SiteLine<'a> {
    key: SourceKey<'a>,
    /// Its row in the sites table.
    row: Option<usize>,
    disputed: u64,
    rejected: u64,
    amount: MoneySum<'a>,
    first_and_last: Option<(i64, i64)>,
}

/// One line per site, the most disputed first.
pub(super) fn lines<'a>(data: &ReportData<'a>, claim: &Claim<'_>) -> Result<Vec<SiteLine<'a>>> {
    let installs = &data.installs;
    let times = installs.frame.times("install_time")?;
    let mut lines = BTreeMap::<SourceRows, SiteLine<'a>>::new();
    for &install in claim.disputed.iter().chain(&claim.rejected) {
        let source_rows = data.source_rows_of_install(install);
        let line = lines.entry(source_rows).or_insert_with(|| SiteLine {
            key: installs.key(install),
            row: source_rows[Tier::Site as usize].map(|row| row as usize),
            ..SiteLine::default()
        });
        if installs.is_rejected(install) {
            line.rejected += 1;
            continue;
        }
        line.disputed += 1;
        line.amount.add(installs.cost(install));
        if let Some(time) = times.get(install) {
            let (first, last) = line.first_and_last.unwrap_or((time, time));
            line.first_and_last = Some((first.min(time), last.max(time)));
        }
    }
    let mut lines: Vec<_> = lines.into_values().collect();
    lines.sort_by_key(|line| Reverse(line.disputed));
    Ok(lines)
}

pub(super) fn of<'a>(
    data: &'a ReportData<'a>,
    claim: &'a Claim<'a>,
    lines: &'a [SiteLine<'a>],
) -> Vec<SheetColumn<'a>> {
    let field = |name: &str, style, read: fn(&'a ReportData<'a>, &'a SiteLine<'a>) -> Cell<'a>| {
        SheetColumn::new(name.to_owned(), style, move |line| read(data, &lines[line]))
    };
    let name = |part: usize| {
        SheetColumn::new(SOURCE_KEY[part], CellStyle::Text(22), move |line| {
            Cell::text(lines[line].key.0[part])
        })
    };
    let mut fields = vec![
        name(0),
        name(2),
        name(3),
        field("first_disputed_utc", CellStyle::Time, |_, line| {
            Cell::time(line.first_and_last.map(|(first, _)| first))
        }),
        field("last_disputed_utc", CellStyle::Time, |_, line| {
            Cell::time(line.first_and_last.map(|(_, last)| last))
        }),
        field("delivered", CellStyle::Number, |data, line| Cell::number(delivered(data, line))),
        field("disputed", CellStyle::Number, |_, line| Cell::count(line.disputed)),
        field("disputed_share", CellStyle::Share, |data, line| {
            Cell::number(delivered(data, line).map(|delivered| line.disputed as f64 / delivered))
        }),
    ];
    fields.extend(amount_fields(claim, lines));
    fields.extend([
        field("disputed_without_cost", CellStyle::Number, |_, line| {
            Cell::count(line.amount.unknown)
        }),
        field("already_rejected", CellStyle::Number, |_, line| Cell::count(line.rejected)),
        field("reasons", CellStyle::Text(36), |data, line| {
            let reasons = line.row.map(|row| data.sources(Tier::Site).reasons(row));
            joined(reasons.unwrap_or_default().iter().copied(), ", ")
        }),
        field("evidence", CellStyle::Text(120), |data, line| {
            let rows = data.findings_on(Tier::Site.id(), line.key, None);
            joined(rows.iter().map(|&row| data.findings.evidence(row)), " ")
        }),
    ]);
    fields
}

fn delivered(data: &ReportData<'_>, line: &SiteLine<'_>) -> Option<f64> {
    line.row.map(|row| data.sources(Tier::Site).installs(row) as f64)
}

/// A column for each currency, so that no sum of a column can mix two.
fn amount_fields<'a>(claim: &'a Claim<'a>, lines: &'a [SiteLine<'a>]) -> Vec<SheetColumn<'a>> {
    let mut currencies: Vec<_> = claim.amount.amounts.keys().copied().collect();
    if currencies.is_empty() {
        currencies.push(None);
    }
    let field = |currency: Option<&'a str>| {
        let name = currency.map_or_else(|| "amount".to_owned(), |code| format!("amount_{code}"));
        SheetColumn::new(name, CellStyle::Amount, move |line| {
            let MoneySum { amounts, unknown } = &lines[line].amount;
            if amounts.is_empty() && *unknown > 0 {
                return Cell::UNKNOWN;
            }
            Cell::number(amounts.get(&currency).copied())
        })
    };
    currencies.into_iter().map(field).collect()
}
