//! Which columns a source's installs had. An export that drops the telling column makes the same
//! fraud look clean, and must lift no block.

use std::collections::BTreeSet;

use adsift_core::Result;
use adsift_core::schema::SOURCE_KEY;
use adsift_table::FrameExt;
use adsift_table::expr::{cols_named, epoch_day};
use chrono::NaiveDate;
use foldhash::HashMap;
use polars::prelude::*;

use crate::format::decision::SourceNames;
use crate::verdicts::source_history::is_fraud;
use crate::verdicts::sources::source_names;

/// Stands among the columns for a source that had click counts.
pub(crate) const CLICKS: &str = "clicks";

/// The columns of judged installs that reasons rest on.
const TELLING: [&str; 20] = [
    "touch_time",
    "install_begin_time",
    "ip",
    "user_agent",
    "referrer",
    "store_referrer",
    "country",
    "click_country",
    "carrier",
    "device_id",
    "email",
    "manufacturer",
    "model",
    "os_version",
    "app_version",
    "sdk_version",
    "installer",
    "verification",
    "suspect_score",
    "events",
];

/// For some installs, how many there are and how many have each telling column.
#[derive(Default)]
pub(crate) struct ColumnCounts {
    installs: i64,
    filled: [i64; TELLING.len()],
    with_an_event: i64,
}

impl ColumnCounts {
    /// The columns that most of the installs have.
    pub(crate) fn usual(&self) -> BTreeSet<String> {
        let usual = TELLING.iter().zip(self.filled).filter(|(_, n)| 2 * n > self.installs);
        usual.map(|(name, _)| (*name).to_owned()).collect()
    }

    /// Whether a quarter of the installs have the column. Events count as 0 on a day that their
    /// log misses, so some install must also have one.
    pub(crate) fn has(&self, column: &str) -> bool {
        let filled = TELLING.iter().position(|name| *name == column).map(|at| self.filled[at]);
        filled.is_none_or(|filled| 4 * filled >= self.installs)
            && (column != "events" || self.with_an_event > 0)
    }
}

/// The window's [`ColumnCounts`] per site, day and verdict.
pub(crate) struct ColumnsSeen(DataFrame);

impl ColumnsSeen {
    pub(crate) fn of(installs: &DataFrame) -> Result<Self> {
        let day = epoch_day("install_time").cast(DataType::Int64).alias("day");
        let mut flags = vec![col("events").gt(lit(0)).alias("with_an_event")];
        let mut sums = vec![len().alias("installs"), col("with_an_event").sum()];
        for name in TELLING.into_iter().filter(|name| installs.has_values(name)) {
            flags.push(col(name).is_not_null());
            sums.push(col(name).sum());
        }
        let columns = [cols_named(&SOURCE_KEY), vec![day, is_fraud().alias("fraud")], flags];
        let keys = cols_named(&[&SOURCE_KEY[..], &["day", "fraud"]].concat());
        let sums: Vec<Expr> = sums.into_iter().map(|sum| sum.cast(DataType::Int64)).collect();
        let rows = installs.clone().lazy().select(columns.concat());
        Ok(Self(rows.group_by(keys).agg(sums).collect()?))
    }

    /// `counts_for` is given a site, a day and whether the installs are fraud.
    pub(crate) fn by_source<'a>(
        &'a self,
        counts_for: impl Fn(SourceNames<'a>, NaiveDate, bool) -> Option<SourceNames<'a>>,
    ) -> Result<HashMap<SourceNames<'a>, ColumnCounts>> {
        let frame = &self.0;
        let (days, fraud) = (frame.ints("day")?, frame.flags("fraud")?);
        let (installs, with_an_event) = (frame.ints("installs")?, frame.ints("with_an_event")?);
        let filled = TELLING.map(|name| frame.ints(name).ok());
        let mut sources = HashMap::<_, ColumnCounts>::default();
        for (row, site) in source_names(frame).into_iter().enumerate() {
            let day = days.get(row).and_then(|day| NaiveDate::from_epoch_days(day as i32));
            let source = day.and_then(|day| counts_for(site, day, fraud.get(row) == Some(true)));
            let Some(counts) = source.map(|source| sources.entry(source).or_default()) else {
                continue;
            };
            counts.installs += installs.get(row).unwrap_or(0);
            counts.with_an_event += with_an_event.get(row).unwrap_or(0);
            for (sum, column) in counts.filled.iter_mut().zip(filled) {
                *sum += column.and_then(|column| column.get(row)).unwrap_or(0);
            }
        }
        Ok(sources)
    }
}
