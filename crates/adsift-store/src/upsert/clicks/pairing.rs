//! Which rows of two click files look the same.

use adsift_core::Result;
use arrow::array::{Array, AsArray, Int64Array};
use arrow::datatypes::{Int64Type, TimestampMicrosecondType};
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::format::tables::{ANONYMOUS_COLUMNS, KEY_COLUMNS};
use crate::partitions::click_reader::{ClickReader, SourceColumns};

/// About 50 MB of entries. Larger files are compared in several passes.
const ROWS_PER_PASS: usize = 2_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Twin {
    None,
    /// The other file has a row that reads the same, which an honest second click can too.
    Alike,
    /// The other file has the same click id, and neither file has it twice.
    SameId,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct HashedClick {
    pub(super) time: i64,
    /// The app and publisher.
    pub(super) network: u64,
    pub(super) source: u64,
    /// The click id within its network, where there is one.
    id: Option<u64>,
    /// The time, source and ids together.
    pub(super) content: u64,
}

pub(super) fn for_each_click(
    file: &ClickReader,
    mut visit: impl FnMut(usize, HashedClick),
) -> Result<()> {
    let with = |seed: u64, value: i64| xxh3_64_with_seed(&value.to_le_bytes(), seed);
    let key = |keys: &Int64Array, row: usize| keys.is_valid(row).then(|| keys.value(row));
    let mut start = 0;
    file.scan(&[ANONYMOUS_COLUMNS.as_slice(), &KEY_COLUMNS].concat(), |batch| {
        let times = batch["click_time"].as_primitive::<TimestampMicrosecondType>();
        let [clicks, devices] = KEY_COLUMNS.map(|name| batch[name].as_primitive::<Int64Type>());
        let sources = SourceColumns::of(&batch);
        for (row, &time) in times.values().iter().enumerate() {
            let (network, source) = sources.hashes(row);
            let ids = [key(clicks, row), key(devices, row)];
            let content = ids.into_iter().flatten().fold(with(source, time), with);
            visit(
                start + row,
                HashedClick {
                    time,
                    network,
                    source,
                    id: ids[0].map(|id| with(network, id)),
                    content,
                },
            );
        }
        start += batch.num_rows();
        Ok(())
    })
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    /// The id, or without one the content: rows that may pair sort together.
    identity: u64,
    content: u64,
    /// 0 for the first file, 1 for the second.
    side: u8,
    row: u32,
}

/// Each row's twin in the other file. A row is the twin of at most one.
pub(super) fn twins(files: [&ClickReader; 2]) -> Result<[Vec<Twin>; 2]> {
    let mut twins = files.map(|file| vec![Twin::None; file.rows()]);
    let passes = (files[0].rows() + files[1].rows()).div_ceil(ROWS_PER_PASS) as u64;
    for pass in 0..passes {
        let mut entries = Vec::new();
        for (side, file) in (0..).zip(files) {
            for_each_click(file, |row, click| {
                let identity = click.id.unwrap_or(click.content);
                if identity % passes == pass {
                    entries.push(Entry { identity, content: click.content, side, row: row as u32 });
                }
            })?;
        }
        entries.par_sort_unstable();
        for group in entries.chunk_by(|a, b| a.identity == b.identity) {
            pair(group, |entry, twin| twins[usize::from(entry.side)][entry.row as usize] = twin);
        }
    }
    Ok(twins)
}

fn pair(group: &[Entry], mut mark: impl FnMut(&Entry, Twin)) {
    if let [a, b] = group
        && a.side != b.side
        && a.identity != a.content
    {
        mark(a, Twin::SameId);
        mark(b, Twin::SameId);
        return;
    }
    for alike in group.chunk_by(|a, b| a.content == b.content) {
        let (first, second) = alike.split_at(alike.partition_point(|entry| entry.side == 0));
        for (a, b) in first.iter().zip(second) {
            mark(a, Twin::Alike);
            mark(b, Twin::Alike);
        }
    }
}
