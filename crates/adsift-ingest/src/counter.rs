//! Clicks counted by source and day, with one lookup and no allocation for a known source.

use std::borrow::Cow;

use adsift_core::Result;
use foldhash::HashMap;
use polars::prelude::DataFrame;

use crate::counts::{self, Count};

/// Ends each part of a key. It is never part of UTF-8.
const SEPARATOR: u8 = 0xff;

#[derive(Default)]
pub(crate) struct Counter {
    /// A source's four names, joined, and its place in `days`.
    sources: HashMap<Box<[u8]>, usize>,
    /// For each source, its days in order with their clicks.
    days: Vec<Vec<(i32, i64)>>,
    key: Vec<u8>,
}

impl Counter {
    /// The number that stands for a source.
    #[inline]
    pub(crate) fn source(&mut self, names: [Option<Cow<str>>; 4]) -> usize {
        self.key.clear();
        for name in &names {
            self.key.extend_from_slice(name.as_deref().unwrap_or("").as_bytes());
            self.key.push(SEPARATOR);
        }
        if let Some(&known) = self.sources.get(&self.key[..]) {
            return known;
        }
        self.sources.insert(self.key[..].into(), self.days.len());
        self.days.push(Vec::new());
        self.days.len() - 1
    }

    #[inline]
    pub(crate) fn add(&mut self, source: usize, day: i32) {
        let days = &mut self.days[source];
        match days.binary_search_by_key(&day, |&(day, _)| day) {
            Ok(at) => days[at].1 += 1,
            Err(at) => days.insert(at, (day, 1)),
        }
    }

    pub(crate) fn frame(counters: &[Self]) -> Result<DataFrame> {
        let mut all = Vec::new();
        for counter in counters {
            for (key, &at) in &counter.sources {
                let mut names = key.split(|&byte| byte == SEPARATOR).map(std::str::from_utf8);
                let source = [(); 4].map(|()| names.next()?.ok().filter(|name| !name.is_empty()));
                all.extend(counter.days[at].iter().map(|&(date, clicks)| Count {
                    date,
                    source,
                    clicks: Some(clicks),
                    cost: None,
                    currency: None,
                }));
            }
        }
        counts::frame(all)
    }
}
