//! What a file was found to hold.

use std::collections::BTreeSet;
use std::path::Path;

use adsift_core::Error;
use chrono::NaiveDate;
use foldhash::HashMap;

use super::mmdb::Database;
use crate::model::country::CountryCode;
use crate::model::facts::{Class, Coverage};
use crate::model::kind::ListKind;
use crate::model::ranges::IpRange;

/// A file whose meaning is settled.
#[derive(Debug)]
pub(crate) struct IntelList {
    pub(crate) kind: ListKind,
    /// The user gave the kind.
    pub(crate) stated: bool,
    pub(crate) as_of: Option<NaiveDate>,
    /// Orders lists of one date, so that their names and places decide nothing.
    pub(crate) content_hash: u64,
    pub(crate) entries: ListEntries,
}

#[derive(Debug, Default)]
pub(crate) struct ListEntries {
    pub(crate) ranges: Vec<IpRange>,
    /// Autonomous systems listed as a whole.
    pub(crate) listed_asns: Vec<u32>,
    pub(crate) words: Vec<String>,
    /// What a table says of its ranges.
    pub(crate) countries: Vec<(IpRange, CountryCode)>,
    pub(crate) asns: Vec<(IpRange, u32)>,
    pub(crate) asn_names: HashMap<u32, String>,
    pub(crate) classes: Vec<(IpRange, Class)>,
    pub(crate) database: Option<Database>,
    /// The questions that it answers, where its kind does not say.
    pub(crate) coverage: BTreeSet<Coverage>,
}

impl ListEntries {
    pub(crate) fn count(&self) -> u64 {
        let listed = self.ranges.len() + self.listed_asns.len() + self.words.len();
        self.database.as_ref().map_or(listed as u64, Database::nodes)
    }
}

/// A file's entries, with what its content says of their meaning and date.
#[derive(Debug, Default)]
pub(super) struct ParsedList {
    pub(super) kind: Option<ListKind>,
    pub(super) as_of: Option<NaiveDate>,
    pub(super) entries: ListEntries,
}

#[derive(Debug)]
pub(crate) enum Unusable {
    /// A sound file that holds nothing adsift uses. In a folder it is passed over with a warning.
    NoUse(String),
    Faulty(Error),
}

impl From<Error> for Unusable {
    fn from(error: Error) -> Self {
        Self::Faulty(error)
    }
}

impl From<Unusable> for Error {
    fn from(refusal: Unusable) -> Self {
        match refusal {
            Unusable::NoUse(cause) => Self::new(
                cause,
                "leave it out; docs/intelligence.md lists the formats that are read",
            ),
            Unusable::Faulty(error) => error,
        }
    }
}

pub(super) fn unclear(path: &Path) -> Error {
    Error::new(
        "nothing in this list says what its entries are",
        format_args!(
            "state it as KIND=PATH, such as tor=PATH or block={}; the kinds are {}",
            path.display(),
            ListKind::choices()
        ),
    )
}

/// At most a line's worth of a user's text, for an error.
pub(super) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}
