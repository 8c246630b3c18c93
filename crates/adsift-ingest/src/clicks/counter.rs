//! Clicks counted by source and day.

use std::borrow::Cow;

use adsift_core::Result;
use foldhash::HashMap;
use polars::prelude::DataFrame;

use super::counts::{ClickCount, counts_frame};
use crate::dialect::{Binding, Origin};
use crate::format::RawRow;
use crate::model::Field;
use crate::scan::RowReader;

/// Ends each part of a key. It is never part of UTF-8.
const SEPARATOR: u8 = 0xff;

/// More shortcuts than this would not stay in cache, and so save nothing.
const MAX_SHORTCUTS: usize = 100_000;

#[derive(Default)]
pub(crate) struct ClickCounter {
    /// A source's four names, joined, and its number.
    sources: HashMap<Box<[u8]>, u32>,
    /// From the code of a row's source cells to the source, which saves reading them.
    shortcuts: HashMap<u64, u32>,
    /// How the files that the shortcuts came from bind their sources.
    shortcuts_for: [Vec<Origin>; 4],
    /// For each source, the day of its latest clicks and how many came in a row on that day.
    latest: Vec<(i32, i64)>,
    /// The clicks before those, by source and day.
    earlier: HashMap<(u32, i32), i64>,
    key: Vec<u8>,
}

impl ClickCounter {
    /// The same cells may name another source in a file that is bound otherwise.
    pub(crate) fn prepare_for(&mut self, binding: &Binding) {
        let sources = Field::SOURCE.map(|field| binding.sources(field));
        if self.shortcuts_for != sources {
            self.shortcuts_for = sources.map(<[Origin]>::to_vec);
            self.shortcuts.clear();
        }
    }

    #[inline(always)]
    pub(crate) fn known_source(&self, code: u64) -> Option<u32> {
        self.shortcuts.get(&code).copied()
    }

    /// The number of the row's source.
    #[inline(never)]
    pub(crate) fn read_source(
        &mut self,
        reader: &mut RowReader,
        row: &RawRow,
        code: Option<u64>,
    ) -> u32 {
        let noted = reader.notes.count();
        let source = self.number_of(Field::SOURCE.map(|field| reader.text(row, field)));
        // A source worth a note is read, and noted, on every row.
        let is_plain = reader.notes.count() == noted && self.shortcuts.len() < MAX_SHORTCUTS;
        self.shortcuts.extend(code.filter(|_| is_plain).map(|code| (code, source)));
        source
    }

    fn number_of(&mut self, names: [Option<Cow<str>>; 4]) -> u32 {
        self.key.clear();
        for name in &names {
            self.key.extend_from_slice(name.as_deref().unwrap_or("").as_bytes());
            self.key.push(SEPARATOR);
        }
        if let Some(&known) = self.sources.get(&self.key[..]) {
            return known;
        }
        let number = self.sources.len() as u32;
        self.sources.insert(self.key[..].into(), number);
        self.latest.push((0, 0));
        number
    }

    /// Counts a click for each source and day.
    pub(crate) fn add(&mut self, clicks: &[(u32, i32)]) {
        for &(source, day) in clicks {
            let (latest_day, count) = &mut self.latest[source as usize];
            if *latest_day != day && *count > 0 {
                *self.earlier.entry((source, *latest_day)).or_default() += std::mem::take(count);
            }
            (*latest_day, *count) = (day, *count + 1);
        }
    }

    pub(crate) fn frame(counters: &[Self]) -> Result<DataFrame> {
        let mut all = Vec::new();
        for counter in counters {
            let mut sources = vec![[None; 4]; counter.sources.len()];
            for (key, &number) in &counter.sources {
                let names = key.split(|&byte| byte == SEPARATOR).map(std::str::from_utf8);
                for (place, name) in sources[number as usize].iter_mut().zip(names) {
                    *place = name.ok().filter(|name| !name.is_empty());
                }
            }
            let latest =
                (0..).zip(&counter.latest).map(|(source, &(day, count))| ((source, day), count));
            let earlier = counter.earlier.iter().map(|(&key, &count)| (key, count));
            all.extend(earlier.chain(latest).map(|((source, date), clicks)| ClickCount {
                date,
                source: sources[source as usize],
                clicks: Some(clicks),
                cost: None,
                currency: None,
            }));
        }
        counts_frame(all)
    }
}
