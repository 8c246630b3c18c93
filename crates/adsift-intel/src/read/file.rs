//! One intelligence file, in whatever format it is.

use std::io::Read;
use std::path::Path;

use adsift_core::{Error, Result};
use adsift_ingest::{InputFile, InputSettings};
use xxhash_rust::xxh3::xxh3_64;

use super::list::{IntelList, ListEntries, ParsedList, Unusable, unclear};
use super::mmdb::Database;
use super::{entry, identify, json, lines};
use crate::model::facts::Origin;
use crate::model::kind::ListKind;

/// No file may unpack to more than this.
const MAX_BYTES: u64 = 2 << 30;

/// The files of a path, folder or glob.
pub(crate) fn list_files(path: &Path) -> Result<Vec<InputFile>> {
    adsift_ingest::list_files(path, &InputSettings::default())
}

/// A copy of a feed.
pub(crate) fn open(path: &Path) -> Result<InputFile> {
    list_files(path)?.pop().ok_or_else(|| Error::new("it is no file", "remove it").in_file(path))
}

/// `name` stands for the file's path: a publisher's file name can tell what a bare list is.
pub(crate) fn read_list(
    file: &InputFile,
    name: &Path,
    stated: Option<ListKind>,
) -> Result<IntelList, Unusable> {
    let named = identify::by_name(name);
    let bytes = read_all(file, file.open_bytes()?)?;
    let content_hash = xxh3_64(&bytes);
    let parsed = match database_bytes(bytes, name)? {
        Some(bytes) => parse_database(bytes, stated)?,
        None => parse_text(file, name, stated.or(named))?,
    };
    let evident = parsed.kind.or(named).or_else(|| identify::by_addresses(&parsed.entries, name));
    let kind = match (stated, evident) {
        (_, Some(ListKind::Database)) => ListKind::Database,
        // A public list holds private ranges, so it must not pass for the user's own.
        (Some(ListKind::Block(Origin::Customer)), Some(ListKind::GLOBAL)) => ListKind::GLOBAL,
        (Some(kind), _) | (None, Some(kind)) => kind,
        (None, None) => return Err(unclear(name).into()),
    };
    check_fit(kind, stated.unwrap_or(kind), &parsed.entries)?;
    let as_of = parsed.as_of.or_else(|| identify::date_in_name(name));
    Ok(IntelList { kind, stated: stated.is_some(), as_of, content_hash, entries: parsed.entries })
}

/// What a download's text says it is, whatever it was fetched as.
pub(crate) fn evident_kind(file: &InputFile) -> Option<ListKind> {
    parse_text(file, Path::new(""), None).ok()?.kind
}

fn read_all(file: &InputFile, content: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match content.take(MAX_BYTES).read_to_end(&mut bytes) {
        Ok(size) if size as u64 == MAX_BYTES => {
            Err(Error::new("it unpacks to 2 GiB or more", "pass a smaller form of this data"))
        }
        Ok(_) => Ok(bytes),
        Err(error) => Err(file.read_error(&error)),
    }
}

/// Refuses entries that do not fit their kind, and a database that cannot answer as it is `said` to.
fn check_fit(kind: ListKind, said: ListKind, entries: &ListEntries) -> Result<()> {
    let fits = match kind {
        ListKind::Database => match said {
            ListKind::Database => true,
            ListKind::Cloud(_) => false,
            _ => said.coverage().is_some_and(|question| entries.coverage.contains(&question)),
        },
        _ if entries.count() == 0 && kind.is_private() => true,
        _ if entries.count() == 0 => return Err(Error::new("the list is empty", "fetch it again")),
        ListKind::Geo => !entries.countries.is_empty(),
        ListKind::Asn => !entries.asns.is_empty(),
        ListKind::TOR => entries.listed_asns.is_empty() && entries.words.is_empty(),
        _ => kind.lists_words() != entries.words.is_empty(),
    };
    if fits {
        return Ok(());
    }
    let cause = format_args!("its entries are not those of a `{}` list", said.id());
    Err(Error::new(cause, "pass the path without a kind, or state another"))
}

/// The MMDB that the file is or holds, if any.
fn database_bytes(bytes: Vec<u8>, name: &Path) -> Result<Option<Vec<u8>>> {
    if let Some(database) = database_in_tar(&bytes) {
        return Ok(Some(database.to_vec()));
    }
    if bytes.starts_with(b"PK\x03\x04") || is_tar(&bytes) {
        return Err(Error::new("it is an archive", "unpack it and pass the files inside"));
    }
    let is_named_so = name.extension().is_some_and(|extension| extension == "mmdb");
    Ok((is_named_so || Database::is_one(&bytes)).then_some(bytes))
}

fn parse_text(
    file: &InputFile,
    name: &Path,
    expected: Option<ListKind>,
) -> Result<ParsedList, Unusable> {
    let bytes = file.open_text().and_then(|text| read_all(file, text));
    let text = bytes.as_deref().map(String::from_utf8_lossy);
    let parsed = match text.ok().filter(|text| !text.contains('\0')) {
        None => Err(Unusable::NoUse("it is neither text nor an MMDB file".into())),
        Some(text) => match text.trim_start().chars().next() {
            Some('<') => Err(Unusable::NoUse("it is a web page, not a list".into())),
            Some('{' | '[') if !entry::starts_with_one(&text) => json::parse(&text, expected),
            _ => lines::parse(&text, name, expected),
        },
    };
    match parsed {
        Err(Unusable::NoUse(cause)) if expected.is_some() => {
            Err(Error::new(cause, "fetch it again, or leave it out").into())
        }
        other => other,
    }
}

fn is_tar(bytes: &[u8]) -> bool {
    bytes.get(257..262) == Some(b"ustar")
}

/// MaxMind serves each database in a tar file, beside its licence.
fn database_in_tar(mut archive: &[u8]) -> Option<&[u8]> {
    const BLOCK: usize = 512;
    while is_tar(archive) {
        let (header, rest) = archive.split_at_checked(BLOCK)?;
        let field = |bytes| str::from_utf8(bytes).map(|text| text.trim_matches(['\0', ' '])).ok();
        let size = usize::from_str_radix(field(&header[124..136])?, 8).ok()?;
        let content = rest.get(..size)?;
        if Database::is_one(content) {
            return Some(content);
        }
        archive = rest.get(size.next_multiple_of(BLOCK)..)?;
    }
    None
}

fn parse_database(bytes: Vec<u8>, stated: Option<ListKind>) -> Result<ParsedList, Unusable> {
    let (database, coverage) = Database::open(bytes, stated)?;
    if coverage.is_empty() {
        return Err(Unusable::NoUse(format!(
            "this `{}` database has no country, ASN, connection type or anonymity field",
            database.type_name()
        )));
    }
    let as_of = database.built();
    let entries = ListEntries { database: Some(database), coverage, ..ListEntries::default() };
    Ok(ParsedList { kind: Some(ListKind::Database), as_of, entries })
}
