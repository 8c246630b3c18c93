//! A claim's summary per site.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use adsift_core::Result;
use adsift_core::schema::SOURCE_KEY;
use adsift_table::FrameExt;
use foldhash::HashMap;

use super::claim::{Claim, Claims};
use crate::format::money::MoneySum;
use crate::format::words::paragraph;
use crate::sheet::cells::{CellStyle, SheetCell, SheetColumn};
use crate::tables::linked::{ReportData, SourceRows};
use crate::tables::sources::{SourceKey, Tier};

#[derive(Default)]
pub(super) struct SiteLine<'a> {
    key: SourceKey<'a>,
    /// Its row in the sites table.
    row: Option<usize>,
    delivered: Option<u64>,
    disputed: u64,
    rejected: u64,
    amount: MoneySum<'a>,
    first_and_last: Option<(i64, i64)>,
    /// Each main reason of its installs, with one such finding.
    examples: Vec<(&'a str, usize)>,
    /// The sentences of the rules that its installs breach.
    rules: BTreeSet<&'a str>,
    evidence: String,
}

/// The sentences of the findings on pools of sites, by publisher and reason.
pub(super) struct PoolSentences<'a>(HashMap<(SourceKey<'a>, &'a str), Vec<&'a str>>);

impl<'a> PoolSentences<'a> {
    pub(super) fn of(data: &ReportData<'a>) -> Self {
        let (findings, mut sentences) = (&data.findings, HashMap::<_, Vec<_>>::default());
        for row in findings.on_sources().filter(|&row| findings.subject(row) != Tier::Site.id()) {
            let about = (findings.key(row).up_to(Tier::Publisher), findings.reason(row));
            sentences.entry(about).or_default().push(findings.evidence(row));
        }
        Self(sentences)
    }

    /// The site's own findings, then what its installs are disputed for besides: the sentence of the
    /// pool through which they were raised, or else one install's.
    fn evidence(&self, data: &ReportData<'a>, line: &SiteLine<'a>) -> String {
        let (findings, own) = (&data.findings, data.findings_on(Tier::Site.id(), line.key, None));
        let mut texts = Vec::from_iter(own.iter().map(|&row| Cow::from(findings.evidence(row))));
        for &(reason, example) in &line.examples {
            if own.iter().all(|&row| findings.reason(row) != reason) {
                let example = findings.evidence(example);
                let pools = self.0.get(&(line.key.up_to(Tier::Publisher), reason));
                texts.push(
                    match pools.into_iter().flatten().find(|pool| example.contains(*pool)) {
                        Some(&pool) => pool.into(),
                        None => format!("For example: {example}").into(),
                    },
                );
            }
        }
        if line.examples.is_empty() && !line.rules.is_empty() {
            texts.clear();
        }
        paragraph(texts.iter().map(|text| &**text).chain(line.rules.iter().copied()))
    }
}

/// One line per site, the most disputed first.
pub(super) fn lines<'a>(
    data: &ReportData<'a>,
    claims: &Claims<'_>,
    claim: &Claim<'_>,
    pools: &PoolSentences<'a>,
) -> Result<Vec<SiteLine<'a>>> {
    let installs = &data.installs;
    let times = installs.frame.times("install_time")?;
    let mut lines = BTreeMap::<SourceRows, SiteLine<'a>>::new();
    for &install in claim.disputed.rows.iter().chain(&claim.rejected) {
        let sources = data.source_rows_of_install(install);
        let row = sources[Tier::Site as usize].map(|row| row as usize);
        let line = lines.entry(sources).or_insert_with(|| SiteLine {
            key: installs.key(install),
            row,
            delivered: row.map(|row| claims.delivered_by_site[row]),
            ..SiteLine::default()
        });
        line.rules.extend(data.breached_rules(install).map(|rule| rule.says.as_str()));
        if let Some(finding) =
            data.findings_on_install(install).next().filter(|_| !claims.breaches.contains(&install))
        {
            let reason = data.findings.reason(finding);
            if line.examples.iter().all(|(known, _)| *known != reason) {
                line.examples.push((reason, finding));
            }
        }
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
    let with_evidence = |line| SiteLine { evidence: pools.evidence(data, &line), ..line };
    let mut lines: Vec<_> = lines.into_values().map(with_evidence).collect();
    lines.sort_by_key(|line| Reverse(line.disputed));
    Ok(lines)
}

pub(super) fn columns<'a>(
    data: &'a ReportData<'a>,
    claim: &'a Claim<'a>,
    lines: &'a [SiteLine<'a>],
) -> Vec<SheetColumn<'a>> {
    let column = |name: &'static str, style, read: fn(&'a SiteLine<'a>) -> SheetCell<'a>| {
        SheetColumn::new(name, style, move |line| read(&lines[line]))
    };
    let name = |part: usize| {
        SheetColumn::new(SOURCE_KEY[part], CellStyle::Text(22), move |line| {
            SheetCell::text(lines[line].key.0[part])
        })
    };
    let mut columns = vec![
        name(0),
        name(2),
        name(3),
        column("first_disputed_utc", CellStyle::Time, |line| {
            SheetCell::time(line.first_and_last.map(|(first, _)| first))
        }),
        column("last_disputed_utc", CellStyle::Time, |line| {
            SheetCell::time(line.first_and_last.map(|(_, last)| last))
        }),
        column("delivered", CellStyle::Number, |line| {
            line.delivered.map_or(SheetCell::Empty, SheetCell::count)
        }),
        column("disputed", CellStyle::Number, |line| SheetCell::count(line.disputed)),
        column("disputed_share", CellStyle::Share, |line| {
            SheetCell::number(
                line.delivered.map(|delivered| line.disputed as f64 / delivered as f64),
            )
        }),
    ];
    columns.extend(amount_columns(claim, lines));
    columns.extend([
        column("disputed_without_cost", CellStyle::Number, |line| {
            SheetCell::count(line.amount.unknown)
        }),
        column("already_rejected", CellStyle::Number, |line| SheetCell::count(line.rejected)),
        SheetColumn::new("reasons", CellStyle::Text(36), move |line| {
            let reasons = lines[line].row.map(|row| data.sources(Tier::Site).reasons(row));
            SheetCell::list(reasons.unwrap_or_default().iter().copied())
        }),
        column("evidence", CellStyle::Paragraph, |line| SheetCell::text(Some(&*line.evidence))),
    ]);
    columns
}

/// A column for each currency, so that no sum of a column can mix two.
fn amount_columns<'a>(claim: &'a Claim<'a>, lines: &'a [SiteLine<'a>]) -> Vec<SheetColumn<'a>> {
    let mut currencies: Vec<_> = claim.disputed.amount.amounts.keys().copied().collect();
    if currencies.is_empty() {
        currencies.push(None);
    }
    let column = |currency: Option<&'a str>| {
        let name = currency.map_or_else(|| "amount".to_owned(), |code| format!("amount_{code}"));
        SheetColumn::new(name, CellStyle::Amount, move |line| {
            let MoneySum { amounts, unknown } = &lines[line].amount;
            if amounts.is_empty() && *unknown > 0 {
                return SheetCell::UNKNOWN;
            }
            SheetCell::number(amounts.get(&currency).copied())
        })
    };
    currencies.into_iter().map(column).collect()
}
