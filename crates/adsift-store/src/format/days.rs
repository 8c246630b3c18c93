//! UTC days, and the rows that fall on each.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use adsift_core::{Error, MICROS_PER_DAY, Result};
use adsift_table::FrameExt;
use chrono::{Days, NaiveDate};
use polars::prelude::*;

use crate::format::tables::Dataset;

pub(crate) type DayRange = RangeInclusive<NaiveDate>;

pub(crate) const EVERY_DAY: DayRange = NaiveDate::MIN..=NaiveDate::MAX;

pub(crate) fn before(day: NaiveDate, days: u32) -> NaiveDate {
    day.checked_sub_days(Days::new(days.into())).unwrap_or(NaiveDate::MIN)
}

pub(crate) fn after(day: NaiveDate, days: u32) -> NaiveDate {
    day.checked_add_days(Days::new(days.into())).unwrap_or(NaiveDate::MAX)
}

pub(crate) fn widened(range: &DayRange, days: u32) -> DayRange {
    before(*range.start(), days)..=after(*range.end(), days)
}

/// The rows of each day, by a column of times or dates.
pub(crate) fn rows_by_day(
    frame: &DataFrame,
    column: &str,
) -> Result<BTreeMap<NaiveDate, Vec<IdxSize>>> {
    let numbers: Vec<Option<i64>> = match frame.dates(column) {
        Ok(dates) => dates.iter().map(|day| day.map(i64::from)).collect(),
        Err(_) => {
            let times = frame.times(column)?.iter();
            times.map(|time| Some(time?.div_euclid(MICROS_PER_DAY))).collect()
        }
    };
    let mut rows: BTreeMap<Option<i64>, Vec<IdxSize>> = BTreeMap::new();
    let mut next = 0..;
    for run in numbers.chunk_by(PartialEq::eq) {
        rows.entry(run[0]).or_default().extend(next.by_ref().take(run.len()));
    }
    let dated = rows.into_iter().map(|(number, rows)| {
        let day = number.and_then(|number| NaiveDate::from_epoch_days(number.try_into().ok()?));
        let undated = || Error::internal(format_args!("a row has no usable `{column}`"));
        Ok((day.ok_or_else(undated)?, rows))
    });
    dated.collect()
}

impl Dataset {
    pub(crate) fn split_by_day(&self, frame: &DataFrame) -> Result<BTreeMap<NaiveDate, DataFrame>> {
        let column =
            self.dated_by.ok_or_else(|| Error::internal("the table's rows have no day"))?;
        let days = rows_by_day(frame, column)?.into_iter();
        days.map(|(day, rows)| Ok((day, take(frame, rows)?))).collect()
    }
}

pub(crate) fn take(frame: &DataFrame, rows: Vec<IdxSize>) -> Result<DataFrame> {
    Ok(frame.take(&IdxCa::from_vec(PlSmallStr::EMPTY, rows))?)
}

/// The rows whose position passes the test.
pub(crate) fn keep(frame: &DataFrame, wanted: impl FnMut(usize) -> bool) -> Result<DataFrame> {
    let mask = BooleanChunked::from_iter_values(PlSmallStr::EMPTY, (0..frame.height()).map(wanted));
    Ok(frame.filter(&mask)?)
}
