//! What a user should know about rows that were read anyway, counted by kind.

use std::collections::BTreeMap;

use adsift_core::text::thousands;

use super::accounting::excerpt;
use crate::model::{Field, RowKind};

/// How many different values a warning names.
const MAX_EXAMPLES: usize = 6;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ReadNote {
    Mangled(Field),
    NotACountry(Field),
    GuessedThousands(Field),
    ImpossibleCost,
    /// A value that a row can do without, and that is no time, number or flag.
    Unreadable(Field),
    UnknownTouch,
    UnknownStatus,
    /// A site's name that could also stand for no site.
    NullAsName,
    RepeatedHour,
    CoarseTime,
    /// Rows of a kind that is not read, named in the plural.
    Unread(&'static str),
    UnknownKind,
}

#[derive(Debug, Clone)]
pub(crate) struct Occurrences {
    pub(crate) count: u64,
    pub(crate) first_line: u64,
    /// The first values in alphabetical order, so that threads change nothing, with their counts.
    examples: BTreeMap<String, u64>,
}

#[derive(Debug, Default, Clone)]
pub(crate) struct ReadNotes(BTreeMap<ReadNote, Occurrences>);

impl ReadNotes {
    pub(crate) fn add(&mut self, note: ReadNote, line: u64) {
        self.add_all(note, Occurrences { count: 1, first_line: line, examples: BTreeMap::new() });
    }

    #[cold]
    pub(crate) fn add_value(&mut self, note: ReadNote, line: u64, value: &str) {
        let examples = BTreeMap::from([(excerpt(value, 40).into_owned(), 1)]);
        self.add_all(note, Occurrences { count: 1, first_line: line, examples });
    }

    fn add_all(&mut self, note: ReadNote, more: Occurrences) {
        let Some(seen) = self.0.get_mut(&note) else {
            self.0.insert(note, more);
            return;
        };
        seen.count += more.count;
        seen.first_line = seen.first_line.min(more.first_line);
        for (value, count) in more.examples {
            *seen.examples.entry(value).or_default() += count;
        }
        while seen.examples.len() > MAX_EXAMPLES {
            seen.examples.pop_last();
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn count(&self) -> u64 {
        self.0.values().map(|seen| seen.count).sum()
    }

    pub(crate) fn retain(&mut self, is_kept: impl Fn(ReadNote) -> bool) {
        self.0.retain(|&note, _| is_kept(note));
    }

    pub(crate) fn absorb(&mut self, other: Self) {
        other.0.into_iter().for_each(|(note, more)| self.add_all(note, more));
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (ReadNote, &Occurrences)> {
        self.0.iter().map(|(&note, seen)| (note, seen))
    }
}

impl ReadNote {
    /// What the rows are, in the plural, if they were not read.
    pub(crate) fn unread_rows(self) -> Option<&'static str> {
        match self {
            Self::Unread(plural) => Some(plural),
            Self::UnknownKind => Some(RowKind::Unknown.plural()),
            _ => None,
        }
    }

    pub(crate) fn explain(self, seen: &Occurrences) -> String {
        let named = seen.examples.iter().map(|(value, &n)| format!("`{value}` ({})", thousands(n)));
        let values = named.collect::<Vec<_>>().join(", ");
        let place =
            format!("{} in all, the first on line {}", thousands(seen.count), seen.first_line);
        match self {
            Self::Mangled(field) => format!(
                "{} has values that a spreadsheet mangled, like 1.03E+11 ({place}); they were read \
                 as missing. Use the original export",
                field.name()
            ),
            Self::NotACountry(field) => format!(
                "{} has values that are not two-letter codes ({place}); they were read as missing",
                field.name()
            ),
            Self::GuessedThousands(field) => format!(
                "{} has amounts like 1,234 ({place}); they were read as thousands. If the comma is \
                 a decimal mark, set input.decimal_comma",
                field.name()
            ),
            Self::ImpossibleCost => format!(
                "some costs are negative or above a trillion ({place}); they were read as missing"
            ),
            Self::Unreadable(field) => format!(
                "{} has values that cannot be read ({place}), such as {values}; they were read as \
                 missing, and their rows were kept",
                field.name()
            ),
            Self::UnknownTouch => format!(
                "touch_type has words that adsift does not know ({place}): {values}. Those \
                 installs are not timed; if they came from clicks, change the word to `click`"
            ),
            Self::UnknownStatus => format!(
                "the vendor's fraud status has words that adsift does not know ({place}): \
                 {values}. Those installs have no verdict from the vendor"
            ),
            Self::NullAsName => format!(
                "{values} was read as a site's name ({place}), since the file does not write other \
                 missing values so. If it means no site, leave those cells empty"
            ),
            Self::UnknownKind => format!(
                "rows of kinds that adsift does not know were not read ({place}): {values}. If \
                 they are new installs, change the word to `install`"
            ),
            Self::RepeatedHour => format!(
                "some local times fall in the hour that a clock change repeats ({place}); each was \
                 taken as the earlier unless that put an install before its click"
            ),
            Self::CoarseTime => format!(
                "times are cut to the minute or the day ({place}), so short times to install \
                 cannot be judged. Use an export with seconds"
            ),
            Self::Unread(plural) => format!("its {plural} were not read ({place})"),
        }
    }
}
