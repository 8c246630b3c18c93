//! Clicks and cost given as totals for each source and day.

use std::ops::RangeInclusive;

use adsift_core::Result;
use adsift_core::schema::SOURCE_KEY;
use adsift_table::FrameExt;
use chrono::NaiveDate;
use foldhash::HashMap;
use polars::prelude::{ChunkAgg, DataFrame};

use super::counts::{ClickCount, counts_frame};
use crate::dialect::by_folders;
use crate::logs::{distinct_rows, in_order, is_organic_name, read_batches};
use crate::model::{Field, Log};
use crate::plan::LogFile;
use crate::scan::{BatchRow, FileTally, Scanner};

/// Days since the Unix epoch.
type ReportPeriod = RangeInclusive<i32>;

/// A report with no dates is spread over no more days than this.
const MAX_PERIOD_DAYS: i32 = 400;

pub(crate) fn scan_totals(
    scanner: &mut Scanner,
    files: &[&LogFile],
    installs: &DataFrame,
) -> Result<DataFrame> {
    let (local_day, times) =
        (scanner.options.settings.local_day()?, installs.times("install_time")?);
    let installs_period =
        times.min().zip(times.max()).map(|(first, last)| local_day(first)..=local_day(last));
    let (mut tallies, batches) = read_batches(scanner, files, Log::Totals, |_, _, _| {})?;
    let rows = latest_statements(in_order(&batches, Log::Totals), files, &mut tallies);
    let records = distinct_rows(rows, Log::Totals, &mut tallies);
    scanner.settle(files, Log::Totals, &tallies)?;
    scanner.accounting.warnings.extend(restatement_warning(&records, files));
    let mut periods = Vec::new();
    for file in files {
        periods.push(period_of(file, installs_period.as_ref(), &mut scanner.accounting.warnings)?);
    }
    let has_undated = periods.iter().any(Option::is_some);
    let delivered =
        if has_undated { delivered(installs, local_day)? } else { Delivered::default() };
    let settings = scanner.options.settings;
    let mut all = Vec::new();
    for row in records {
        let total = ClickCount {
            date: row.int(Field::DATE).unwrap_or_default() as i32,
            source: Field::SOURCE.map(|field| row.text(field)),
            clicks: row.int(Field::CLICKS),
            cost: row.float(Field::COST),
            currency: row.text(Field::CURRENCY).filter(|_| row.has(Field::COST)),
        };
        let is_organic = row
            .text(Field::PUBLISHER)
            .is_some_and(|name| is_organic_name(name, files[row.file()].dialect, settings));
        match &periods[row.file()] {
            _ if is_organic || total.clicks.is_none() && total.cost.is_none() => {}
            Some(period) => all.extend(spread(total, period.clone(), &delivered)),
            None => all.push(total),
        }
    }
    counts_frame(all)
}

/// Where deliveries restate an app's day, only the rows of the one that takes precedence count.
fn latest_statements<'a>(
    mut rows: Vec<BatchRow<'a>>,
    files: &[&LogFile],
    tallies: &mut [FileTally],
) -> Vec<BatchRow<'a>> {
    let rank = |file: &&LogFile| by_folders(|layout| (layout.precedence)(file.name()));
    let ranks: Vec<_> = files.iter().map(rank).collect();
    let day = |row: BatchRow<'a>| (row.int(Field::DATE), row.text(Field::APP_ID));
    let mut best = HashMap::default();
    for &row in rows.iter().filter(|row| ranks[row.file()].is_some()) {
        let known = best.entry(day(row)).or_insert(None);
        *known = ranks[row.file()].max(*known);
    }
    rows.retain(|&row| {
        let is_latest = ranks[row.file()].is_none() || ranks[row.file()] == best[&day(row)];
        tallies[row.file()].duplicate += u64::from(!is_latest);
        is_latest
    });
    rows
}

/// The days that a report without dates sums: those in its name, or else those of the installs.
fn period_of(
    file: &LogFile,
    installs_period: Option<&ReportPeriod>,
    warnings: &mut Vec<String>,
) -> Result<Option<ReportPeriod>> {
    if file.binding(Log::Totals).is_some_and(|binding| binding.has(Field::DATE)) {
        return Ok(None);
    }
    let words = file.name().rsplit(['/', '\\']).next().unwrap_or_default().split(['_', ' ', '.']);
    let named: Vec<NaiveDate> = words.filter_map(|word| word.parse().ok()).collect();
    let (period, whose) = match named[..] {
        [from, to] => (Some(from.to_epoch_days()..=to.to_epoch_days()), "the days in its name"),
        _ => (installs_period.cloned(), "the days of the installs"),
    };
    let period = period.filter(|days| (0..MAX_PERIOD_DAYS).contains(&(days.end() - days.start())));
    let period = period.ok_or_else(|| {
        file.table.file.error("these totals have no date column", "export the report by date")
    })?;
    let name = file.name();
    warnings.push(format!("{name}: it has no dates, so its totals were spread over {whose}"));
    Ok(Some(period))
}

/// Installs by day and source, under every name that a total may give the source.
type Delivered<'a> = HashMap<(i32, [Option<&'a str>; 4]), u32>;

fn delivered(installs: &DataFrame, local_day: impl Fn(i64) -> i32) -> Result<Delivered<'_>> {
    let columns = SOURCE_KEY.map(|name| installs.text(name));
    let columns = columns.into_iter().collect::<Result<Vec<_>, _>>()?;
    let mut delivered = Delivered::default();
    for (row, time) in installs.times("install_time")?.iter().enumerate() {
        let day = local_day(time.unwrap_or_default());
        let mut names: Vec<[Option<&str>; 4]> = [0..4, 0..3, 0..2, 1..4, 1..3, 1..2]
            .map(|levels| {
                std::array::from_fn(|at| columns[at].get(row).filter(|_| levels.contains(&at)))
            })
            .into();
        names.sort_unstable();
        names.dedup();
        names.into_iter().for_each(|name| *delivered.entry((day, name)).or_default() += 1);
    }
    Ok(delivered)
}

/// Clicks are spread evenly. Cost follows the installs, so that each gets the same and none is lost.
fn spread<'a>(
    total: ClickCount<'a>,
    period: ReportPeriod,
    delivered: &Delivered<'a>,
) -> Vec<ClickCount<'a>> {
    let days = i64::from(period.end() - period.start() + 1);
    let installs_on = |date| f64::from(delivered.get(&(date, total.source)).copied().unwrap_or(0));
    let installs: f64 = period.clone().map(installs_on).sum();
    let part = |cost: f64, date| {
        if installs > 0.0 { cost * installs_on(date) / installs } else { cost / days as f64 }
    };
    let daily = period.zip(0..).map(|(date, day)| ClickCount {
        date,
        clicks: total.clicks.map(|clicks| clicks / days + i64::from(day < clicks % days)),
        cost: total.cost.map(|cost| part(cost, date)),
        ..total
    });
    daily.collect()
}

/// Files split by country rightly add up. A report exported twice while it grew does not.
fn restatement_warning(records: &[BatchRow], files: &[&LogFile]) -> Option<String> {
    let key = [&[Field::DATE][..], &Field::SOURCE, &[Field::BREAKDOWN]].concat();
    let mut records = records.to_vec();
    records.sort_by(|a, b| a.compare(*b, &key));
    let pair = records.windows(2).find(|pair| {
        pair[0].file() != pair[1].file()
            && pair[0].has(Field::DATE)
            && [Field::CLICKS, Field::COST].iter().any(|&of| pair[0].has(of) && pair[1].has(of))
            && pair[0].compare(pair[1], &key).is_eq()
    })?;
    Some(format!(
        "{} and {} give different totals for the same source and day, and these were added up. If \
         one restates the other, give only the newer",
        files[pair[0].file()].name(),
        files[pair[1].file()].name()
    ))
}
