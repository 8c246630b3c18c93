//! Gathers the lists of a run: the files the user named, then the fetched feeds.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use adsift_core::{Error, Result};
use rayon::prelude::*;

use crate::feeds::{FEEDS, Feed};
use crate::read::spec::{self, File};
use crate::read::{List, Refusal, read_file};
use crate::source::Source;

/// In order of precedence, which matters only where two databases disagree.
#[derive(Debug, Default)]
pub(crate) struct Gathered {
    pub(crate) lists: Vec<List>,
    pub(crate) sources: Vec<Source>,
    pub(crate) warnings: Vec<String>,
}

impl Gathered {
    pub(crate) fn add_files(&mut self, specs: &[&Path]) -> Result<()> {
        let by_spec: Vec<Vec<File>> =
            specs.iter().map(|spec| spec::expand(spec)).collect::<Result<_>>()?;
        let files = distinct(&by_spec);
        let outcomes: Vec<_> =
            files.par_iter().map(|file| read_file(&file.path, file.stated)).collect();
        let mut passed_over = BTreeMap::new();
        for (file, outcome) in files.into_iter().zip(outcomes) {
            match outcome {
                Ok(list) => self.add(file.path.display().to_string(), vec![list]),
                Err(Refusal::NoUse(cause)) => {
                    self.warnings.push(format!("{} was not used: {cause}", file.path.display()));
                    passed_over.insert(&file.path, cause);
                }
                Err(Refusal::Faulty(error)) => return Err(error.in_file(&file.path)),
            }
        }
        // A folder may hold other things, but every argument must give something.
        let is_useless =
            |files: &&Vec<File>| files.iter().all(|file| passed_over.contains_key(&file.path));
        match by_spec.iter().find(is_useless).and_then(|files| files.iter().min()) {
            Some(File { path, .. }) => {
                Err(Error::from(Refusal::NoUse(passed_over[path].clone())).in_file(path))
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

    fn add(&mut self, name: String, copies: Vec<List>) {
        let Some(newest) = copies.last() else { return };
        self.sources.push(Source {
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
fn distinct(by_spec: &[Vec<File>]) -> Vec<&File> {
    let files: BTreeSet<&File> = by_spec.iter().flatten().collect();
    let stated: BTreeSet<_> =
        files.iter().filter(|file| file.stated.is_some()).map(|file| &file.path).collect();
    files.into_iter().filter(|file| file.stated.is_some() || !stated.contains(&file.path)).collect()
}

fn read_feed(feed: &Feed, folder: &Path) -> Result<Vec<List>> {
    let copies = feed.copies(folder)?;
    let superseded = if feed.keeps_history() { 0 } else { copies.len().saturating_sub(1) };
    let read = copies[superseded..].iter().map(|copy| {
        let list = read_file(&copy.path, Some(feed.kind)).map_err(|refusal| {
            let remedy = format!("delete this file and run `adsift intel update {}`", feed.name);
            Error::new(Error::from(refusal).cause(), remedy).in_file(&copy.path)
        })?;
        Ok(List { stated: false, ..list })
    });
    read.collect()
}
