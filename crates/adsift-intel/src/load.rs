//! Gathers the lists of a run: the fetched feeds, then the files the user named.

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
        let expanded: Vec<Vec<File>> =
            specs.iter().map(|spec| spec::expand(spec)).collect::<Result<_>>()?;
        let mut files: Vec<&File> = expanded.iter().flatten().collect();
        // Stating one file's kind settles it, although its folder is named too.
        files.retain(|file| {
            file.stated.is_some()
                || !expanded
                    .iter()
                    .flatten()
                    .any(|other| other.stated.is_some() && other.path == file.path)
        });
        files.sort();
        files.dedup_by(|a, b| a.path == b.path && a.stated == b.stated);
        let outcomes: Vec<_> =
            files.par_iter().map(|file| read_file(&file.path, file.stated)).collect();
        let mut passed_over = Vec::new();
        for (file, outcome) in files.into_iter().zip(outcomes) {
            match outcome {
                Ok(list) => self.add(file.path.display().to_string(), vec![list]),
                Err(Refusal::NoUse(cause)) if file.found => passed_over.push((&file.path, cause)),
                Err(refusal) => return Err(Error::from(refusal).in_file(&file.path)),
            }
        }
        for files in &expanded {
            let cause_of = |file: &File| passed_over.iter().find(|(path, _)| **path == file.path);
            if let Some([(path, cause), ..]) =
                files.iter().map(cause_of).collect::<Option<Vec<_>>>().as_deref()
            {
                return Err(Error::from(Refusal::NoUse(cause.clone())).in_file(path));
            }
        }
        let warning = |(path, cause): &(&std::path::PathBuf, String)| {
            format!("{} was not used: {cause}", path.display())
        };
        self.warnings.extend(passed_over.iter().map(warning));
        Ok(())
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
