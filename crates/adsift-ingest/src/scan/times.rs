//! From a row's cells to instants and days.

use std::ops::Range;

use adsift_core::MICROS_PER_DAY;

use super::batch::RowBatch;
use super::reject::{RejectCause, invalid, missing};
use crate::audit::{ReadNote, ReadNotes};
use crate::dialect::{Binding, ValueSource};
use crate::format::RawRow;
use crate::model::Field;
use crate::parse::{self, Precision, RecentDates, TimeFault, WrittenTime, Zone};
use crate::plan::Notation;

/// The years 2000 to 2099. Anything else is a wrong unit or a wrong column.
pub(crate) const PLAUSIBLE: Range<i64> = 10_957 * MICROS_PER_DAY..47_482 * MICROS_PER_DAY;

#[derive(Debug, Clone, Copy)]
struct ResolvedTime {
    micros: i64,
    /// What it may also mean, in the hour that a clock change repeats.
    later: i64,
    precision: Precision,
}

/// What recording a row found out about its times.
pub(crate) struct RowTiming {
    /// The coarser of its own time's and its touch's.
    pub(crate) precision: Precision,
    /// The times that may also mean an hour later, with that later instant.
    pub(crate) repeated: Vec<(Field, i64)>,
}

pub(super) struct TimeReader<'a> {
    binding: &'a Binding,
    notation: &'a Notation,
    dates: RecentDates,
}

impl<'a> TimeReader<'a> {
    pub(super) fn new(binding: &'a Binding, notation: &'a Notation) -> Self {
        Self { binding, notation, dates: RecentDates::default() }
    }

    pub(super) fn record_day(
        &self,
        row: &RawRow,
        field: Field,
        batch: &mut RowBatch,
        notes: &mut ReadNotes,
    ) -> Result<(), RejectCause> {
        let day = match self.binding.sources(field) {
            [ValueSource::Constant(text)] => {
                let day = parse::parse_time(text, self.notation.date_order);
                Some(day.map_err(|_| invalid(field, text, "date"))?)
            }
            _ => self.written(row, field, notes)?.map(|(day, _)| day),
        };
        day.inspect(|day| batch.set_int(field, day.clock.div_euclid(MICROS_PER_DAY)));
        Ok(())
    }

    #[inline(always)]
    pub(super) fn record_time(
        &mut self,
        row: &RawRow,
        field: Field,
        batch: &mut RowBatch,
        timing: &mut RowTiming,
        notes: &mut ReadNotes,
    ) -> Result<(), RejectCause> {
        if let Some(micros) = self.plain_time(row, field) {
            batch.set_int(field, micros);
        } else if let Some(time) = self.time(row, field, notes)? {
            batch.set_int(field, time.micros);
            if field == self.binding.log.time() || field == Field::TOUCH_TIME {
                timing.precision = timing.precision.max(time.precision);
            }
            timing.repeated.extend((time.later != time.micros).then_some((field, time.later)));
        }
        Ok(())
    }

    /// The row's own time, which it cannot do without.
    #[inline(always)]
    pub(super) fn own_time(
        &mut self,
        row: &RawRow,
        notes: &mut ReadNotes,
    ) -> Result<i64, RejectCause> {
        let field = self.binding.log.time();
        match self.plain_time(row, field) {
            Some(micros) => Ok(micros),
            None => Ok(self.time(row, field, notes)?.ok_or_else(|| missing(field))?.micros),
        }
    }

    /// The usual case of [`Self::time`]: an ISO time in UTC, in the field's first column.
    #[inline(always)]
    fn plain_time(&mut self, row: &RawRow, field: Field) -> Option<i64> {
        let &ValueSource::Column(column) = self.binding.sources(field).first()? else {
            return None;
        };
        let is_utc = self.notation.is_utc(column);
        self.dates.utc_micros(row.text(column), is_utc).filter(|micros| PLAUSIBLE.contains(micros))
    }

    #[inline(never)]
    fn time(
        &self,
        row: &RawRow,
        field: Field,
        notes: &mut ReadNotes,
    ) -> Result<Option<ResolvedTime>, RejectCause> {
        let Some((written, zone)) = self.written(row, field, notes)? else { return Ok(None) };
        let (micros, later) = zone.instants(written.clock);
        if later != micros {
            notes.add(ReadNote::RepeatedHour, row.line);
        }
        Ok(Some(ResolvedTime { micros, later, precision: written.precision }))
    }

    /// Only the row's own time can cost the row. Any other that cannot be read is missing.
    #[inline]
    fn written(
        &self,
        row: &RawRow,
        field: Field,
        notes: &mut ReadNotes,
    ) -> Result<Option<(WrittenTime, Zone)>, RejectCause> {
        let binding = self.binding;
        for column in binding.columns(field) {
            match self.time_in(row, column) {
                Ok(Some(written)) => {
                    let zone = written.zone.unwrap_or_else(|| self.notation.zone_of(row, column));
                    return Ok(Some((written, zone)));
                }
                Ok(None) => {}
                Err(what) if field == binding.log.required() => {
                    return Err(invalid(field, &row.display(column), what));
                }
                Err(_) => {
                    notes.add_value(ReadNote::Unreadable(field), row.line, &row.display(column))
                }
            }
        }
        Ok(None)
    }

    /// The error is what the cell should have been.
    #[inline]
    fn time_in(&self, row: &RawRow, column: usize) -> Result<Option<WrittenTime>, &'static str> {
        let text = row.text(column);
        let is_never = || ["0000-00-00", "0001-01-01"].iter().any(|day| text.starts_with(day));
        let written = match row.stored_time(column) {
            Some(time) => WrittenTime {
                clock: time.micros,
                zone: time.is_utc.then_some(Zone::UTC),
                precision: Precision::Second,
            },
            None if parse::is_null(text) || parse::is_filler(text) || is_never() => {
                return Ok(None);
            }
            None => {
                parse::parse_time(text, self.notation.date_order).map_err(|fault| match fault {
                    TimeFault::NotATime => "time",
                    TimeFault::Ambiguous => "time that can be read without --date-order mdy|dmy",
                })?
            }
        };
        if PLAUSIBLE.contains(&written.clock) {
            return Ok(Some(written));
        }
        // Zero, in any zone, is how some exports write "never".
        let is_zero = written.clock.saturating_abs() <= MICROS_PER_DAY;
        if is_zero { Ok(None) } else { Err("time in this century") }
    }
}
