//! The columns of a claim's lists of installs and events. `credit_to` is not one: it names another publisher.

use std::borrow::Cow;

use adsift_core::manifest::rule_reason;
use adsift_core::{FraudType, MICROS_PER_DAY, Result};
use adsift_table::FrameExt;
use polars::prelude::DataFrame;

use super::claim::Claims;
use super::quotes::Quotes;
use crate::format::words::{paragraph, timestamp};
use crate::sheet::cells::{CellStyle, SheetCell, SheetColumn};
use crate::tables::columns::{OptionalTexts, if_filled};
use crate::tables::linked::ReportData;
use crate::tables::paid_events::EventTable;

fn text<'a>(frame: &'a DataFrame, name: &'static str, width: u8) -> SheetColumn<'a> {
    let column = OptionalTexts::of(frame, name);
    SheetColumn::new(name, CellStyle::Text(width), move |row| SheetCell::text(column.get(row)))
}

fn time<'a>(frame: &'a DataFrame, name: &str) -> SheetColumn<'a> {
    let column = if_filled(frame, name, DataFrame::times);
    let read = move |row| SheetCell::time(column.and_then(|times| times.get(row)));
    SheetColumn::new(format!("{name}_utc"), CellStyle::Time, read)
}

fn amount<'a>(frame: &'a DataFrame, name: &'static str) -> SheetColumn<'a> {
    let column = if_filled(frame, name, DataFrame::floats);
    SheetColumn::new(name, CellStyle::Amount, move |row| {
        let amount = column.and_then(|amounts| amounts.get(row)).filter(|sum| sum.is_finite());
        amount.map_or(SheetCell::UNKNOWN, |amount| SheetCell::number(Some(amount)))
    })
}

pub(super) fn disputed<'a>(
    data: &'a ReportData<'a>,
    claims: &'a Claims<'a>,
) -> Result<Vec<SheetColumn<'a>>> {
    let (installs, frame) = (&data.installs, data.installs.frame);
    let is_fraud = move |row: usize| !claims.breaches.contains(&row);
    let scores = frame.ints("fraud_score")?;
    let mut columns = vec![
        text(frame, "app_id", 24),
        text(frame, "campaign", 22),
        text(frame, "tracker", 22),
        text(frame, "site", 20),
        text(frame, "click_id", 22),
        text(frame, "install_id", 22),
        text(frame, "advertising_id", 38),
        text(frame, "touch_type", 12),
        time(frame, "touch_time"),
        time(frame, "store_click_time"),
        time(frame, "install_begin_time"),
        time(frame, "install_time"),
        text(frame, "ip", 24),
        text(frame, "click_ip", 24),
        text(frame, "country", 10),
        amount(frame, "cost"),
        SheetColumn::new("currency", CellStyle::Text(10), |row| {
            SheetCell::text(installs.cost(row).and_then(|cost| cost.currency))
        }),
        text(frame, "vendor_reason", 18),
        SheetColumn::new("fraud_type", CellStyle::Text(16), move |row| {
            SheetCell::text(installs.fraud_type(row).filter(|_| is_fraud(row)).map(FraudType::id))
        }),
        SheetColumn::new("fraud_score", CellStyle::Number, move |row| {
            SheetCell::integer(scores.get(row).filter(|_| is_fraud(row)))
        }),
    ];
    columns.extend(evidence_columns(data, claims));
    columns.push(SheetColumn::new("ground", CellStyle::Text(18), move |row| {
        SheetCell::text(Some(if is_fraud(row) { "fraud" } else { "breach of contract" }))
    }));
    Ok(columns)
}

/// The reason with most points and its measurement, then the others, then every sentence.
fn evidence_columns<'a>(data: &'a ReportData<'a>, claims: &'a Claims<'a>) -> [SheetColumn<'a>; 6] {
    let (findings, quotes) = (&data.findings, Quotes::of(data.installs.frame));
    let found = move |row: usize| {
        data.findings_on_install(row).filter(move |_| !claims.breaches.contains(&row))
    };
    let main = move |row| found(row).next();
    let reasons = move |row| found(row).map(|row| findings.reason(row));
    let with_rules = move |row| {
        let rules = data.breached_rules(row).map(|rule| Cow::from(rule_reason(&rule.id)));
        reasons(row).map(Cow::from).chain(rules)
    };
    [
        SheetColumn::new("reason", CellStyle::Text(18), move |row| {
            SheetCell::text(with_rules(row).next())
        }),
        SheetColumn::new("observed", CellStyle::Number, move |row| {
            SheetCell::number(main(row).and_then(|main| findings.observed.get(main)))
        }),
        SheetColumn::new("threshold", CellStyle::Number, move |row| {
            SheetCell::number(main(row).and_then(|main| findings.thresholds.get(main)))
        }),
        SheetColumn::new("unit", CellStyle::Text(9), move |row| {
            SheetCell::text(main(row).and_then(|main| findings.units.get(main)))
        }),
        SheetColumn::new("other_reasons", CellStyle::Text(24), move |row| {
            SheetCell::text(with_rules(row).skip(1).reduce(|all, id| all + ", " + id))
        }),
        SheetColumn::new("evidence", CellStyle::Paragraph, move |row| {
            let rules = data.breached_rules(row).map(|rule| rule.says.as_str());
            let mut text = paragraph(found(row).map(|row| findings.evidence(row)).chain(rules));
            quotes.append(&mut text, row, reasons(row));
            SheetCell::text(Some(text))
        }),
    ]
}

fn identifying(frame: &DataFrame) -> Vec<SheetColumn<'_>> {
    let names = ["app_id", "tracker", "site", "click_id", "install_id"];
    let columns = names.into_iter().map(|name| text(frame, name, 22));
    columns.chain([time(frame, "install_time")]).collect()
}

pub(super) fn charged_twice(installs: &DataFrame) -> Vec<SheetColumn<'_>> {
    const EVIDENCE: &str = "This install was reported twice, from one device within minutes and \
        with no second click, and both rows were charged.";
    let mut columns = identifying(installs);
    columns.extend([
        text(installs, "advertising_id", 38),
        SheetColumn { name: "cost".into(), ..amount(installs, "duplicate_cost") },
        text(installs, "currency", 10),
        SheetColumn::new("evidence", CellStyle::Paragraph, |_| SheetCell::text(Some(EVIDENCE))),
    ]);
    columns
}

fn of_an_event(frame: &DataFrame) -> [SheetColumn<'_>; 3] {
    [text(frame, "event_name", 18), time(frame, "event_time"), text(frame, "order_id", 22)]
}

pub(super) fn events<'a>(events: &'a EventTable<'a>) -> Vec<SheetColumn<'a>> {
    let (frame, evidence) = (events.frame, OptionalTexts::of(events.frame, "evidence"));
    let mut columns = identifying(frame);
    columns.extend(of_an_event(frame));
    columns.extend([
        amount(frame, "cost"),
        text(frame, "currency", 10),
        SheetColumn::new("reason", CellStyle::Text(18), |row| {
            SheetCell::text(events.reasons[row].first().copied())
        }),
        SheetColumn::new("other_reasons", CellStyle::Text(24), |row| {
            SheetCell::list(events.reasons[row].iter().copied().skip(1))
        }),
        SheetColumn::new("evidence", CellStyle::Paragraph, move |row| {
            SheetCell::text(evidence.get(row))
        }),
    ]);
    columns
}

pub(super) fn withdrawn_events(frame: &DataFrame) -> Vec<SheetColumn<'_>> {
    of_an_event(frame).into_iter().chain(withdrawn(frame)).collect()
}

pub(super) fn withdrawn(frame: &DataFrame) -> Vec<SheetColumn<'_>> {
    let day = |name: &'static str| {
        let days = if_filled(frame, name, DataFrame::dates);
        SheetColumn::new(name, CellStyle::Text(12), move |row| {
            let midnight =
                days.and_then(|days| days.get(row)).map(|day| i64::from(day) * MICROS_PER_DAY);
            SheetCell::text(midnight.map(|micros| timestamp(micros).date().to_string()))
        })
    };
    let mut columns = identifying(frame);
    columns.extend([
        amount(frame, "cost"),
        text(frame, "currency", 10),
        day("claimed_from"),
        day("claimed_to"),
        text(frame, "withdrawn_because", 30),
    ]);
    columns
}
