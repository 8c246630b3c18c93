//! Reads one intelligence file, in whatever format it is.

mod entry;
mod identify;
mod json;
mod lines;
pub(crate) mod spec;
mod table;

use std::io::Read;
use std::path::Path;

use adsift_core::{Error, Result};
use chrono::NaiveDate;
use foldhash::HashMap;

use crate::Origin;
use crate::kind::Kind;
use crate::mmdb::Database;
use crate::ranges::IpRange;

/// No file may unpack to more than this.
const MOST_BYTES: u64 = 2 << 30;

/// A file whose meaning is settled.
#[derive(Debug)]
pub(crate) struct List {
    pub(crate) kind: Kind,
    /// The user gave the kind.
    pub(crate) stated: bool,
    pub(crate) as_of: Option<NaiveDate>,
    pub(crate) entries: Entries,
}

#[derive(Debug, Default)]
pub(crate) struct Entries {
    pub(crate) ranges: Vec<IpRange>,
    /// Autonomous systems listed as a whole.
    pub(crate) listed_asns: Vec<u32>,
    pub(crate) words: Vec<String>,
    /// What a table says of its ranges.
    pub(crate) countries: Vec<(IpRange, CountryCode)>,
    pub(crate) asns: Vec<(IpRange, u32)>,
    pub(crate) asn_names: HashMap<u32, String>,
    pub(crate) database: Option<Database>,
}

impl Entries {
    pub(crate) fn count(&self) -> u64 {
        let listed = self.ranges.len() + self.listed_asns.len() + self.words.len();
        self.database.as_ref().map_or(listed as u64, Database::nodes)
    }
}

/// A file's entries, with what its content says of their meaning and date.
#[derive(Debug, Default)]
struct Parsed {
    kind: Option<Kind>,
    as_of: Option<NaiveDate>,
    entries: Entries,
}

#[derive(Debug)]
pub(crate) enum Refusal {
    /// A sound file that holds nothing adsift uses. In a folder it is passed over with a warning.
    NoUse(String),
    Faulty(Error),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::Faulty(error)
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::NoUse(cause) => Self::new(
                cause,
                "leave it out; docs/intelligence.md lists the formats that are read",
            ),
            Refusal::Faulty(error) => error,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CountryCode([u8; 2]);

impl CountryCode {
    fn parse(text: &str) -> Option<Self> {
        let letters: [u8; 2] = text.as_bytes().try_into().ok()?;
        letters
            .iter()
            .all(u8::is_ascii_alphabetic)
            .then(|| Self(letters.map(|letter| letter.to_ascii_uppercase())))
    }

    pub(crate) fn as_str(&self) -> &str {
        str::from_utf8(&self.0).unwrap_or_default()
    }
}

/// `AS13335` or `13335`.
pub(crate) fn parse_asn(text: &str) -> Option<u32> {
    let digits = ["AS", "as", "As"].iter().find_map(|prefix| text.strip_prefix(prefix));
    digits.unwrap_or(text).parse().ok()
}

pub(crate) fn read_file(path: &Path, stated: Option<Kind>) -> Result<List, Refusal> {
    let bytes = std::fs::read(path).map_err(|error| Error::io(path, "read it", &error))?;
    read_bytes(bytes, path, stated)
}

/// `path` is only a name here: a publisher's file name can tell what a bare list is.
pub(crate) fn read_bytes(
    bytes: Vec<u8>,
    path: &Path,
    stated: Option<Kind>,
) -> Result<List, Refusal> {
    let named = identify::by_name(path);
    let parsed = parse(unpack(bytes)?, path, stated.or(named))?;
    let evident = parsed.kind.or(named).or_else(|| identify::by_addresses(&parsed.entries, path));
    let kind = match (stated, evident) {
        (None | Some(Kind::Geo | Kind::Asn), Some(Kind::Database)) => Kind::Database,
        // A public list holds private ranges, so it must not pass for the user's own.
        (Some(Kind::Block(Origin::Customer)), Some(Kind::GLOBAL)) => Kind::GLOBAL,
        (Some(kind), _) | (None, Some(kind)) => kind,
        (None, None) => return Err(unclear(path).into()),
    };
    check_fit(kind, &parsed.entries)?;
    let as_of = parsed.as_of.or_else(|| identify::date_in_name(path));
    Ok(List { kind, stated: stated.is_some(), as_of, entries: parsed.entries })
}

/// What a download says it is, whatever it was fetched as.
pub(crate) fn evident_kind(bytes: &[u8]) -> Option<Kind> {
    parse(unpack(bytes.to_vec()).ok()?, Path::new(""), None).ok()?.kind
}

fn unclear(path: &Path) -> Error {
    Error::new(
        "nothing in this list says what its entries are",
        format_args!(
            "state it as KIND=PATH, such as tor=PATH or block={}; the kinds are {}",
            path.display(),
            Kind::choices()
        ),
    )
}

fn check_fit(kind: Kind, entries: &Entries) -> Result<()> {
    let fits = match kind {
        Kind::Database => true,
        _ if entries.database.is_some() => false,
        _ if entries.count() == 0 && kind.is_private() => true,
        _ if entries.count() == 0 => return Err(Error::new("the list is empty", "fetch it again")),
        Kind::Geo => !entries.countries.is_empty(),
        Kind::Asn => !entries.asns.is_empty(),
        Kind::TOR => entries.listed_asns.is_empty() && entries.words.is_empty(),
        _ => kind.lists_words() != entries.words.is_empty(),
    };
    if fits {
        return Ok(());
    }
    let cause = format_args!("its entries are not those of a `{}` list", kind.id());
    Err(Error::new(cause, "pass the path without a kind, or state another"))
}

fn unpack(bytes: Vec<u8>) -> Result<Vec<u8>> {
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes);
    }
    let mut unpacked = Vec::new();
    let mut decoder = flate2::read::MultiGzDecoder::new(bytes.as_slice()).take(MOST_BYTES);
    match decoder.read_to_end(&mut unpacked) {
        Ok(size) if size as u64 == MOST_BYTES => {
            Err(Error::new("it unpacks to 2 GiB or more", "pass the MMDB form of this data"))
        }
        Ok(_) => Ok(unpacked),
        Err(error) => Err(Error::new(format_args!("cannot unpack it: {error}"), "fetch it again")),
    }
}

fn parse(bytes: Vec<u8>, path: &Path, expected: Option<Kind>) -> Result<Parsed, Refusal> {
    if let Some(database) = database_in_tar(&bytes) {
        return parse_database(database.to_vec());
    }
    if bytes.starts_with(b"PK\x03\x04") || is_tar(&bytes) {
        return Err(Error::new("it is an archive", "unpack it and pass the files inside").into());
    }
    if Database::is_one(&bytes) || path.extension().is_some_and(|extension| extension == "mmdb") {
        return parse_database(bytes);
    }
    // Honours a UTF-16 byte order mark, which spreadsheets and PowerShell write.
    let (text, ..) = encoding_rs::UTF_8.decode(&bytes);
    let parsed = match text.trim_start().chars().next() {
        _ if text.contains('\0') => {
            Err(Refusal::NoUse("it is neither text nor an MMDB file".into()))
        }
        Some('<') => Err(Refusal::NoUse("it is a web page, not a list".into())),
        Some('{' | '[') if !entry::starts_with_one(&text) => json::parse(&text, expected),
        _ => lines::parse(&text, path, expected),
    };
    match parsed {
        Err(Refusal::NoUse(cause)) if expected.is_some() => {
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

fn parse_database(bytes: Vec<u8>) -> Result<Parsed, Refusal> {
    let database = Database::open(bytes)?;
    if database.coverage.is_empty() {
        return Err(Refusal::NoUse(format!(
            "this `{}` database has no country, ASN, connection type or anonymity field",
            database.type_name()
        )));
    }
    let as_of = database.built();
    let entries = Entries { database: Some(database), ..Entries::default() };
    Ok(Parsed { kind: Some(Kind::Database), as_of, entries })
}

/// At most a line's worth of a user's text, for an error.
fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}
