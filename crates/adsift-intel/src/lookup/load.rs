//! Gathers the lists of a run: the files the user named, then the fetched feeds.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use adsift_core::{Error, Result};
use rayon::prelude::*;

use crate::feeds::catalog::{FEEDS, Feed};
use crate::model::freshness::ListSummary;
use crate::read::file::read_list;
use crate::read::list::{IntelList, Unusable};
use crate::read::spec::{self, ListFile};

/// In order of precedence, which matters only where two disagree: the user's before the fetched,
/// and among the user's the newest first.
#[derive(Debug, Default)]
pub(crate) struct LoadedLists {
    pub(crate) lists: Vec<IntelList>,
    pub(crate) sources: Vec<ListSummary>,
    pub(crate) warnings: Vec<String>,
}

impl LoadedLists {
    pub(crate) fn add_files(&mut self, specs: &[&Path]) -> Result<()> {
        let by_spec: Vec<Vec<ListFile>> =
            specs.iter().map(|spec| spec::expand(spec)).collect::<Result<_>>()?;
        let files = distinct(&by_spec);
        let read = |file: &&ListFile| read_list(&file.input, file.input.path(), file.stated);
        let outcomes: Vec<_> = files.par_iter().map(read).collect();
        let mut passed_over = BTreeMap::new();
        for (file, outcome) in files.into_iter().zip(outcomes) {
            let name = file.input.name();
            match outcome {
                Ok(list) => self.add(name.to_owned(), vec![list]),
                Err(Unusable::NoUse(cause)) => {
                    self.warnings.push(format!("{name} was not used: {cause}"));
                    passed_over.insert(name, cause);
                }
                Err(Unusable::Faulty(error)) => return Err(error.in_file(name)),
            }
        }
        self.lists.sort_by_key(|list| (Reverse(list.as_of), list.content_hash));
        // A folder may hold other things, but every argument must give something.
        let is_useless = |files: &&Vec<ListFile>| {
            files.iter().all(|file| passed_over.contains_key(file.input.name()))
        };
        match by_spec.iter().find(is_useless).and_then(|files| files.first()) {
            Some(ListFile { input, .. }) => {
                let cause = passed_over[input.name()].clone();
                Err(Error::from(Unusable::NoUse(cause)).in_file(input.name()))
            }
            None => Ok(()),
        }
    }

    pub(crate) fn add_feeds(&mut self, folder: &Path) -> Result<()> {
        let outcomes: Vec<_> = FEEDS.par_iter().map(|feed| read_feed(feed, folder)).collect();
        for (feed, lists) in FEEDS.iter().zip(outcomes) {
            self.add(format!("feed {}", feed.name), lists?);
        }
        Ok(())
    }

    fn add(&mut self, name: String, copies: Vec<IntelList>) {
        let Some(newest) = copies.last() else { return };
        self.sources.push(ListSummary {
            name,
            kind: newest.kind,
            embedded: false,
            entries: newest.entries.count(),
            dates: copies.iter().filter_map(|copy| copy.as_of).collect(),
        });
        self.lists.extend(copies);
    }
}

/// Each file once, in order. Stating a file's kind settles it, although its folder is named too.
fn distinct(by_spec: &[Vec<ListFile>]) -> Vec<&ListFile> {
    let keyed = by_spec.iter().flatten().map(|file| ((file.input.path(), file.stated), file));
    let files: BTreeMap<_, _> = keyed.collect();
    let stated: BTreeSet<_> = files.keys().filter_map(|&(path, kind)| kind.map(|_| path)).collect();
    let is_kept = |file: &&ListFile| file.stated.is_some() || !stated.contains(file.input.path());
    files.into_values().filter(is_kept).collect()
}

fn read_feed(feed: &Feed, folder: &Path) -> Result<Vec<IntelList>> {
    let copies = feed.copies(folder)?;
    let superseded = if feed.keeps_history() { 0 } else { copies.len().saturating_sub(1) };
    let read = copies[superseded..].iter().map(|copy| {
        let list = feed.read(copy).map_err(|refusal| {
            let remedy = format!("delete this file and run `adsift intel update {}`", feed.name);
            Error::new(Error::from(refusal).cause(), remedy).in_file(&copy.path)
        })?;
        Ok(IntelList { stated: false, ..list })
    });
    read.collect()
}
