//! Globs, followed through the listing so that no folder they rule out is entered.

use std::path::{Path, PathBuf};

use adsift_core::{Error, Result};
use glob::{MatchOptions, Pattern};
use rayon::prelude::*;

use crate::address::Address;
use crate::bucket::Bucket;

/// The objects and folders that the glob names.
pub fn matches(bucket: &Bucket, glob: &Path) -> Result<Vec<PathBuf>> {
    let parts: Vec<&str> = Address::of(glob).map_or("", |address| address.key).split('/').collect();
    follow(bucket, bucket.root(), &parts).map_err(|error| error.in_file(glob))
}

fn follow(bucket: &Bucket, folder: &str, parts: &[&str]) -> Result<Vec<PathBuf>> {
    let Some((&part, rest)) = parts.split_first() else { return Ok(vec![folder.into()]) };
    if part == "**" && !rest.is_empty() {
        let (pattern, top) = (parse(&parts.join("/"))?, Path::new(folder));
        let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
        let mut found = bucket.objects_under(top)?;
        found.retain(|path| {
            let mut within = path.ancestors().filter_map(|path| path.strip_prefix(top).ok());
            within.any(|path| pattern.matches_path_with(path, options))
        });
        return Ok(found);
    } else if !part.contains(['*', '?', '[']) && !rest.is_empty() {
        return follow(bucket, &format!("{folder}/{part}"), rest);
    }
    let (pattern, listed) = (parse(part)?, bucket.folder(Path::new(folder))?);
    let objects = listed.objects.keys().filter(|_| rest.is_empty());
    let names: Vec<&String> =
        objects.chain(&listed.folders).filter(|name| pattern.matches(name)).collect();
    let found = names.par_iter().map(|name| follow(bucket, &format!("{folder}/{name}"), rest));
    Ok(found.collect::<Result<Vec<_>>>()?.concat())
}

fn parse(pattern: &str) -> Result<Pattern> {
    Pattern::new(pattern).map_err(|error| {
        Error::new(
            format_args!("no such object, and not a glob: {}", error.msg),
            "check the address",
        )
    })
}
