//! One block of clicks, where nearly all of a large run's time goes.
//!
//! Each click is first reduced to a few numbers. They are then counted and sifted in tight loops,
//! whose cache misses overlap. Only the few clicks that may be touches are read in full.

use adsift_core::ids::is_zeroed;
use adsift_core::{MICROS_PER_DAY, Result};
use polars::prelude::DataFrame;

use super::counter::ClickCounter;
use super::sink_frame::SinkFrame;
use super::wanted_ids::{IdSketch, WantedIds};
use crate::audit::ReadNote;
use crate::dialect::{Binding, ValueSource};
use crate::format::{ColumnBlock, HashedDictionaries, RawRow, RowPosition};
use crate::model::Field;
use crate::scan::{BlockRows, PLAUSIBLE, RejectCause, RowBatch, RowReader};

const UNREAD: u32 = u32::MAX;

/// What one thread has counted, and its room to work in.
#[derive(Default)]
pub(super) struct ClickWorker {
    pub(super) counter: ClickCounter,
    /// Each click's source and day.
    clicks: Vec<(u32, i32)>,
    /// The clicks whose source is yet to be found, with the code of its cells.
    codes: Vec<(usize, u64)>,
    /// Each click's advertising id and click id.
    sketches: [Vec<IdSketch>; 2],
    /// Where each click is. Empty for a block read by column, in which every row is a click.
    places: Vec<RowPosition>,
    dictionaries: HashedDictionaries,
}

/// The columns of a field whose cells hold nothing but its value.
fn whole_columns(binding: &Binding, fields: &[Field]) -> Option<Vec<usize>> {
    let sources = fields.iter().flat_map(|&field| binding.sources(field));
    let mut columns = Vec::new();
    for source in sources {
        match source {
            ValueSource::Column(column) => columns.push(*column),
            ValueSource::Constant(_) if fields == Field::SOURCE => {}
            _ => return None,
        }
    }
    columns.sort_unstable();
    columns.dedup();
    Some(columns)
}

/// The columns that can be used as they stand. None where the reader has to work on them.
struct Shortcuts {
    source: Option<Vec<usize>>,
    ids: [Option<Vec<usize>>; 2],
}

impl Shortcuts {
    fn new(binding: &Binding, wanted: &WantedIds) -> Self {
        Self {
            source: whole_columns(binding, &Field::SOURCE),
            ids: wanted.sets.each_ref().map(|set| whole_columns(binding, &[set.field])),
        }
    }
}

impl ClickWorker {
    /// Counts the block and adds its touches. Gives all its clicks, if they are to be kept.
    pub(super) fn read(
        &mut self,
        rows: &mut BlockRows,
        wanted: &WantedIds,
        touches: &mut RowBatch,
        keeps_every_click: bool,
    ) -> Result<Option<DataFrame>> {
        self.counter.prepare_for(rows.reader.binding);
        self.clicks.clear();
        self.places.clear();
        self.sketches.iter_mut().for_each(Vec::clear);
        let shortcuts = Shortcuts::new(rows.reader.binding, wanted);
        let mut every_click = keeps_every_click.then(|| SinkFrame::new(rows.reader.binding));
        let by_column = rows.columns().and_then(|columns| {
            self.reduce_columns(columns, &mut rows.reader, &shortcuts, every_click.as_mut())
        });
        match by_column {
            Some(kept) => rows.count_kept(kept),
            None => self.reduce_rows(rows, wanted, &shortcuts, every_click.as_mut())?,
        }
        self.counter.add(&self.clicks);
        for (click, is_possible) in self.possible_touches(wanted) {
            let place = self.places.get(click).copied().unwrap_or_else(|| rows.place_of_row(click));
            rows.revisit(place, |reader, row| {
                let is_touch = (0..is_possible.len()).filter(|&at| is_possible[at]).any(|at| {
                    let (set, columns) = (&wanted.sets[at], &shortcuts.ids[at]);
                    // Ids without a shortcut were read, and noted, the first time.
                    let id =
                        reader.noting(|_| columns.is_some(), |reader| reader.text(row, set.field));
                    id.is_some_and(|id| set.holds(&id))
                });
                if !is_touch {
                    return Ok(());
                }
                reader.noting(is_about_a_detail, |reader| record(reader, row, touches))
            })?;
        }
        let sources = self.clicks.iter().map(|&(source, _)| self.counter.sources[source as usize]);
        every_click.map(|clicks| clicks.finish(sources)).transpose()
    }

    fn reduce_rows(
        &mut self,
        rows: &mut BlockRows,
        wanted: &WantedIds,
        shortcuts: &Shortcuts,
        mut every_click: Option<&mut SinkFrame>,
    ) -> Result<()> {
        rows.for_each(|reader, row, _| {
            let time = reader.own_time(row)?;
            let code = shortcuts.source.as_ref().and_then(|columns| row.code(columns));
            let source = match code {
                Some(code) => {
                    self.codes.push((self.clicks.len(), code));
                    UNREAD
                }
                None => self.counter.read_source(reader, row, None),
            };
            self.clicks.push((source, (time / MICROS_PER_DAY) as i32));
            self.places.push(row.place());
            for (at, sketches) in self.sketches.iter_mut().enumerate() {
                let mut sketch = IdSketch::NONE;
                match &shortcuts.ids[at] {
                    Some(columns) => {
                        for &column in columns {
                            sketch = sketch.or(IdSketch::of(row.text(column)));
                        }
                    }
                    None => sketch = read_sketch(reader, row, wanted.sets[at].field),
                }
                sketches.push(sketch);
            }
            if let Some(clicks) = every_click.as_deref_mut() {
                clicks.extend(&[time], reader, |_| row);
            }
            Ok(())
        })?;
        self.find_sources(rows)
    }

    /// Gives each click that has a code its source. Only a new code's row is read again.
    fn find_sources(&mut self, rows: &mut BlockRows) -> Result<()> {
        for (click, code) in self.codes.drain(..) {
            let source = &mut self.clicks[click].0;
            match self.counter.known_source(code) {
                Some(known) => *source = known,
                None => rows.revisit(self.places[click], |reader, row| {
                    *source = self.counter.read_source(reader, row, Some(code));
                    Ok(())
                })?,
            }
        }
        Ok(())
    }

    /// The number of rows, or None, with nothing done, if any needs more than the shortcuts.
    fn reduce_columns(
        &mut self,
        columns: &ColumnBlock,
        reader: &mut RowReader,
        shortcuts: &Shortcuts,
        every_click: Option<&mut SinkFrame>,
    ) -> Option<u64> {
        let time = reader.binding.columns(Field::CLICK_TIME).next()?;
        let is_utc_anyway = reader.notation.is_utc(time);
        let (times, is_utc) = columns.all_times(time)?;
        let id_columns = [shortcuts.ids[0].as_ref()?, shortcuts.ids[1].as_ref()?];
        let codes = columns.codes(shortcuts.source.as_ref()?, &mut self.dictionaries);
        if !(is_utc || is_utc_anyway) || !times.iter().all(|time| PLAUSIBLE.contains(time)) {
            return None;
        }
        for (row, (code, time)) in codes.into_iter().zip(times).enumerate() {
            let source = match self.counter.known_source(code) {
                Some(known) => known,
                None => {
                    self.counter.read_source(reader, &RawRow::in_columns(columns, row), Some(code))
                }
            };
            self.clicks.push((source, (time / MICROS_PER_DAY) as i32));
        }
        for (sketches, id_columns) in self.sketches.iter_mut().zip(id_columns) {
            sketches.resize(times.len(), IdSketch::NONE);
            for &column in id_columns {
                columns.for_each_text(column, |row, id| {
                    sketches[row] = sketches[row].or(IdSketch::of(id))
                });
            }
        }
        if let Some(clicks) = every_click {
            clicks.extend(times, reader, |row| RawRow::in_columns(columns, row));
        }
        Some(times.len() as u64)
    }

    /// Each click that may be a touch, and by which of its ids.
    fn possible_touches(
        &self,
        wanted: &WantedIds,
    ) -> impl Iterator<Item = (usize, [bool; 2])> + use<> {
        let found = [0, 1].map(|at| wanted.sets[at].may_hold(&self.sketches[at]));
        let mut clicks = found.concat();
        clicks.sort();
        clicks.dedup();
        let mut found = found.map(|places| places.into_iter().peekable());
        clicks.into_iter().map(move |click| {
            (click, found.each_mut().map(|places| places.next_if_eq(&click).is_some()))
        })
    }
}

#[inline(never)]
fn read_sketch(reader: &mut RowReader, row: &RawRow, field: Field) -> IdSketch {
    reader.text(row, field).map_or(IdSketch::NONE, |id| IdSketch::of(&id))
}

/// Whether it concerns a column that is read only for touches, and so was not noted before.
fn is_about_a_detail(note: ReadNote) -> bool {
    matches!(note, ReadNote::NotACountry(_) | ReadNote::Mangled(Field::IP))
}

#[inline(never)]
fn record(reader: &mut RowReader, row: &RawRow, batch: &mut RowBatch) -> Result<(), RejectCause> {
    reader.record(row, batch)?;
    if batch.draft().text(Field::ADVERTISING_ID).is_some_and(is_zeroed) {
        batch.clear(Field::ADVERTISING_ID);
    }
    batch.keep_draft();
    Ok(())
}
