//! Everything given as clicks, whether rows, totals or digests, to one digest.

use std::collections::{BTreeMap, BTreeSet};

use adsift_core::manifest::Input;
use adsift_core::text::thousands;
use adsift_core::{Error, Result};
use adsift_table::FrameExt;
use polars::prelude::DataFrame;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_128;

use super::digest::ClickDigest;
use super::digest_file::{DigestFile, DigestedFile};
use super::rows::scan_click_rows;
use super::totals::scan_totals;
use super::wanted_ids::WantedIds;
use crate::audit::Accounting;
use crate::dialect::{Binding, ValueSource};
use crate::format::RawTable;
use crate::model::{Field, Log};
use crate::options::ClickFile;
use crate::plan::LogFile;
use crate::scan::{Scanner, files_holding};

/// The digest, the fingerprint of the installs it was cut for, and the files it was made from.
pub(crate) fn scan_clicks(
    scanner: &mut Scanner,
    files: &mut [LogFile],
    digests: &[RawTable],
    installs: &DataFrame,
) -> Result<(ClickDigest, String, Vec<DigestedFile>)> {
    let wanted = WantedIds::of(installs)?;
    let mut covered = Covered::default();
    let mut parts = covered.take_digests(digests, &wanted.fingerprint(), scanner)?;
    let mut ids = BTreeMap::new();
    for log in [Log::Clicks, Log::Totals] {
        let identified = files_holding(files, log).into_par_iter().map(|file| identify(file, log));
        ids.extend(identified.collect::<Result<Vec<_>>>()?);
    }
    bind_apps(files, installs)?;
    let mut fresh = |log| -> Vec<(&LogFile, ClickFile)> {
        let identified = files_holding(files, log).into_iter().map(|file| {
            (file, ClickFile { id: ids[file.name()].clone(), name: file.name().to_owned() })
        });
        identified.filter(|(_, file)| !covered.count_again(file, &mut scanner.accounting)).collect()
    };
    let (with_rows, with_totals) = (fresh(Log::Clicks), fresh(Log::Totals));
    let mut sources = covered.sources;
    let read_now = with_rows.iter().chain(&with_totals).map(|(_, file)| file);
    sources
        .extend(read_now.map(|file| DigestedFile { id: file.id.clone(), path: file.name.clone() }));

    let (rows, touches) = scan_click_rows(scanner, &with_rows, &wanted)?;
    let with_totals: Vec<&LogFile> = with_totals.iter().map(|&(file, _)| file).collect();
    let mut digest =
        ClickDigest { rows, touches, totals: scan_totals(scanner, &with_totals, installs)? };
    if !parts.is_empty() {
        parts.push(digest);
        let own_repeats: usize =
            parts.iter().map(ClickDigest::repeated_touches).sum::<Result<_>>()?;
        digest = ClickDigest::merge(parts)?;
        let shared = digest.repeated_touches()?.saturating_sub(own_repeats);
        scanner.accounting.warnings.extend((shared > 0).then(|| {
            format!(
                "digests overlap: clicks of installs are in more than one ({} in all). Each row \
                 counts, so conversion rates are too low. Give each period once",
                thousands(shared as u64)
            )
        }));
    }
    Ok((digest, wanted.fingerprint(), sources))
}

/// A file's name and id. Equal files in the folders of two apps are different clicks.
fn identify(file: &LogFile, log: Log) -> Result<(String, String)> {
    let constants = file.binding(log).map(|binding| binding.constants()).unwrap_or_default();
    let identity = format!("{}{}", file.table.file.fingerprint()?, constants.join("\0"));
    Ok((file.name().to_owned(), format!("{:032x}", xxh3_128(identity.as_bytes()))))
}

/// Clicks with no app column are for the app in their file's name, or the installs' only app.
fn bind_apps(files: &mut [LogFile], installs: &DataFrame) -> Result<()> {
    let lacks_app = |binding: &Binding| {
        matches!(binding.log, Log::Clicks | Log::Totals) && !binding.has(Field::APP_ID)
    };
    if !files.iter().any(|file| file.bindings.iter().any(lacks_app)) {
        return Ok(());
    }
    let apps: BTreeSet<Option<&str>> = installs.text("app_id")?.iter().collect();
    for file in files {
        let name = file.name().rsplit(['/', '\\']).next().unwrap_or_default();
        let named = apps.iter().flatten().find(|app| name.starts_with(&format!("{app}_")));
        let only = apps.iter().flatten().next().filter(|_| apps.len() == 1);
        let Some(&app) = named.or(only) else { continue };
        for binding in file.bindings.iter_mut().filter(|binding| lacks_app(binding)) {
            binding.bind(Field::APP_ID, vec![ValueSource::Constant(app.to_owned())]);
        }
    }
    Ok(())
}

/// The click files that digests already account for.
#[derive(Default)]
struct Covered {
    sources: Vec<DigestedFile>,
    /// By the file's id: the digest that has it, and its entry there.
    by_id: BTreeMap<String, (String, Input)>,
}

impl Covered {
    fn take_digests(
        &mut self,
        tables: &[RawTable],
        installs: &str,
        scanner: &mut Scanner,
    ) -> Result<Vec<ClickDigest>> {
        let read = tables.par_iter().map(|table| Ok((table.file.name(), DigestFile::read(table)?)));
        let mut digests: Vec<(&str, DigestFile)> = read.collect::<Result<_>>()?;
        digests.sort_by_key(|(_, digest)| std::cmp::Reverse(digest.sources.len()));
        let mut parts = Vec::new();
        for (name, digest) in digests {
            if digest.installs != installs {
                let remedy = "give the same --installs to `adsift digest` and to this command";
                return Err(
                    Error::new("this digest was made for other installs", remedy).in_file(name)
                );
            }
            parts.extend(self.take(name, digest, &mut scanner.accounting)?);
        }
        Ok(parts)
    }

    /// None for a digest of files that are all covered already.
    fn take(
        &mut self,
        name: &str,
        file: DigestFile,
        accounting: &mut Accounting,
    ) -> Result<Option<ClickDigest>> {
        let entries = file.accounting.inputs.iter().filter(|input| input.log == Log::Clicks.name());
        let entries: BTreeMap<&str, &Input> =
            entries.map(|input| (input.path.as_str(), input)).collect();
        let entry = |source: &DigestedFile| entries.get(source.path.as_str()).copied();
        // Files with no rows are all alike, and sharing one is no overlap.
        let filled =
            || file.sources.iter().filter(|source| entry(source).is_some_and(|e| e.rows_read > 0));
        if let Some(shared) = filled().find(|source| self.by_id.contains_key(&source.id)) {
            if !filled().all(|source| self.by_id.contains_key(&source.id)) {
                let cause = format!(
                    "it shares {} with {}, but not its other files",
                    shared.path, self.by_id[&shared.id].0
                );
                return Err(
                    Error::new(cause, "put each click file in one digest only").in_file(name)
                );
            }
            accounting.inputs.extend(entries.values().map(|input| repeated(input, &input.path)));
            return Ok(None);
        }
        for (source, input) in filled().filter_map(|source| Some((source, entry(source)?))) {
            self.by_id.insert(source.id.clone(), (name.to_owned(), input.clone()));
        }
        self.sources.extend(file.sources);
        accounting.absorb(file.accounting)?;
        Ok(Some(file.digest))
    }

    /// Whether a digest has the file, in which case all its rows are entered as duplicates.
    fn count_again(&self, file: &ClickFile, accounting: &mut Accounting) -> bool {
        let covered = self.by_id.get(&file.id);
        accounting.inputs.extend(covered.map(|(_, input)| repeated(input, &file.name)));
        covered.is_some()
    }
}

fn repeated(input: &Input, path: &str) -> Input {
    Input {
        path: path.to_owned(),
        kept: 0,
        duplicate: input.rows_read,
        rejected: 0,
        ..input.clone()
    }
}
