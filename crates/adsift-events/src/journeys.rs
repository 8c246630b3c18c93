//! Each install's events, in order of time.

use adsift_core::ids::is_placeholder;
use adsift_core::schema::SOURCE_KEY;
use adsift_core::{MICROS_PER_SECOND, Result};
use adsift_table::FrameExt;
use foldhash::HashMap;
use polars::prelude::DataFrame;

/// Sites with fewer installs are judged together, within their tracker.
const SMALL_SITE_INSTALLS: u32 = 30;

/// The app, publisher, tracker and site.
pub(crate) type SourceKey<'a> = [Option<&'a str>; 4];

pub(crate) struct Event<'a> {
    /// Its row in the events log.
    pub(crate) row: usize,
    pub(crate) time: i64,
    pub(crate) name: &'a str,
    pub(crate) order_id: Option<&'a str>,
    pub(crate) revenue: Option<f64>,
    pub(crate) currency: Option<&'a str>,
    pub(crate) receipt: Option<&'a str>,
}

pub(crate) struct Journey<'a> {
    /// Its row among the installs.
    pub(crate) row: usize,
    pub(crate) app: Option<&'a str>,
    /// What it is judged with. An app's organic installs are one source, with no names.
    pub(crate) source: SourceKey<'a>,
    pub(crate) is_organic: bool,
    /// A reinstall has an earlier life, so its events need not begin at the beginning.
    pub(crate) is_reinstall: bool,
    pub(crate) installed: i64,
    pub(crate) user: Option<&'a str>,
    pub(crate) events: Vec<Event<'a>>,
}

impl Journey<'_> {
    pub(crate) fn seconds_to(&self, event: &Event<'_>) -> f64 {
        event.time.saturating_sub(self.installed) as f64 / MICROS_PER_SECOND as f64
    }
}

/// An event that has a price somewhere, with its install.
#[derive(Clone, Copy)]
pub(crate) struct Conversion<'j, 'a> {
    pub(crate) journey: &'j Journey<'a>,
    pub(crate) event: &'j Event<'a>,
}

/// What is wrong with one event.
pub(crate) struct Fault {
    /// Its row in the events log.
    pub(crate) row: usize,
    pub(crate) reason: &'static str,
    pub(crate) evidence: String,
}

impl Conversion<'_, '_> {
    pub(crate) fn fault(self, reason: &'static str, evidence: String) -> Fault {
        Fault { row: self.event.row, reason, evidence }
    }
}

/// One journey for each install, and the names of the events that belong to none. An event belongs
/// to the install that it names, or else to its device's latest install before it.
pub(crate) fn journeys<'a>(
    installs: &'a DataFrame,
    events: &'a DataFrame,
) -> Result<(Vec<Journey<'a>>, Vec<&'a str>)> {
    let mut journeys = without_events(installs)?;
    let rows_by = |name| -> Result<HashMap<&'a str, Vec<usize>>> {
        let mut rows = HashMap::<_, Vec<_>>::default();
        if events.has_values(name) {
            for (row, id) in installs.text(name)?.iter().enumerate() {
                id.filter(|id| name == "install_id" || !is_placeholder(id))
                    .into_iter()
                    .for_each(|id| rows.entry(id).or_default().push(row));
            }
        }
        Ok(rows)
    };
    let (by_install, by_device) = (rows_by("install_id")?, rows_by("device_id")?);
    let text = |name| events.text(name);
    let (apps, install_ids, devices) = (text("app_id")?, text("install_id")?, text("device_id")?);
    let (names, orders, currencies, receipts) =
        (text("event_name")?, text("order_id")?, text("currency")?, text("receipt")?);
    let (times, revenues) = (events.times("event_time")?, events.floats("revenue")?);
    let mut strays = Vec::new();
    for (row, (time, name)) in times.iter().zip(names.iter()).enumerate() {
        let (Some(time), Some(name)) = (time, name) else { continue };
        let is_in_its_app = |&install: &usize| {
            apps.get(row).zip(journeys[install].app).is_none_or(|(own, its)| own == its)
        };
        let candidates = |rows: &HashMap<&str, Vec<usize>>, id: Option<&str>| -> Vec<usize> {
            id.and_then(|id| rows.get(id))
                .into_iter()
                .flatten()
                .copied()
                .filter(is_in_its_app)
                .collect()
        };
        let owner = match candidates(&by_install, install_ids.get(row))[..] {
            [named] => Some(named),
            _ => {
                let of_device = candidates(&by_device, devices.get(row)).into_iter();
                let earlier = of_device.filter(|&install| journeys[install].installed <= time);
                earlier.max_by_key(|&install| journeys[install].installed)
            }
        };
        let Some(owner) = owner else {
            strays.push(name);
            continue;
        };
        journeys[owner].events.push(Event {
            row,
            time,
            name,
            order_id: orders.get(row).filter(|id| !is_placeholder(id)),
            revenue: revenues.get(row).filter(|revenue| revenue.is_finite()),
            currency: currencies.get(row),
            receipt: receipts.get(row),
        });
    }
    journeys.iter_mut().for_each(|journey| journey.events.sort_by_key(|event| event.time));
    Ok((journeys, strays))
}

fn without_events(installs: &DataFrame) -> Result<Vec<Journey<'_>>> {
    let [app, publisher, tracker, site] = SOURCE_KEY.map(|name| installs.text(name));
    let names = [app?, publisher?, tracker?, site?];
    let key = |row| names.map(|level| level.get(row));
    let mut sizes = HashMap::<SourceKey<'_>, u32>::default();
    (0..installs.height()).for_each(|row| *sizes.entry(key(row)).or_default() += 1);
    let (organic, reinstalls) = (installs.flags("is_organic")?, installs.flags("is_reinstall")?);
    let (times, users) = (installs.times("install_time")?, installs.text("user_id")?);
    let journey = |row| {
        let (whole @ [app, publisher, tracker, _], is_organic) =
            (key(row), organic.get(row) == Some(true));
        let source = match sizes[&whole] {
            _ if is_organic => [app, None, None, None],
            ..SMALL_SITE_INSTALLS => [app, publisher, tracker, None],
            _ => whole,
        };
        Journey {
            row,
            app,
            source,
            is_organic,
            is_reinstall: reinstalls.get(row) == Some(true),
            installed: times.get(row).unwrap_or_default(),
            user: users.get(row).filter(|id| !is_placeholder(id)),
            events: Vec::new(),
        }
    };
    Ok((0..installs.height()).map(journey).collect())
}
