//! The columns of a claim's list of installs. `credit_to` is not one: it names another publisher.

use std::borrow::Cow;

use adsift_core::Result;
use adsift_table::FrameExt;

use crate::sheet::cells::{Cell, CellStyle, SheetColumn};
use crate::tables::linked::ReportData;

pub(super) fn of<'a>(data: &'a ReportData<'a>) -> Result<Vec<SheetColumn<'a>>> {
    let installs = &data.installs;
    let text = |name: &'static str, width| -> Result<SheetColumn<'a>> {
        let column = installs.frame.text(name)?;
        Ok(SheetColumn::new(name, CellStyle::Text(width), move |row| Cell::text(column.get(row))))
    };
    let time = |name: &'static str| -> Result<SheetColumn<'a>> {
        let column = installs.frame.times(name)?;
        Ok(SheetColumn::new(format!("{name}_utc"), CellStyle::Time, move |row| {
            Cell::time(column.get(row))
        }))
    };
    let scores = installs.frame.ints("fraud_score")?;
    let mut fields = vec![
        text("app_id", 22)?,
        text("campaign", 20)?,
        text("tracker", 20)?,
        text("site", 20)?,
        text("click_id", 20)?,
        text("install_id", 20)?,
        text("advertising_id", 38)?,
        text("touch_type", 12)?,
        time("touch_time")?,
        time("store_click_time")?,
        time("install_begin_time")?,
        time("install_time")?,
        text("ip", 16)?,
        text("click_ip", 16)?,
        text("country", 10)?,
        SheetColumn::new("cost", CellStyle::Amount, |row| {
            installs.cost(row).map_or(Cell::UNKNOWN, |cost| Cell::number(Some(cost.amount)))
        }),
        SheetColumn::new("currency", CellStyle::Text(10), |row| {
            Cell::text(installs.cost(row).and_then(|cost| cost.currency))
        }),
        text("vendor_reason", 18)?,
        text("fraud_type", 16)?,
        SheetColumn::new("fraud_score", CellStyle::Number, move |row| {
            Cell::number(scores.get(row).map(|score| score as f64))
        }),
    ];
    fields.extend(evidence_fields(data));
    Ok(fields)
}

/// The reason with most points and its measurement, then the others, then every sentence.
fn evidence_fields<'a>(data: &'a ReportData<'a>) -> [SheetColumn<'a>; 6] {
    let findings = &data.findings;
    let main = move |row| data.findings_on_install(row).first().copied();
    [
        SheetColumn::new("reason", CellStyle::Text(20), move |row| {
            Cell::text(main(row).map(|main| findings.reason(main)))
        }),
        SheetColumn::new("observed", CellStyle::Number, move |row| {
            Cell::number(main(row).and_then(|main| findings.observed.get(main)))
        }),
        SheetColumn::new("threshold", CellStyle::Number, move |row| {
            Cell::number(main(row).and_then(|main| findings.thresholds.get(main)))
        }),
        SheetColumn::new("unit", CellStyle::Text(9), move |row| {
            Cell::text(main(row).and_then(|main| findings.units.get(main)))
        }),
        SheetColumn::new("other_reasons", CellStyle::Text(24), move |row| {
            let others = data.findings_on_install(row).iter().skip(1);
            joined(others.map(|&row| findings.reason(row)), ", ")
        }),
        SheetColumn::new("evidence", CellStyle::Text(120), move |row| {
            // Two reasons may rest on one measurement, which is then said once.
            let first = main(row).map_or("", |main| findings.evidence(main));
            let all = data.findings_on_install(row).iter().map(|&row| findings.evidence(row));
            let added = all.map(|text| text.strip_prefix(first).unwrap_or(text).trim_start());
            joined(std::iter::once(first).chain(added).filter(|text| !text.is_empty()), " ")
        }),
    ]
}

pub(super) fn joined<'a>(parts: impl Iterator<Item = &'a str>, separator: &str) -> Cell<'a> {
    let append = |mut all: Cow<'a, str>, part: Cow<'a, str>| {
        all.to_mut().extend([separator, &part]);
        all
    };
    Cell::text(parts.map(Cow::Borrowed).reduce(append))
}
