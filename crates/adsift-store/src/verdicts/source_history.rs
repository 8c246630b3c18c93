//! Installs and fraud per source and day: the window's, and the stored verdicts before it.

use adsift_core::manifest::Window;
use adsift_core::schema::SOURCE_KEY;
use adsift_core::{Level, Result};
use adsift_table::FrameExt;
use adsift_table::expr::{cols_named, epoch_day, is_one_of};
use chrono::NaiveDate;
use foldhash::HashMap;
use polars::prelude::*;

use crate::format::days;
use crate::format::decision::SourceNames;
use crate::format::tables::VERDICTS;
use crate::partitions::files::Partitions;
use crate::verdicts::evidence::{DailyCounts, FraudCount};
use crate::verdicts::sources::source_names;

pub(crate) struct SourceHistory(Vec<DataFrame>);

impl SourceHistory {
    /// Covers `days` days that end with the window, or the window if that is longer.
    pub(crate) fn read(
        files: &Partitions,
        window: Window,
        installs: &DataFrame,
        days: u32,
    ) -> Result<Self> {
        let earlier = days::before(window.to, days - 1)..=days::before(window.from, 1);
        let columns = [&SOURCE_KEY[..], &["install_time", "fraud_level"]].concat();
        let mut counts = vec![per_source_and_day(installs)?];
        for day in files.catalog.days(&VERDICTS, earlier) {
            counts.push(per_source_and_day(&files.columns(&VERDICTS, day..=day, &columns)?)?);
        }
        Ok(Self(counts))
    }

    /// Adds each site's day to the source that `counts_for` names, if it names one.
    pub(crate) fn by_source<'a>(
        &'a self,
        counts_for: impl Fn(SourceNames<'a>, NaiveDate) -> Option<SourceNames<'a>>,
    ) -> Result<HashMap<SourceNames<'a>, DailyCounts>> {
        let mut sources = HashMap::<_, DailyCounts>::default();
        for frame in &self.0 {
            let counts = frame.ints("installs")?.iter().zip(frame.ints("fraud")?.iter());
            let rows = source_names(frame).into_iter().zip(frame.ints("day")?.iter()).zip(counts);
            for ((site, day), (installs, fraud)) in rows {
                let day = day.and_then(|day| NaiveDate::from_epoch_days(day as i32));
                let Some((source, day)) = day.and_then(|day| Some((counts_for(site, day)?, day)))
                else {
                    continue;
                };
                let [installs, fraud] = [installs, fraud].map(|count| count.unwrap_or(0) as u64);
                let sum = sources.entry(source).or_default().0.entry(day).or_default();
                *sum = *sum + FraudCount { installs, fraud };
            }
        }
        Ok(sources)
    }
}

pub(crate) fn is_fraud() -> Expr {
    is_one_of("fraud_level", &[Level::LikelyFraud.id(), Level::Fraud.id()])
}

fn per_source_and_day(installs: &DataFrame) -> Result<DataFrame> {
    let day = epoch_day("install_time").cast(DataType::Int64).alias("day");
    let columns = [cols_named(&SOURCE_KEY), vec![day, is_fraud().alias("fraud")]].concat();
    let keys = cols_named(&[&SOURCE_KEY[..], &["day"]].concat());
    let counts = [len().alias("installs"), col("fraud").sum()].map(|n| n.cast(DataType::Int64));
    Ok(installs.clone().lazy().select(columns).group_by(keys).agg(counts).collect()?)
}
