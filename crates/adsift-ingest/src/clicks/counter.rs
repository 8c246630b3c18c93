//! Clicks counted by source and day.

use adsift_core::Result;
use foldhash::HashMap;
use polars::prelude::DataFrame;

use super::counts::{ClickCount, counts_frame};
use crate::dialect::{Binding, ValueSource};
use crate::format::RawRow;
use crate::model::Field;
use crate::scan::{Codebook, MAX_SHORTCUTS, RowReader};

#[derive(Default)]
pub(crate) struct ClickCounter {
    codebook: Codebook,
    /// The codes of each source's four names, by its number.
    pub(super) sources: Vec<[u32; 4]>,
    numbers: HashMap<[u32; 4], u32>,
    /// From the code of a row's source cells to the source, which saves reading them.
    shortcuts: HashMap<u64, u32>,
    /// How the files that the shortcuts came from bind their sources.
    shortcuts_for: [Vec<ValueSource>; 4],
    /// For each source, the day of its latest clicks and how many came in a row on that day.
    latest: Vec<(i32, i64)>,
    /// The clicks before those, by source and day.
    earlier: HashMap<(u32, i32), i64>,
}

impl ClickCounter {
    /// The same cells may name another source in a file that is bound otherwise.
    pub(crate) fn prepare_for(&mut self, binding: &Binding) {
        let sources = Field::SOURCE.map(|field| binding.sources(field));
        if self.shortcuts_for != sources {
            self.shortcuts_for = sources.map(<[ValueSource]>::to_vec);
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
        let names = Field::SOURCE
            .map(|field| self.codebook.code(&reader.text(row, field).unwrap_or_default()));
        let source = *self.numbers.entry(names).or_insert_with(|| {
            self.sources.push(names);
            self.latest.push((0, 0));
            self.sources.len() as u32 - 1
        });
        // A source worth a note is read, and noted, on every row.
        let is_plain = reader.notes.count() == noted && self.shortcuts.len() < MAX_SHORTCUTS;
        self.shortcuts.extend(code.filter(|_| is_plain).map(|code| (code, source)));
        source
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
            let latest =
                (0..).zip(&counter.latest).map(|(source, &(day, count))| ((source, day), count));
            let earlier = counter.earlier.iter().map(|(&key, &count)| (key, count));
            all.extend(earlier.chain(latest).map(|((source, date), clicks)| ClickCount {
                date,
                source: counter.sources[source as usize].map(|code| counter.codebook.text(code)),
                clicks: Some(clicks),
                cost: None,
                currency: None,
            }));
        }
        counts_frame(all)
    }
}
