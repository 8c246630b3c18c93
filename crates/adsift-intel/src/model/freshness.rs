//! The sources in use, and whether each is fresh enough for the installs judged.

use adsift_core::manifest::IntelSource;
use chrono::NaiveDate;

use super::kind::ListKind;
use super::settings::IntelSettings;

#[derive(Debug, Clone)]
pub(crate) struct ListSummary {
    pub(crate) name: String,
    pub(crate) kind: ListKind,
    pub(crate) embedded: bool,
    pub(crate) entries: u64,
    /// The day of each copy. Only a fetched Tor feed has several; an undated list has none.
    pub(crate) dates: Vec<NaiveDate>,
}

fn days_apart(a: NaiveDate, b: NaiveDate) -> i64 {
    (a - b).num_days().abs()
}

fn nearest(dates: &[NaiveDate], day: NaiveDate) -> Option<NaiveDate> {
    dates.iter().copied().min_by_key(|&date| (days_apart(date, day), date))
}

/// The manifest's rows and the report's warnings, for installs from `first` to `last`.
pub(crate) fn assess(
    sources: &[ListSummary],
    settings: &IntelSettings,
    first: NaiveDate,
    last: NaiveDate,
) -> (Vec<IntelSource>, Vec<String>) {
    let tor_gap = tor_gap(sources, settings, first, last);
    let mut warnings: Vec<String> = tor_gap.iter().cloned().collect();
    let mut rows = Vec::new();
    for source in sources {
        let as_of = nearest(&source.dates, last);
        let stale = if source.kind == ListKind::TOR {
            as_of.is_some() && tor_gap.is_some()
        } else {
            let warning = as_of.and_then(|date| source.staleness(date, settings, last));
            warnings.extend(warning.clone());
            warning.is_some()
        };
        rows.push(IntelSource {
            name: source.name.clone(),
            kind: source.kind.id().to_owned(),
            embedded: source.embedded,
            entries: source.entries,
            as_of,
            age_days: as_of.map(|date| (last - date).num_days()),
            stale,
        });
    }
    (rows, warnings)
}

impl ListSummary {
    fn staleness(
        &self,
        as_of: NaiveDate,
        settings: &IntelSettings,
        last: NaiveDate,
    ) -> Option<String> {
        let (limit, remedy) = match self.kind {
            kind if kind.is_private() => return None,
            _ if self.embedded => (settings.embedded_stale_after_days, "install a newer adsift"),
            kind if kind.is_volatile() => (settings.volatile_stale_after_days, REFRESH),
            _ => (settings.stale_after_days, REFRESH),
        };
        let (name, age) = (&self.name, (last - as_of).num_days());
        (age > limit.into()).then(|| {
            format!("{name} is stale: it dates from {as_of}, {age} days before {last}; {remedy}")
        })
    }
}

const REFRESH: &str = "run `adsift intel update` or pass a newer copy";

/// Tor lists stand in for one another, so they are stale together: when some day has none near it.
fn tor_gap(
    sources: &[ListSummary],
    settings: &IntelSettings,
    first: NaiveDate,
    last: NaiveDate,
) -> Option<String> {
    let lists = || sources.iter().filter(|source| source.kind == ListKind::TOR);
    let name = &lists().next()?.name;
    let dates: Vec<NaiveDate> = lists().flat_map(|source| source.dates.iter().copied()).collect();
    if dates.is_empty() {
        return Some(format!(
            "the Tor exit list {name} has no date, so it may be stale; put the day it was fetched \
             in its name, as in torbulkexitlist-2026-01-31"
        ));
    }
    let days = first.min(last).iter_days().take_while(|&day| day <= last);
    let (day, date) = days
        .filter_map(|day| Some((day, nearest(&dates, day)?)))
        .max_by_key(|&(day, date)| days_apart(day, date))?;
    let gap = days_apart(day, date);
    let side = if date < day { "before" } else { "after" };
    (gap > settings.volatile_stale_after_days.into()).then(|| {
        format!(
            "the Tor exit list is stale: the nearest copy dates from {date}, {gap} days {side} \
             {day}; run `adsift intel update` daily, or pass a list from that time"
        )
    })
}
