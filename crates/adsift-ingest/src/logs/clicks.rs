//! Click rows, streamed into counts per source and day and the touches of devices that installed.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use adsift_core::text::thousands;
use adsift_core::{MICROS_PER_DAY, Result};
use foldhash::HashMap;
use polars::prelude::DataFrame;
use rayon::prelude::*;

use crate::ClickFile;
use crate::batch::{self, Batch, Record};
use crate::counter::Counter;
use crate::layout::{Field, Log};
use crate::log_file::LogFile;
use crate::pass::{Rows, Session, Tally};
use crate::reader::{Cause, Reader};
use crate::table::Row;
use crate::values::is_zeros;
use crate::wanted_ids::WantedIds;

/// The counted rows and the touches.
pub(crate) fn read(
    session: &mut Session,
    files: &[(&LogFile, ClickFile)],
    wanted: &WantedIds,
) -> Result<(DataFrame, DataFrame)> {
    let originals = originals(files)?;
    let distinct: Vec<usize> = (0..files.len()).filter(|&at| originals[at] == at).collect();
    let distinct_files: Vec<&LogFile> = distinct.iter().map(|&at| files[at].0).collect();

    let counters = Pool::<Counter>::default();
    // Most blocks hold few touches, so a batch for each would grow with the clicks.
    let touches: Vec<Pool<Batch>> = distinct.iter().map(|_| Pool::default()).collect();
    let sink = session.options.click_sink;
    let (tallies, _) = session.scan(&distinct_files, Log::Clicks, |rows| {
        let (file, new_batch) = (rows.file_index, || Batch::new(rows.file_index));
        let mut counter = counters.take(|_| true).unwrap_or_default();
        let mut own_touches = touches[file].take(Batch::has_room).unwrap_or_else(new_batch);
        let mut every_click = sink.map(|_| new_batch());
        read_block(rows, wanted, &mut counter, &mut own_touches, every_click.as_mut())?;
        counters.put(counter);
        touches[file].put(own_touches);
        let Some((sink, clicks)) = sink.zip(every_click.filter(|batch| batch.len() > 0)) else {
            return Ok(());
        };
        let frame = batch::frame(&clicks.rows().collect::<Vec<_>>(), Log::Clicks.table())?;
        sink(&files[distinct[file]].1, frame)
    })?;

    let tally_of = |(at, &original): (usize, &usize)| {
        let tally = &tallies[distinct.partition_point(|&read| read < original)];
        if at == original { tally.clone() } else { tally.repeated() }
    };
    let tallies: Vec<Tally> = originals.iter().enumerate().map(tally_of).collect();
    let all_files: Vec<&LogFile> = files.iter().map(|&(file, _)| file).collect();
    session.settle(&all_files, Log::Clicks, &tallies)?;

    let touches: Vec<Batch> = touches.into_iter().flat_map(Pool::into_items).collect();
    let touches = super::in_order(&touches, Log::Clicks);
    session.accounting.warnings.extend(overlap_warning(&touches, &distinct_files));
    Ok((Counter::frame(&counters.into_items())?, batch::frame(&touches, Log::Clicks.table())?))
}

/// Things lent to one thread for a block at a time, so that there are about as many as threads.
struct Pool<T>(Mutex<Vec<T>>);

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Pool<T> {
    fn take(&self, is_fit: impl Fn(&T) -> bool) -> Option<T> {
        let mut items = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        items.iter().rposition(is_fit).map(|at| items.remove(at))
    }

    fn put(&self, item: T) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(item);
    }

    fn into_items(self) -> Vec<T> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

/// For each file, the first that has the same content, under any name and compression.
fn originals(files: &[(&LogFile, ClickFile)]) -> Result<Vec<usize>> {
    let mut alike: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (at, (file, _)) in files.iter().enumerate() {
        let constants = file.binding(Log::Clicks).map(|binding| binding.constants());
        alike.entry((file.sample_hash, constants)).or_default().push(at);
    }
    let mut originals: Vec<usize> = (0..files.len()).collect();
    for group in alike.values().filter(|group| group.len() > 1) {
        let hashes = group.par_iter().map(|&at| files[at].0.table.file.content_hash());
        let mut first_with = BTreeMap::new();
        for (&at, hash) in group.iter().zip(hashes.collect::<Result<Vec<_>>>()?) {
            originals[at] = *first_with.entry(hash).or_insert(at);
        }
    }
    Ok(originals)
}

fn read_block(
    rows: &mut Rows,
    wanted: &WantedIds,
    counter: &mut Counter,
    touches: &mut Batch,
    mut every_click: Option<&mut Batch>,
) -> Result<()> {
    let binding = rows.reader.binding;
    let mut source_columns: Vec<usize> =
        Field::SOURCE.iter().flat_map(|&f| binding.columns(f)).collect();
    source_columns.dedup();
    // Parquet numbers its repeated texts, and a number is quicker to look up than four texts.
    let mut source_of_code: HashMap<u128, usize> = HashMap::default();
    rows.for_each(|reader, row, _| {
        let day = reader.own_time(row)?.div_euclid(MICROS_PER_DAY) as i32;
        let mut look_up = || counter.source(Field::SOURCE.map(|field| reader.text(row, field)));
        let source = match row.code(&source_columns) {
            Some(code) => *source_of_code.entry(code).or_insert_with(look_up),
            None => look_up(),
        };
        counter.add(source, day);
        let is_touch =
            reader.text(row, Field::ADVERTISING_ID).is_some_and(|id| wanted.has_device(&id))
                || reader.text(row, Field::CLICK_ID).is_some_and(|id| wanted.has_click(&id));
        if is_touch {
            record(reader, row, touches)?;
        }
        every_click.as_deref_mut().map_or(Ok(()), |batch| record(reader, row, batch))
    })
}

/// The row has been read once already, so what is found in it now is not noted again.
#[inline(never)]
fn record(reader: &mut Reader, row: &Row, batch: &mut Batch) -> Result<(), Cause> {
    let notes = std::mem::take(&mut reader.notes);
    let recorded = reader.record(row, batch);
    reader.notes = notes;
    recorded?;
    if batch.draft().text(Field::ADVERTISING_ID).is_some_and(is_zeros) {
        batch.clear(Field::ADVERTISING_ID);
    }
    batch.keep_draft();
    Ok(())
}

/// Clicks are too many to remember, but those of installs show when two files overlap.
fn overlap_warning(touches: &[Record], files: &[&LogFile]) -> Option<String> {
    let fields: Vec<Field> = Log::Clicks.native_fields().collect();
    let mut repeats = touches.windows(2).filter(|pair| {
        pair[0].file() != pair[1].file() && pair[0].compare(pair[1], &fields).is_eq()
    });
    let first = repeats.next()?;
    Some(format!(
        "click files overlap, such as {} and {}: clicks of installs are in more than one ({} in \
         all). Each row counts, so conversion rates are too low. Give each period once",
        files[first[0].file()].name(),
        files[first[1].file()].name(),
        thousands(1 + repeats.count() as u64)
    ))
}
