//! From a row's cells to native values.

use std::borrow::Cow;
use std::ops::Range;

use adsift_core::MICROS_PER_DAY;

use crate::accounting::excerpt;
use crate::batch::Batch;
use crate::layout::{Binding, Class, Field, Source};
use crate::notation::Notation;
use crate::notes::{Note, Notes};
use crate::table::Row;
use crate::values::{self, Number, Precision, RecentDates, TimeFault, Written, Zone};

/// The years 2000 to 2099. Anything else is a wrong unit or a wrong column.
pub(crate) const PLAUSIBLE: Range<i64> = 10_957 * MICROS_PER_DAY..47_482 * MICROS_PER_DAY;

const PLAUSIBLE_COST: Range<f64> = 0.0..1e12;

/// Why a row is rejected.
pub(crate) type Cause = String;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Instant {
    pub(crate) micros: i64,
    /// What it may also mean, in the hour that a clock change repeats.
    later: i64,
    precision: Precision,
}

/// What recording a row found out about its times.
pub(crate) struct Timing {
    /// The coarser of its own time's and its touch's.
    pub(crate) precision: Precision,
    /// The times that may also mean an hour later, with that later instant.
    pub(crate) repeated: Vec<(Field, i64)>,
}

pub(crate) struct Reader<'a> {
    pub(crate) binding: &'a Binding,
    pub(crate) notation: &'a Notation,
    pub(crate) notes: Notes,
    dates: RecentDates,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(binding: &'a Binding, notation: &'a Notation) -> Self {
        Self { binding, notation, notes: Notes::default(), dates: RecentDates::default() }
    }

    /// Runs `read`, and forgets what it noted unless `is_new` says otherwise.
    pub(crate) fn noting<T>(
        &mut self,
        is_new: impl Fn(Note) -> bool,
        read: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let earlier = std::mem::take(&mut self.notes);
        let result = read(self);
        let mut noted = std::mem::replace(&mut self.notes, earlier);
        noted.retain(is_new);
        self.notes.absorb(noted);
        result
    }

    /// Drafts the row in the batch, with every field that is bound.
    pub(crate) fn record(&mut self, row: &Row, batch: &mut Batch) -> Result<Timing, Cause> {
        let mut timing = Timing { precision: Precision::Second, repeated: Vec::new() };
        let (binding, own_time) = (self.binding, self.binding.log.time());
        let mut recorded = binding.fields().iter().try_for_each(|&field| {
            if field.class() != Class::Time {
                return self.record_value(row, field, batch);
            }
            if let Some(micros) = self.plain_time(row, field) {
                batch.set_int(field, micros);
                return Ok(());
            }
            let Some(time) = self.time(row, field)? else { return Ok(()) };
            batch.set_int(field, time.micros);
            if field == own_time || field == Field::TOUCH_TIME {
                timing.precision = timing.precision.max(time.precision);
            }
            timing.repeated.extend((time.later != time.micros).then_some((field, time.later)));
            Ok(())
        });
        let needs_time = binding.has(own_time) || own_time != Field::DATE;
        if recorded.is_ok() && needs_time && !batch.draft().has(own_time) {
            recorded = Err(missing(own_time));
        }
        recorded.map(|()| timing).inspect_err(|_| batch.discard_draft())
    }

    fn record_value(&mut self, row: &Row, field: Field, batch: &mut Batch) -> Result<(), Cause> {
        match field.class() {
            Class::Day => {
                let written = self.written(row, field)?;
                written
                    .inspect(|(day, _)| batch.set_int(field, day.clock.div_euclid(MICROS_PER_DAY)));
            }
            Class::Reinstall => {
                let cells = self.binding.sources(field).iter().filter_map(|at| cell(at, row));
                let any = cells.filter_map(|text| values::is_reinstall(&text)).max();
                any.inspect(|&flag| batch.set_flag(field, flag));
            }
            _ => {
                if let Some(text) = self.text(row, field) {
                    self.record_text(row.line, field, &text, batch)?;
                }
            }
        }
        Ok(())
    }

    fn record_text(
        &mut self,
        line: u64,
        field: Field,
        text: &str,
        batch: &mut Batch,
    ) -> Result<(), Cause> {
        let not_a = |what| invalid(field, text, what);
        match field.class() {
            Class::Count => {
                batch.set_int(field, values::parse_count(text).ok_or_else(|| not_a("count"))?)
            }
            Class::Flag => {
                batch.set_flag(
                    field,
                    values::parse_flag(text).ok_or_else(|| not_a("true or false value"))?,
                );
            }
            Class::Amount => {
                let number = values::parse_number(text, self.notation.decimal_comma);
                let Number { value, is_guess } = number.ok_or_else(|| not_a("number"))?;
                if is_guess {
                    self.notes.add(Note::GuessedThousands(field), line);
                }
                if field == Field::COST && !PLAUSIBLE_COST.contains(&value) {
                    self.notes.add(Note::ImpossibleCost, line);
                } else {
                    batch.set_float(field, value);
                }
                // A column of currencies is read later, and outranks this.
                if field == Field::COST
                    && let Some(currency) = values::currency_of(text)
                {
                    batch.set_text(Field::CURRENCY, currency);
                }
            }
            Class::Country if text.len() != 2 || !text.bytes().all(|b| b.is_ascii_alphabetic()) => {
                if !values::is_placeholder(text) {
                    self.notes.add(Note::NotACountry(field), line);
                }
            }
            class => batch.set_text(field, &normalised(class, text)),
        }
        Ok(())
    }

    /// The first of the field's sources that has a value.
    #[inline]
    pub(crate) fn text<'r>(&mut self, row: &Row<'r>, field: Field) -> Option<Cow<'r, str>>
    where
        'a: 'r,
    {
        let (binding, class) = (self.binding, field.class());
        let mut withheld = None;
        for source in binding.sources(field) {
            let Some(text) = cell(source, row) else { continue };
            let is_id = matches!(class, Class::Id | Class::AdvertisingId | Class::Address);
            let is_figure = matches!(class, Class::Count | Class::Amount | Class::Flag);
            if (is_id || class == Class::Name) && values::is_mangled(&text) {
                self.notes.add(Note::Mangled(field), row.line);
            } else if class == Class::AdvertisingId && values::is_zeros(&text) && text.len() > 1 {
                withheld = Some(text);
            } else if !(is_id && values::is_withheld(&text)
                || (is_id || is_figure) && values::is_placeholder(&text))
            {
                return Some(text);
            }
        }
        withheld
    }

    /// The row's own time, which it cannot do without.
    #[inline(always)]
    pub(crate) fn own_time(&mut self, row: &Row) -> Result<i64, Cause> {
        let field = self.binding.log.time();
        match self.plain_time(row, field) {
            Some(micros) => Ok(micros),
            None => Ok(self.time(row, field)?.ok_or_else(|| missing(field))?.micros),
        }
    }

    /// The usual case of [`Self::time`]: an ISO time in UTC, in the field's first column.
    #[inline(always)]
    fn plain_time(&mut self, row: &Row, field: Field) -> Option<i64> {
        let &Source::Column(column) = self.binding.sources(field).first()? else { return None };
        let is_utc = matches!(self.notation.zones[column], Zone::UTC);
        self.dates.utc_micros(row.text(column), is_utc).filter(|micros| PLAUSIBLE.contains(micros))
    }

    #[inline(never)]
    fn time(&mut self, row: &Row, field: Field) -> Result<Option<Instant>, Cause> {
        let Some((written, zone)) = self.written(row, field)? else { return Ok(None) };
        let (micros, later) = zone.instants(written.clock);
        if later != micros {
            self.notes.add(Note::RepeatedHour, row.line);
        }
        Ok(Some(Instant { micros, later, precision: written.precision }))
    }

    #[inline]
    fn written(&self, row: &Row, field: Field) -> Result<Option<(Written, Zone)>, Cause> {
        for column in self.binding.columns(field) {
            let written = match row.stored_time(column) {
                Some(time) => Written {
                    clock: time.micros,
                    zone: time.is_utc.then_some(Zone::UTC),
                    precision: Precision::Second,
                },
                None => match self.parse(row.text(column), field)? {
                    Some(written) => written,
                    None => continue,
                },
            };
            if PLAUSIBLE.contains(&written.clock) {
                return Ok(Some((written, written.zone.unwrap_or(self.notation.zones[column]))));
            }
            // Zero, in any zone, is how some exports write "never".
            if written.clock.saturating_abs() > MICROS_PER_DAY {
                return Err(invalid(field, &row.display(column), "time in this century"));
            }
        }
        Ok(None)
    }

    #[inline]
    fn parse(&self, text: &str, field: Field) -> Result<Option<Written>, Cause> {
        let is_never = || ["0000-00-00", "0001-01-01"].iter().any(|day| text.starts_with(day));
        if values::is_null(text) || values::is_placeholder(text) || is_never() {
            return Ok(None);
        }
        match values::parse_time(text, self.notation.date_order) {
            Ok(written) => Ok(Some(written)),
            Err(TimeFault::NotATime) => Err(invalid(field, text, "time")),
            Err(TimeFault::Ambiguous) => {
                Err(invalid(field, text, "time that can be read without --date-order mdy|dmy"))
            }
        }
    }
}

#[inline(always)]
fn cell<'r>(source: &'r Source, row: &Row<'r>) -> Option<Cow<'r, str>> {
    let text = match source {
        Source::Column(column) => Cow::Borrowed(values::unguarded(row.text(*column))),
        other => part_of_cell(other, row)?,
    };
    (!values::is_null(&text)).then_some(text)
}

fn part_of_cell<'r>(source: &'r Source, row: &Row<'r>) -> Option<Cow<'r, str>> {
    let text = source.column().map_or("", |column| row.text(column));
    match source {
        Source::Column(_) => Some(Cow::Borrowed(text)),
        Source::Floats(_) => Some(Cow::Borrowed(values::whole_part(text).unwrap_or(text))),
        Source::Constant(constant) => Some(Cow::Borrowed(constant)),
        Source::Parameter(_, key) => values::parameter(text, key),
        Source::Level(_, level) => {
            let part = text.contains("::").then(|| text.split("::").nth(*level))?;
            part.map(|part| Cow::Borrowed(part.trim()))
        }
    }
}

/// Empty for a word that means nothing is there.
fn normalised(class: Class, text: &str) -> Cow<'_, str> {
    match class {
        Class::AdvertisingId => values::lower_case(text),
        Class::Address => values::address(text),
        Class::Country if ["zz", "xx"].iter().any(|none| text.eq_ignore_ascii_case(none)) => {
            "".into()
        }
        Class::Country => values::country_code(text),
        Class::Currency if text.bytes().any(|b| b.is_ascii_lowercase()) => {
            text.to_uppercase().into()
        }
        Class::Verification => values::verification(text).into(),
        Class::Platform
        | Class::TouchType
        | Class::MatchType
        | Class::Connection
        | Class::VendorReason
            if values::is_placeholder(text) =>
        {
            "".into()
        }
        Class::Platform => values::platform(text),
        Class::TouchType => values::touch_type(text),
        Class::MatchType => values::match_type(text),
        Class::Connection => values::connection_type(text),
        Class::Version => values::version(text),
        Class::VendorReason => values::vendor_reason(text).unwrap_or_default().into(),
        _ => text.into(),
    }
}

#[cold]
fn invalid(field: Field, text: &str, what: &str) -> Cause {
    format!("{} `{}` is not a {what}", field.name(), excerpt(text, 60))
}

#[cold]
fn missing(field: Field) -> Cause {
    format!("{} is missing", field.name())
}
