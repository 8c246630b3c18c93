//! What each install's own events add up to.
//!
//! An install has only a few, so a loop over them measured several times faster than `group_by`.

use adsift_core::{MICROS_PER_DAY, Result};
use adsift_table::expr::true_marks;
use adsift_table::{FrameExt, Grouped, flag_column, int_column};
use polars::prelude::*;

#[derive(Clone, Copy, Default)]
struct Event {
    /// Microseconds since the install.
    age: i64,
    kind: u32,
    is_payment: bool,
    is_checked: bool,
    is_invalid: bool,
    is_named: bool,
}

impl Event {
    /// Which of its install's periods of 24 hours it falls in, from 0.
    fn period(&self) -> i64 {
        self.age.max(0) / MICROS_PER_DAY
    }
}

/// A row for each of the installs, from the events that they own.
pub(super) fn columns(owned: &DataFrame, installs: usize) -> Result<Vec<Column>> {
    let mut events = by_install(owned, installs)?;
    for install in 0..installs as u32 {
        events.get_mut(install).sort_unstable_by_key(|event| (event.period(), event.kind));
    }
    let count = |name: &str, of: fn(&[Event]) -> usize| {
        Column::new(name.into(), Vec::from_iter(events.iter().map(|own| of(own) as u32)))
    };
    let age = |name: &str, of: fn(&[Event]) -> Option<i64>| int_column(name, events.iter().map(of));
    let any = |name: &str, test: fn(&Event) -> bool| {
        flag_column(name, events.iter().map(|own| Some(own.iter().any(test))))
    };
    Ok(vec![
        count("events", <[Event]>::len),
        count("checked", |own| own.iter().filter(|event| event.is_checked).count()),
        count("invalid", |own| own.iter().filter(|event| event.is_invalid).count()),
        count("first_day_event_kinds", |own| {
            first_day_and_later(own).0.chunk_by(|a, b| a.kind == b.kind).count()
        }),
        count("return_days", |own| {
            first_day_and_later(own).1.chunk_by(|a, b| a.period() == b.period()).count()
        }),
        age("first_event", |own| own.iter().map(|event| event.age).min()),
        age("last_event", |own| own.iter().map(|event| event.age).max()),
        age("first_revenue", |own| {
            own.iter().filter(|event| event.is_payment).map(|event| event.age).min()
        }),
        any("is_retained", |event| event.period() == 1),
        any("is_named", |event| event.is_named),
    ])
}

fn first_day_and_later(events: &[Event]) -> (&[Event], &[Event]) {
    events.split_at(events.iter().take_while(|event| event.period() == 0).count())
}

fn by_install(owned: &DataFrame, installs: usize) -> Result<Grouped<Event>> {
    let marked = |flag: Expr| -> Result<Vec<bool>> {
        let rows = owned.clone().lazy().select([col("row"), flag.alias("flag")]).collect()?;
        Ok(true_marks(rows.flags("flag")?))
    };
    let (payments, named) = (marked(col("revenue").gt(lit(0.0)))?, marked(col("is_named"))?);
    let (checked, invalid) = (marked(col("checked"))?, marked(col("invalid"))?);
    let kinds = owned.column("event_name")?.to_physical_repr();
    let (ages, kinds) = (owned.ints("age")?.rechunk(), kinds.u32()?.rechunk());
    let facts = ages.downcast_as_array().iter().zip(kinds.downcast_as_array());
    let events = facts.enumerate().map(|(at, (age, kind))| Event {
        age: age.copied().unwrap_or_default(),
        kind: kind.copied().unwrap_or(u32::MAX),
        is_payment: payments[at],
        is_checked: checked[at],
        is_invalid: invalid[at],
        is_named: named[at],
    });
    Ok(Grouped::by(owned.numbers("row")?, installs, events))
}
