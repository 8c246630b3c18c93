//! Click rows, streamed into counts per source and day and the touches of devices that installed.

use std::collections::BTreeMap;

use adsift_core::Result;
use adsift_core::text::thousands;
use polars::prelude::DataFrame;
use rayon::prelude::*;

use super::block::ClickWorker;
use super::counter::ClickCounter;
use super::wanted_ids::WantedIds;
use crate::logs::in_order;
use crate::model::{Field, Log};
use crate::options::ClickFile;
use crate::plan::LogFile;
use crate::scan::{BatchRow, FileTally, RowBatch, Scanner, SharedPool, frame_of};

/// The counted rows and the touches.
pub(crate) fn scan_click_rows(
    scanner: &mut Scanner,
    files: &[(&LogFile, ClickFile)],
    wanted: &WantedIds,
) -> Result<(DataFrame, DataFrame)> {
    let originals = originals(files)?;
    let distinct: Vec<usize> = (0..files.len()).filter(|&at| originals[at] == at).collect();
    let distinct_files: Vec<&LogFile> = distinct.iter().map(|&at| files[at].0).collect();

    let workers = SharedPool::<ClickWorker>::default();
    // Most blocks hold few touches, so a batch for each would grow with the clicks.
    let touches: Vec<SharedPool<RowBatch>> =
        distinct.iter().map(|_| SharedPool::default()).collect();
    let sink = scanner.options.click_sink;
    let (tallies, _) = scanner.scan(&distinct_files, Log::Clicks, |rows| {
        let (file, new_batch) = (rows.file_index, || RowBatch::new(rows.file_index));
        let mut worker = workers.take(|_| true).unwrap_or_default();
        let mut own_touches = touches[file].take(RowBatch::has_room).unwrap_or_else(new_batch);
        let every_click = worker.read(rows, wanted, &mut own_touches, sink.is_some())?;
        workers.put(worker);
        touches[file].put(own_touches);
        match sink.zip(every_click.filter(|clicks| clicks.height() > 0)) {
            Some((sink, clicks)) => sink(&files[distinct[file]].1, clicks),
            None => Ok(()),
        }
    })?;

    let tally_of = |(at, &original): (usize, &usize)| {
        let tally = &tallies[distinct.partition_point(|&read| read < original)];
        if at == original { tally.clone() } else { tally.repeated() }
    };
    let tallies: Vec<FileTally> = originals.iter().enumerate().map(tally_of).collect();
    let all_files: Vec<&LogFile> = files.iter().map(|&(file, _)| file).collect();
    scanner.settle(&all_files, Log::Clicks, &tallies)?;

    let touches: Vec<RowBatch> = touches.into_iter().flat_map(SharedPool::into_items).collect();
    let touches = in_order(&touches, Log::Clicks);
    scanner.accounting.warnings.extend(overlap_warning(&touches, &distinct_files));
    let counters: Vec<ClickCounter> =
        workers.into_items().into_iter().map(|worker| worker.counter).collect();
    Ok((ClickCounter::frame(&counters)?, frame_of(&touches, Log::Clicks.table())?))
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

/// Clicks are too many to remember, but those of installs show when two files overlap.
fn overlap_warning(touches: &[BatchRow], files: &[&LogFile]) -> Option<String> {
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
